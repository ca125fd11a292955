import datetime as dt
import random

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
