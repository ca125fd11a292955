import math

import pytest

from tocsin.intake.codes import read_codes
from tocsin.intake.columns import Header
from tocsin.intake.table import ColumnBuilder
from tocsin.intake.values import read_age, read_id, read_numbers


@pytest.mark.parametrize(
    ("cell", "version", "codes", "rules"),
    [
        ("487.1", 0, "9:4871", ""),
        ("4871", 10, "9:4871", ""),
        ("0042", 0, "9:0042", ""),
        ("042", 0, "9:042", ""),
        ("j11.1", 9, "10:J111", ""),
        ("S52.501A", 0, "10:S52501A", ""),
        ("J10.1, J11.1;780.6", 0, "10:J101 10:J111 9:7806", ""),
        ("487,1", 0, "9:4871", ""),
        ('="008.45"', 0, "9:00845", ""),
        ("8.45", 0, "9:00845", "code_zeros_restored"),
        ("42", 0, "", "code_malformed"),
        ("flu 487.1", 0, "9:4871", "code_malformed"),
        ("4.871E+02", 0, "", "code_malformed"),
        ("V01.81", 9, "9:V0181", ""),
        ("V01.81", 10, "10:V0181", ""),
        ("V01.81", 0, "", "code_ambiguous"),
        ("E119", 9, "10:E119", ""),
        ("E888.9", 10, "9:E8889", ""),
        ("\u3000", 0, "", ""),
        ("NULL", 0, "", ""),
    ],
)
def test_codes(cell, version, codes, rules):
    found, broken = read_codes(cell, version)
    assert (found.split(), sorted(broken)) == (codes.split(), rules.split())


@pytest.mark.parametrize(
    ("names", "revisions"),
    [
        ("ICD9_1 ICD9_2", [9, 9]),
        ("icd10 ICD-10-CM icd_10_code", [10, 10, 10]),
        ("icd_8 icd_9 icd_10", [0, 0, 0]),
        ("dx1 主診斷 icd_version diagnosis_text", [0, 0]),
    ],
)
def test_a_code_column_may_state_its_revision(names, revisions):
    assert list(Header(names.split(), {}).code_columns().values()) == revisions


@pytest.mark.parametrize(
    ("cell", "years"),
    [
        ("4", 4),
        ("9.9", 9),
        ("9,9", 9),
        ("18 months", 1),
        ("2歲3個月", 2),
        ("10d", 0),
        ("90+", 90),
        ("<1", 0),
        ("-1", -1),
    ],
)
def test_ages(cell, years):
    assert read_age(cell) == years


@pytest.mark.parametrize("cell", ["", "old", "5-9", "4 furlongs", "<5", "1e400", "999999999y" * 3])
def test_what_is_no_age(cell):
    assert math.isnan(read_age(cell))


@pytest.mark.parametrize(
    ("cell", "read"),
    [("0401180014", "0401180014"), ("12.0", "12"), (" A-1 ", "A-1"), ("1.23E+15", None), ("NULL", None)],
)
def test_ids_stay_text(cell, read):
    assert read_id(cell) == read


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234", "12", "1 234", "１２", "1.2e1"], [1234, 12, 1234, 12, 12]),
        (["1.234", "987"], [1234, 987]),
        (["12.000", "7.000"], [12, 7]),
        (["1.234", "2.5"], [1.234, 2.5]),
        (["<5", "inf", "", "1_0"], [math.nan] * 4),
    ],
)
def test_numbers(cells, numbers):
    builder = ColumnBuilder()
    builder.extend(cells)
    assert read_numbers(builder.build()).tolist() == pytest.approx(numbers, nan_ok=True)
