import datetime as dt
import random

import pandas as pd
import pytest

from tests.pipeline import Pipeline, day
from tests.reports.reading import LAST, MARKUP
from tocsin.workspace import create_workspace

HEADER = "hospital_id,visit_id,admit_date,age,birth_date,icd_1,chief_complaint"


def visits(hospital, date, number, code="487.1"):
    return [f"{hospital},visit-90210-{n},{date},30,1931-02-03,{code},private-complaint" for n in range(number)]


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """Five hospitals, none of which sends from 10 to 12 March.

    On the last two days A has an outbreak and B is silent. On the last, C's file is binary, D's partial and E's empty.
    """
    pipeline = Pipeline(tmp_path_factory.mktemp("network"), methods=("ears_c1", "moving_average"))
    pipeline.register(
        "A,Alpha,Taipei,a@example.org,,",
        "B,Beta,Hualien,not an address,,",
        "C,Gamma,Hualien,,,",
        "D,Delta,Tainan,,,",
        "E,Epsilon,Tainan,,,",
    )
    last, chance, lines = day(LAST), random.Random(1), []
    for ago in range(100):
        date = last - dt.timedelta(ago)
        if day("2024-03-10") <= date <= day("2024-03-12"):
            continue
        sizes = {name: 30 if 2 <= ago < 30 else chance.randint(26, 34) for name in "ABCDE"}
        sizes |= {0: {"A": 150, "B": 0, "C": 0, "D": 3, "E": 0}, 1: {"A": 90, "B": 0}}.get(ago, {})
        lines += [line for name, size in sizes.items() for line in visits(name, date, size)]
    pipeline.deliver("history.csv", HEADER, *lines)
    pipeline.deliver(f"C/{LAST}.csv", bytes(range(256)) * 4)
    pipeline.deliver(f"E/{LAST}.csv", HEADER)
    undated, sound = visits("A", "never", 3), visits("A", LAST, 1)
    pipeline.deliver("faulty.csv", HEADER, *undated, *(sound + undated[:1]) * 12, *visits("A", LAST, 1, "bad-code"))
    pipeline.run(LAST)
    return pipeline.root


@pytest.fixture(scope="session")
def marked_up(tmp_path_factory):
    """A count feed in which every name holds markup and a line break. Its one syndrome has an alert."""
    pipeline = Pipeline(tmp_path_factory.mktemp("marked_up"), "generic")
    name = '"' + MARKUP.replace('"', '""') + '\nBcc: x@example.org"'
    pipeline.register(f"{name},{name},,,,", f"<b>silent,{name},,,,")
    lines = [
        f"{day(LAST) - dt.timedelta(ago)},{name},{name},{name},{name},{12 - ago % 3 if ago else 99},x"
        for ago in range(60)
    ]
    pipeline.deliver(f"{MARKUP}\n.csv", f"date,hospital_id,region,syndrome,age_group,count,{name}", *lines)
    pipeline.run(LAST)
    return pipeline.root


@pytest.fixture(scope="session")
def empty(tmp_path_factory):
    return create_workspace(tmp_path_factory.mktemp("empty"), "taiwan").root


@pytest.fixture(scope="session")
def sparse(tmp_path_factory):
    """Four hospitals whose visits for influenza are often few, over 400 days. Returns the folder and those visits.

    Nothing arrives on 2024-05-07, and hospital A sends nothing on 2024-05-14.
    """
    pipeline = Pipeline(tmp_path_factory.mktemp("sparse"), methods=("ears_c1",))
    places = {
        "A": ("臺北市", "新北市"),
        "B": ("臺北市", "新北市"),
        "C": ("花蓮縣", "臺東縣"),
        "D": ("臺南市", "雲林縣"),
    }
    levels = {"A": "medical_center", "B": "district", "C": "district", "D": "medical_center"}
    register = [f"{name},{name},{counties[0]},{levels[name]}" for name, counties in places.items()]
    (pipeline.root / "hospitals.csv").write_text("\n".join(["hospital_id,name,county,level", *register]), "utf-8")
    chance, rows = random.Random(2), []
    for ago in range(400):
        date = str(day(LAST) - dt.timedelta(ago))
        for name, counties in places.items():
            if date == "2024-05-07" or (date, name) == ("2024-05-14", "A"):
                continue
            sick = chance.randint(0, chance.choice([2, 6, 24])) + (8 if name == "B" and ago < 30 else 0)
            for number in range(40):
                person = chance.choices(counties, (3, 1))[0], chance.choice((3, 30, 30, 70)), chance.choice("FM")
                rows.append((name, number, date, *person, "487.1" if number < sick else "845.00", levels[name]))
    visits = pd.DataFrame(
        rows, columns=["hospital_id", "visit_id", "admit_date", "county", "age", "sex", "icd_1", "level"]
    )
    pipeline.deliver("history.csv", visits.drop(columns="level").to_csv(index=False).encode())
    pipeline.run(LAST)
    return pipeline.root, visits[visits["icd_1"] == "487.1"]
