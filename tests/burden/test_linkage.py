import pandas as pd
import pytest

from tests.burden.examples import tangled
from tests.command import tocsin
from tocsin import burden
from tocsin.studies.burden.linkage import RULES

pytestmark = [pytest.mark.usefixtures("key"), pytest.mark.filterwarnings("ignore::tocsin.burden.BurdenWarning")]

# The customary example of a Taiwanese id.
ID = "A123456789"
CASE = ("national_id,onset,notified,age", f"{ID},2020-06-10,2020-06-15,30")
CLAIMS = "national_id,care,start,end,icd_1"


def test_simulated_claims_exercise_every_rule_and_give_the_known_durations(example, tmp_path):
    result = tocsin("burden", "link", example / "cases.csv", example / "claims.csv", "--output", tmp_path / "out.csv")
    linked, truth = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(example / "truth.csv")
    assert set(truth["rule"]) == set(RULES)
    assert linked["rule"].tolist() == truth["rule"].tolist()
    means = truth.groupby([linked["severity"], "rule"])["days"].mean()
    assumed = {
        "severe_other": means["DHF", "admitted_coded"],
        "admitted_uncoded": means["DF", "admitted_coded"],
        "unlinked_admitted": means["DF", "admitted_coded"],
        "outpatient_uncoded": means["DF", "outpatient_coded"],
        "unlinked_valid_id": 4,
    }
    expected = truth["days"].fillna(truth["rule"].map(assumed))
    assert linked["duration"].tolist() == pytest.approx(expected.tolist(), nan_ok=True)
    assert result.table.groupby("rule")["cases"].sum().to_dict() == truth["rule"].value_counts().to_dict()

    counted = tocsin(
        "burden",
        "daly",
        tmp_path / "out.csv",
        "--life-table",
        example / "life_table.csv",
        "--weight",
        1,
        "--discount",
        0,
        "--no-age-weights",
    )
    assert counted.table["cases"].sum() == 300
    assert counted.table["yld"].sum() == pytest.approx(expected.sum() / 365.25)
    assert f"invalid id: {expected.isna().sum()}." in counted.err


@pytest.mark.parametrize(
    ("claims", "rule", "days"),
    [
        (["outpatient,2020-05-10,,061"], "unlinked_valid_id", 4),
        (["outpatient,2020-05-11,,061"], "outpatient_coded", 0),
        (["outpatient,2020-07-15,,065.4"], "outpatient_coded", 35),
        (["outpatient,2020-07-16,,061"], "unlinked_valid_id", 4),
        (["門診,2020-06-08,,61", "門診,2020-06-12,2020-06-14,A97.1"], "outpatient_coded", 6),
        (
            ["住院,2020-06-11,2020-06-20,0654", "住院,2020-06-12,2020-06-13,061", "門診,2020-06-25,,061"],
            "admitted_coded",
            10,
        ),
        (["inpatient,2020-06-01,2020-06-20,0610", "outpatient,2020-06-25,,061"], "admitted_uncoded", 8.35),
    ],
)
def test_one_cases_claims(write, tmp_path, claims, rule, days):
    claimed = write("claims.csv", CLAIMS, *(f"a-123 456 789,{claim}" for claim in claims))
    result = tocsin("burden", "link", write("cases.csv", *CASE), claimed, "--output", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")[["rule", "duration"]].to_numpy().tolist() == [[rule, days]]
    assert ("whose mean they should take is empty" in result.err) == (rule == "admitted_uncoded")
    assert ("No case has a claim" in result.err) == rule.startswith("unlinked")


def test_the_order_of_rows_changes_nothing():
    cases, claims = tangled(80, seed=1)
    shuffled = burden.link(cases[::-1], claims.sample(frac=1, random_state=0))
    straight = burden.link(cases, claims)
    assert straight.rules.equals(shuffled.rules)
    assert straight.cases["duration"].equals(shuffled.cases["duration"][::-1].reset_index(drop=True))


def test_implausible_dates_are_listed_and_used_as_written(write, tmp_path):
    cases = write("cases.csv", CASE[0], f"{ID},2002-01-24,2002-10-25,30", "B2,2002-05-05,2002-05-01,30")
    claims = write(
        "claims.csv", CLAIMS, f"{ID},inpatient,2002-10-24,2002-10-31,061", "B2,inpatient,2001-01-01,2001-12-01,061"
    )
    result = tocsin("burden", "link", cases, claims, "--output", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["duration"][0] == 280
    for part in (
        "line 2: notified more than 60 days after",
        "line 3: notified before the onset",
        "line 3: the id has the wrong form or check digit",
        "line 3: the claim lasts more than 60 days",
        "line 2: by the claims, ill for more than 60 days",
    ):
        assert part in result.err


def test_impossible_claims_are_refused_by_line(write):
    lines = ("inpatient,2020-06-12,2020-06-11,061", "home,2020-06-12,,061", "inpatient,2020-06-12,,061")
    result = tocsin(
        "burden", "link", write("cases.csv", *CASE), write("claims.csv", CLAIMS, *(f"{ID},{line}" for line in lines))
    )
    assert result.code == 3
    for part in ("line 2: the end is before the start", "line 3: the care is unknown", "line 4: the end is missing"):
        assert part in result.err


def test_a_code_that_may_have_lost_its_zero_is_listed(write):
    claims = write("claims.csv", CLAIMS, f"{ID},outpatient,2020-06-12,,61", f"{ID},outpatient,2020-06-19,,654")
    assert "line 3: the file's codes have lost" in tocsin("burden", "link", write("cases.csv", *CASE), claims).err


def test_an_input_is_never_written_over(write):
    cases = write("cases.csv", *CASE)
    assert tocsin("burden", "link", cases, cases, "--output", cases).code == 2
    assert "is a folder" in tocsin("burden", "link", cases, cases, "--output", cases.parent).err
    assert ID in cases.read_text()
