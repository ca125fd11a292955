"""Each hospital's days against its own past."""

import datetime as dt
import json
import random

import pytest

from tests.pipeline import Pipeline, day
from tests.reports.reading import desk_at
from tocsin.mail.gaps import Gap
from tocsin.reports.messages import write_notice
from tocsin.warehouse.aggregation import judge_feeds
from tocsin.warehouse.history import check_history
from tocsin.workspace import Workspace

HEADER = "hospital_id,admit_date,age,sex,icd_1"
LAST = day("2024-05-20")
CODES = ["487.1", "873.0", "558.9", "780.6", "789.00", "465.9", "599.0", "847.0", "786.50", "401.9"]


def records(seed, number=100):
    chance = random.Random(str(seed))
    return [(chance.randrange(90), chance.choice("MF"), chance.choice(CODES)) for _ in range(number)]


def lines(hospital, date, visits=None):
    visits = records((hospital, date)) if visits is None else visits
    return [f"{hospital},{date},{age},{sex},{code}" for age, sex, code in visits]


def past(hospitals, days=42):
    return [line for ago in range(1, days) for name in hospitals for line in lines(name, LAST - dt.timedelta(ago))]


def found(pipeline):
    rows = pipeline.table("findings").fillna({"column": ""}).query("rule != 'diagnosis_missing'")
    return sorted(zip(rows["hospital_id"], rows["rule"], rows["column"], strict=True))


FAULTS = {
    "sound": records(1),
    "few": records(2, 30),
    "many": records(3, 260),
    "ageless": [("", sex, code) for _, sex, code in records(4)],
    "all_male": [(age, "M", code) for age, _, code in records(5)],
    "twice": records(6, 60) * 2,
    "young": [(age // 6, sex, code) for age, sex, code in records(7)],
    "recoded": [(age, sex, f"3{code[1:]}") for age, sex, code in records(8)],
    "copy": records(("copy", LAST - dt.timedelta(9)))[::-1],
}


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("faulty"))
    pipeline.deliver("history.csv", HEADER, *past(FAULTS))
    pipeline.deliver("today.csv", HEADER, *(line for name in FAULTS for line in lines(name, LAST, FAULTS[name])))
    pipeline.load(LAST)
    return pipeline


def test_each_fault_has_its_finding_and_nothing_else_has_one_even_after_a_rerun(faulty):
    faulty.load(LAST)
    assert found(faulty) == [
        ("ageless", "field_lost", "age"),
        ("all_male", "field_lost", "sex"),
        ("copy", "day_copied", ""),
        ("few", "volume_low", ""),
        ("many", "volume_high", ""),
        ("recoded", "code_mix_shifted", "icd_1"),
        ("twice", "visits_repeated", ""),
        ("young", "age_mix_shifted", "age"),
    ]


@pytest.mark.parametrize(("language", "says"), [("en", "repeats an earlier day"), ("zh-TW", "與先前某日相同")])
def test_a_copy_is_no_feed_in_order_and_its_notice_says_why(faulty, language, says):
    with desk_at(faulty.root, LAST, language=language) as desk:
        (feed,) = (feed for feed in desk.situation.feeds if feed.hospital_id == "copy")
        notice = write_notice(desk.workspace, desk.situation, Gap("copy", LAST, LAST, "partial", None))
    assert (feed.status, feed.received_share, feed.visits) == ("partial", 0, 100)
    assert says in notice.text.splitlines()[0]
    assert "today.csv · 2024-05-20" in notice.text


def test_the_true_day_clears_a_copy(pipeline):
    copy = records(("A", LAST - dt.timedelta(1)))
    pipeline.deliver("history.csv", HEADER, *past("A", 9), *lines("A", LAST, copy))
    pipeline.load(LAST)
    assert pipeline.statuses(LAST) == {"A": "partial"}
    pipeline.deliver("true.csv", HEADER, *lines("A", LAST))
    pipeline.load(LAST)
    assert (pipeline.statuses(LAST), found(pipeline)) == ({"A": "ok"}, [])


def test_days_that_repeat_by_chance_are_no_copies(pipeline):
    sizes = [*range(12, 22), *range(12, 22), 20, 21, 21]
    rows = [f"A,{LAST - dt.timedelta(ago)},{age},487.1" for ago, size in enumerate(sizes[::-1]) for age in range(size)]
    pipeline.deliver("a.csv", "hospital_id,admit_date,age,icd_1", *rows)
    pipeline.load(LAST)
    assert set(pipeline.table("feeds")["status"]) == {"ok"}


def test_a_count_feed_can_be_a_copy_too(generic):
    days = [(number, min(number, 6)) for number in range(1, 8)]
    rows = [f"2024-03-0{number},R{n},flu,{n * size}" for number, size in days for n in range(12)]
    generic.deliver("a.csv", "date,region,syndrome,count", *rows)
    generic.load("2024-03-07")
    assert generic.findings() == [("a.csv", 74, "day_copied")]


def test_a_workspace_can_override_the_history_suite(pipeline):
    kwargs = {"column": "age_share", "min_value": 0.8}
    own = {"type": "expect_column_values_to_be_between", "kwargs": kwargs, "meta": {"rule": "ages", "column": "age"}}
    (pipeline.root / "expectations").mkdir()
    (pipeline.root / "expectations" / "hospital_days.json").write_text(json.dumps({"expectations": [own]}))
    pipeline.deliver("a.csv", HEADER, *lines("A", LAST), *lines("B", LAST, FAULTS["ageless"]))
    pipeline.load(LAST)
    assert found(pipeline) == [("B", "ages", "age")]


def test_judging_from_the_first_changed_day_equals_judging_everything(pipeline):
    chance = random.Random(3)

    def deliver(name, hospitals, agos):
        dates = [LAST - dt.timedelta(ago) for ago in agos]
        sent = [
            lines(each, date, records((each, date), chance.choice([4, 30, 35, 40])))
            for each in hospitals
            for date in dates
        ]
        pipeline.deliver(name, HEADER, *(line for part in sent for line in part))

    def run(ago):
        date = LAST - dt.timedelta(ago)
        pipeline.load(date)
        stepwise = pipeline.table("feeds"), pipeline.table("findings")
        space = Workspace(pipeline.root)
        with space.opened() as db:
            assert db.row("state").judge_from is None
            for partial_below in (0.1, 0.5):  # A change of this setting reaches every day.
                judge_feeds(db, date, date, partial_below)
            check_history(db, space.profile, space.suites)
        assert stepwise[0].equals(pipeline.table("feeds"))
        assert stepwise[1].equals(pipeline.table("findings"))

    deliver("steady.csv", "A", range(5, 200))
    deliver("paused.csv", "B", range(120, 200))
    deliver("seldom.csv", "C", range(5, 200, 9))
    pipeline.load(LAST - dt.timedelta(5))
    deliver("next.csv", "ABC", [4, 3, 0])
    run(3)
    deliver("revised.csv", "A", [60])
    pipeline.deliver("B/2024-02-01.csv", HEADER)
    run(2)
    deliver("new.csv", "D", [1])
    run(0)


def test_days_checked_in_batches_have_the_findings_of_days_checked_at_once(pipeline, monkeypatch):
    faulty = [line for ago, name in enumerate(FAULTS) for line in lines("copy", LAST + dt.timedelta(ago), FAULTS[name])]
    pipeline.deliver("all.csv", HEADER, *past(["copy"]), *faulty)
    pipeline.load(LAST + dt.timedelta(len(FAULTS)))
    whole = pipeline.table("feeds"), pipeline.table("findings")
    monkeypatch.setattr("tocsin.warehouse.batches.BATCH_ROWS", 120)
    space = Workspace(pipeline.root)
    with space.opened() as db:
        db.execute("UPDATE core_state SET history_from = '2024-01-01'")
        assert check_history(db, space.profile, space.suites).total() >= 7
    assert whole[0].equals(pipeline.table("feeds"))
    assert whole[1].equals(pipeline.table("findings"))
