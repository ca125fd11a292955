import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.burden.examples import LIFE, PUBLISHED_YEARS
from tests.command import tocsin
from tocsin.burden.context import load_disease
from tocsin.reports.burden_tables import break_down, list_rules
from tocsin.reports.suppression import Hidden
from tocsin.studies.burden.linkage import RULES, Tally


def report(tmp_path, *arguments):
    result = tocsin("burden", *arguments, "--report", tmp_path / "report.html")
    assert result.code == 0, result.err
    return (tmp_path / "report.html").read_text("utf-8")


def text_of(page):
    return " ".join(re.sub(r"(?s)<style>.*?</style>|<[^>]+>", " ", page).split())


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_each_command_writes_its_parts_and_nothing_is_fetched(example, tmp_path, key, write, language):
    cases, life = example / "cases.csv", ("--life-table", example / "life_table.csv")
    for arguments, sections in (
        (["link", cases, example / "claims.csv"], ["linkage"]),
        (["daly", cases, *life], ["dalys"]),
        (["sensitivity", cases, *life], ["dalys", "sensitivity"]),
        (["sensitivity", write("totals.csv", "severity,yld", "DF,3")], ["sensitivity"]),
        (["icer", cases], ["screening"]),
    ):
        page = report(tmp_path, *arguments, "--language", language)
        assert re.findall(r'<section id="(\w+)"', page) == sections
        assert not re.search(r"https?:|\bnan\b|None|<NA>", page)
        assert ('class="simulated"' in page) == (cases in arguments)


def test_the_published_verdict(tmp_path):
    PUBLISHED_YEARS.to_csv(tmp_path / "years.csv", index=False)
    assert re.search(
        r"costs NT\$\s558,\d{3} for each healthy year saved, 1.01 times",
        report(tmp_path, "icer", tmp_path / "years.csv"),
    )


def test_unknown_deaths_are_not_shown_as_none(tmp_path, write):
    text = text_of(report(tmp_path, "daly", write("cases.csv", "onset,age", *["2020-01-01,30"] * 9)))
    assert all(words in text for words in ("At least", "Deaths Unknown", "unknown, not zero"))


def test_a_few_deaths_are_not_placed_in_a_year_or_an_age(tmp_path, write):
    lines = ["2020-01-01,30,0"] * 9 + ["2021-01-01,61,0"] * 9 + ["2021-01-01,61,1"]
    arguments = "daly", write("cases.csv", "onset,age,died", *lines), "--life-table", write("life.csv", *LIFE)
    hidden, shown = report(tmp_path, *arguments), report(tmp_path, *arguments, "--hide-up-to", 0)
    assert ("Deaths &lt;5" in text_of(hidden), "<th>YLL</th>" in hidden, "<th>YLL</th>" in shown) == (True, False, True)


@settings(deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.integers(2000, 2006), st.booleans()), min_size=1, max_size=60))
def test_joined_rows_keep_the_totals_and_none_is_small(cases):
    valued = pd.DataFrame(cases, columns=["year", "died"]).astype({"died": float}).assign(yld=1.0, yll=0.0)
    blocks = break_down(valued, "year", 4)
    rows = [row for block in blocks for row in block.rows]
    assert all(row.cases > 4 for row in rows)
    assert len(blocks) == 1 or not any(0 < block.deaths < 5 for block in blocks)
    assert not rows or (sum(row.cases for row in rows), sum(block.deaths for block in blocks)) == (
        len(cases),
        valued["died"].sum(),
    )


def test_a_small_group_in_the_linkage_table_hides_its_count_and_mean_and_blurs_another():
    counts = np.zeros((2, len(RULES)), np.int64)
    counts[0, 1], counts[1, :3] = 100, (29, 254, 2)
    rows = {(row.severity, row.rule): row for row in list_rules(Tally(load_disease("dengue"), counts, counts * 9), 4)}
    died, admitted, other = (rows["DHF", rule] for rule in RULES[:3])
    assert [isinstance(row.cases, Hidden) for row in (died, admitted, other)] == [False, True, True]
    assert (died.cases, admitted.days, other.days) == (29, 9, None)


def test_a_disease_files_words_stay_text(tmp_path, write):
    disease = write("x.toml", 'name = "<script>"', '[severities."<b>"]', "weight = 0.1", "days = 3")
    page = report(tmp_path, "sensitivity", write("cases.csv", "onset", "2020-01-01"), "--disease", disease)
    assert ("<script>" in page, "&lt;script&gt;" in page, "Weight of <b>" in page) == (False, True, False)
