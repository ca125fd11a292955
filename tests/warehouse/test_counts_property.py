"""The SQL against a plain Python count of the same visits."""

import datetime as dt
from collections import Counter
from contextlib import closing

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pipeline import NOW
from tocsin.intake.feeds import FeedReader
from tocsin.intake.options import IntakeOptions
from tocsin.profile import load_profile
from tocsin.quality.suites import Suites
from tocsin.register import Hospital, Register
from tocsin.warehouse.aggregation import count_stale_days
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.validation import validate_deliveries

PROFILE = load_profile("taiwan")
SUITES = Suites()
TIME = RunTime.at(NOW, PROFILE)
REGISTER = Register({"A": Hospital("A", county="花蓮縣"), "B": Hospital("B")})
REGIONS = {"台北市": "taipei", "臺北縣": "taipei", "高雄市": "kaoping"}
AGE_GROUPS = {0: "0-6", 6: "0-6", 7: "7-12", 9: "7-12", 10: "7-12", 18: "13-18", 64: "19-64", 65: "65+", "": "unknown"}
CODES = ["487.1", "487.0", "074.3", "074.0", "008.67", "372", "372.30", "780.6", "780.60", "873.0", ""]

keys = st.tuples(st.sampled_from("AB"), st.sampled_from(["2024-02-29", "2024-03-01"]), st.integers(1, 6))
fields = st.tuples(
    st.sampled_from(list(AGE_GROUPS)),
    st.sampled_from([*REGIONS, "新竹", ""]),
    st.lists(st.sampled_from(CODES), min_size=3, max_size=3),
)


def count_in_python(visits):
    counts, totals = Counter(), Counter()
    for (hospital, date, _), (age, county, codes) in visits.items():
        region = REGIONS.get(county) or {"A": "east", "B": "unknown"}[hospital]
        for name, syndrome in PROFILE.active_syndromes.items():
            is_too_old = age != "" and syndrome.age_under is not None and age >= syndrome.age_under
            for cell in ((date, place, name, AGE_GROUPS[age]) for place in (region, "all")):
                totals[cell] += 1
                counts[cell] += bool(set(codes) & set(syndrome.icd9)) and not is_too_old
    return {cell: (counts[cell], totals[cell]) for cell in totals}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.dictionaries(keys, fields, min_size=1), st.data())
def test_counts_do_not_depend_on_how_visits_are_split_ordered_or_sent_again(visits, data):
    lines = [",".join(map(str, [*key, age, county, *codes])) for key, (age, county, codes) in visits.items()]
    files = [[] for _ in range(4)]
    for line in data.draw(st.permutations(lines + data.draw(st.lists(st.sampled_from(lines))))):
        files[data.draw(st.integers(0, 3))].append(line)
    order = data.draw(st.permutations([0, 1, 2, 3, *data.draw(st.lists(st.integers(0, 3), max_size=3))]))
    reader = FeedReader(PROFILE, IntakeOptions(), TIME.latest_date)
    arrivals = []
    for number in order:
        text = "\n".join(["hospital_id,admit_date,visit_id,age,county,icd_1,icd_2,icd_3", *files[number]])
        name = f"{number}{data.draw(st.sampled_from(['', '-again']))}.csv"
        arrivals.append(Arrival(name, reader.read(text.encode()), sha256=text))
    first_run = data.draw(st.integers(1, len(arrivals)))

    with closing(Database()) as db:
        for run in filter(None, (arrivals[:first_run], arrivals[first_run:])):
            store_deliveries(db, run, REGISTER, TIME)
            validate_deliveries(db, PROFILE, REGISTER, SUITES)
            count_stale_days(db, PROFILE)
        counted = export_counts(db, ["age"])
        deliveries = db.frame("export_deliveries")

    assert {
        (dt.date.isoformat(row.date), row.region, row.syndrome, row.age_group): (row.count, row.visits)
        for row in counted.itertuples()
    } == count_in_python(visits)
    assert deliveries["counted"].sum() == len(visits)
    assert deliveries["received"].equals(
        deliveries[["counted", "merged", "replaced", "duplicate", "quarantined"]].sum(axis=1).astype("int32")
    )
