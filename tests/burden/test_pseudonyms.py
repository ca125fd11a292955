import hmac

import pandas as pd
import pytest

from tests.burden.examples import KEY, LIFE, OTHER_KEY
from tests.command import tocsin
from tocsin.burden.context import load_disease, make_context
from tocsin.secure.computation import list_rows

ID = "A123456789"


def pseudonymise(source, target, *options):
    result = tocsin("burden", "pseudonymise", source, *options)
    assert result.code == 0, result.err
    target.write_text(result.out, "utf-8")
    return target


@pytest.mark.parametrize(
    ("person", "kind"),
    [
        (ID, "national"),
        ("A123456788", "invalid"),
        ("I100000003", "national"),  # I is 34: 3 + 4×9 + 8 + 3 = 50
        ("O200000006", "national"),  # O is 35: 3 + 5×9 + 2×8 + 6 = 70
        ("A800000014", "foreign"),  # 1 + 8×8 + 1 + 4 = 70
        ("AB00000001", "foreign"),  # B is 11: 1 + 1×8 + 1 = 10
        ("A300000005", "invalid"),  # It adds up, but no form has a 3 there.
        ("12345", "invalid"),
    ],
)
def test_taiwans_check_digit(person, kind):
    assert make_context(load_disease("dengue"), "taiwan", print).id_rule.kind_of(person) == kind


def test_a_pseudonym_is_the_hmac_of_the_tidied_id_and_other_columns_are_dropped(key, write):
    cases = write("cases.csv", "姓名,身分證字號,發病日,年齡", "某人, ａ123456789 ,2020-06-10,30")
    table = tocsin("burden", "pseudonymise", cases).table
    assert table["pseudonym"][0] == hmac.new(KEY.encode(), ID.encode(), "sha256").hexdigest()
    assert list(table) == ["pseudonym", "key_id", "id_kind", "onset", "notified", "age", "sex", "admitted"]


@pytest.mark.parametrize("secret", [None, "short", "a" * 64, "password-1" * 4, "abcdefghijklmnopqrstuvwxyz0123456789"])
def test_a_missing_or_weak_key_is_refused(example, monkeypatch, secret):
    if secret:
        monkeypatch.setenv("TOCSIN_LINKAGE_KEY", secret)
    result = tocsin("burden", "pseudonymise", example / "cases.csv")
    assert (result.code, result.out, "openssl rand" in result.err) == (2, "", True)


def test_a_key_given_in_place_of_its_file_is_not_repeated(example, tmp_path):
    result = tocsin("burden", "pseudonymise", example / "cases.csv", "--key-file", KEY)
    assert (result.code, KEY in result.err) == (2, False)
    for option in ("--key-file", "--key-secret"):
        result = tocsin(
            "burden", "study", example / "cases.csv", example / "claims.csv", "--output", tmp_path, option, KEY
        )
        assert (result.code, KEY in result.err, list(tmp_path.iterdir())) == (2, False, [])


def test_each_side_pseudonymises_its_own_file_and_decoys_change_nothing(example, tmp_path):
    key = "--key-file", example / "key"
    cases = pseudonymise(example / "cases.csv", tmp_path / "cases.csv", *key)
    listed = pseudonymise(example / "cases.csv", tmp_path / "list.csv", *key, "--decoys", example / "decoys.csv")
    claims = pseudonymise(example / "claims.csv", tmp_path / "claims.csv", *key, "--only", listed)
    people = pd.read_csv(listed)
    assert (list(people), len(people), people["pseudonym"].is_monotonic_increasing) == (
        ["pseudonym", "key_id"],
        450,
        True,
    )
    decoys = set(people["pseudonym"]) - set(pd.read_csv(cases)["pseudonym"])
    assert len(decoys & set(pd.read_csv(claims)["pseudonym"])) == 150
    assert (
        tocsin("burden", "link", cases, claims).out
        == tocsin("burden", "link", example / "cases.csv", example / "claims.csv", *key).out
    )
    assert tocsin("burden", "icer", cases).out == tocsin("burden", "icer", example / "cases.csv").out
    assert not any("SIMULATED" in path.read_text() for path in (cases, listed, claims))


def test_decoys_stand_twice_as_often_as_cases_do():
    cases = pd.DataFrame({"pseudonym": [f"case{number}" for number in range(500)] * 2 + [None]})
    rows = list_rows(cases, [f"a{number}" for number in range(100)])
    assert rows["pseudonym"].is_monotonic_increasing
    assert rows["pseudonym"].notna().all()
    assert 190 <= (~rows["is_case"]).sum() <= 200


def test_different_keys_and_diseases_are_noticed(example, tmp_path, key, write):
    other = write("other.key", OTHER_KEY, encoding="utf-16")
    cases = pseudonymise(example / "cases.csv", tmp_path / "cases.csv", "--key-file", other)
    claims = pseudonymise(example / "claims.csv", tmp_path / "claims.csv")
    zika = write("zika.toml", (example / "disease.toml").read_text("utf-8").replace('name = "dengue"', 'name = "zika"'))
    for arguments, words in (
        ([cases, claims], "different keys"),
        ([cases, example / "claims.csv"], "different keys"),
        ([example / "cases.csv", claims, "--disease", zika], "not pseudonymised for zika"),
    ):
        result = tocsin("burden", "link", *arguments)
        assert (result.code, words in result.err) == (3, True), result.err


@pytest.mark.parametrize("profile", ["taiwan", "generic"])
def test_an_id_in_any_wrong_column_reaches_no_output(key, write, tmp_path, profile):
    def misplace(header, good):
        cells = good.split(",")
        return [header, good, *(",".join([*cells[:at], ID, *cells[at + 1 :]]) for at in range(len(cells))), ID]

    header = "national_id,onset,notified,age,sex,severity,death_date,admitted,county,imported,screened,arrival,remark"
    cases = write("cases.csv", *misplace(header, "B2,2020-06-10,2020-06-12,30,F,DF,,0,高雄市,0,0,,none"))
    claims = write("claims.csv", *misplace("national_id,care,start,end,icd_1", "B2,outpatient,2020-06-11,,061"))
    headless = write("headless.csv", f"{ID},2020-06-10,30", f"{ID},2020-06-11,30")
    report = "--report", tmp_path / "out.html"
    said = []
    for arguments in (
        ["pseudonymise", cases],
        ["pseudonymise", claims],
        ["pseudonymise", headless],
        ["link", cases, claims, "--output", tmp_path / "out.csv", *report],
        ["daly", cases, "--by", "age,sex,severity", "--life-table", write("life.csv", *LIFE), *report],
        ["icer", cases, *report],
    ):
        for skipping in ([], ["--skip-bad"]):
            result = tocsin("burden", *arguments, *skipping, "--profile", profile)
            assert result.code == (0 if skipping and headless not in arguments else 3), result.err
            said += [result.out, result.err, *(path.read_text("utf-8") for path in tmp_path.glob("out.*"))]
    assert ID[1:] not in "".join(said)
