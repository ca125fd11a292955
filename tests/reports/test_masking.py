"""Small counts: the rules on small tables, and a solver's attempt on everything that a page holds."""

import datetime as dt
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

from tests.pipeline import Pipeline, day
from tests.reports.reading import LAST, desk_at, embedded, section, text_of
from tocsin.profile import load_profile
from tocsin.reports.masking import Hidden, add_up, mask_estimate, mask_situation
from tocsin.reports.suppression import hide_parts, hide_small
from tocsin.reports.wording import Words
from tocsin.settings import SmallCountSettings

WORDS = Words("en", load_profile("taiwan"))
NAMES = {
    "age": {3: "Age 0-6", 30: "Age 19-64", 70: "Age 65+"},
    "sex": {"F": "Female", "M": "Male"},
    "level": {"medical_center": "Medical centres", "district": "District hospitals"},
}
HOMES = {
    "Taipei City": "Taipei",
    "New Taipei City": "Taipei",
    "Hualien County": "East",
    "Taitung County": "East",
    "Tainan City": "South",
    "Yunlin County": "South",
}
KINDS = ["county", *NAMES]


def table(parts, hide_up_to):
    counts = np.array([parts], dtype=float)
    total = hide_small(np.nansum(counts, 1), hide_up_to)
    masked = hide_parts(counts, total, hide_up_to)
    cells = [WORDS.number(masked.shown((0, at))) for at in range(len(parts))]
    return " ".join([WORDS.number(total.shown(0)), "=", *cells])


@pytest.mark.parametrize(
    ("parts", "shown"),
    [
        ((100, 20, 0), "120 = 100 20 0"),
        ((100, 2, 50), "152 = 98–101 <5 50"),
        ((0, 3, None, 40), "43 = 0 <5 – 39–42"),
        ((6, 1, 40), "47 = <9 <9 31–45"),
        ((3, 4), "7 = hidden hidden"),
        ((1, 0), "<5 = hidden hidden"),
    ],
)
def test_a_table_beside_its_total(parts, shown):
    assert table(parts, 4) == shown


def test_nothing_is_hidden_from_an_audience_that_may_see_all():
    assert table((1, 2), 0) == "3 = 1 2"
    assert mask_estimate(2.34, 0) == 2.34


def test_sums_and_estimates_say_no_more_than_their_terms():
    assert WORDS.number(add_up([10, Hidden(1, 4), Hidden(1, 4)])) == "12–18"
    assert [WORDS.number(mask_estimate(value, 4)) for value in (0, 1 / 7, 4.9, 7.43)] == ["<5", "<5", "<5", "7"]
    assert WORDS("alert.observed", n=Hidden(1, 2)) == "<3 visits"


@pytest.mark.parametrize(("size", "most", "hide_up_to"), [(2, 60, 4), (3, 50, 4), (4, 26, 4), (3, 40, 3), (3, 60, 10)])
def test_knowing_the_method_does_not_give_a_small_count_away(size, most, hide_up_to):
    """Every table up to a total is masked, and those that then look alike are compared."""
    tables = np.array([parts for parts in itertools.product(range(most + 1), repeat=size) if sum(parts) <= most], float)
    total = hide_small(tables.sum(1), hide_up_to)
    masked = hide_parts(tables, total, hide_up_to)
    assert ((masked.low <= tables) & (tables <= masked.high)).all()
    _, looks = np.unique(np.column_stack([total.low, masked.low, masked.high]), axis=0, return_inverse=True)
    is_small = (tables > 0) & (tables <= hide_up_to)
    assert (pd.DataFrame(tables).groupby(looks).transform("nunique").to_numpy()[is_small] > 1).all()
    small_values = pd.DataFrame(np.where(is_small, tables, np.nan)).groupby(looks).transform("nunique").to_numpy()
    assert (small_values[(masked.low == 1) & (masked.high == hide_up_to)] == hide_up_to).all()


class Reader:
    """What a situation page's data says of influenza-like illness."""

    def __init__(self, root, date, **settings):
        with desk_at(root, date, **settings) as desk:
            self.page = desk.pages()["index"]
            self.row = desk.situation.syndromes.index("ili_rods")
        self.data, self.labels = embedded(self.page, "data"), embedded(self.page, "labels")
        self.series = {name: self.data["series"][f"{self.row}-{at}"] for at, name in enumerate(self.labels["regions"])}

    def place(self, date):
        return (day(date) - day(self.data["first"])).days

    def facts(self, date):
        """{(region, breakdown, part): (low, high)} for the day, or for the week that starts on it."""
        at, facts = self.place(date), {}
        for region, series in self.series.items():
            facts[region, None, None] = range_at(series, at)
            for kind, parts in series["parts"].items():
                for part, columns in parts.items():
                    name = self.labels["parts"][kind][int(part)]
                    facts[region, kind, name] = range_at(columns, self.data["partStarts"].index(at))
        return {key: ends for key, ends in facts.items() if ends[0] >= 0}


def range_at(columns, at):
    low, spread = (column[at] if isinstance(column, list) else column for column in (columns["low"], columns["spread"]))
    return low, low + spread


@pytest.fixture(scope="module")
def reader(sparse):
    return Reader(sparse[0], LAST)


@pytest.fixture(scope="module")
def truth(sparse):
    """Visits by day (rows), and by county, age, sex and level together (columns)."""
    visits = sparse[1].assign(**{kind: sparse[1][kind].map(names) for kind, names in NAMES.items()})
    visits["county"] = visits["county"].map(WORDS.county)
    cells = pd.MultiIndex.from_product([list(HOMES), *(list(names.values()) for names in NAMES.values())], names=KINDS)
    return visits.groupby(["admit_date", *KINDS]).size().unstack(KINDS).reindex(columns=cells).fillna(0)


def members(truth, region, kind, part):
    cells = truth.columns.to_frame()
    is_in_region = (cells["county"].map(HOMES) == region) | (region == "All regions")
    return (is_in_region & (cells[kind] == part if kind else True)).to_numpy(float)


def count_recovered(truth, date, facts):
    """How many small counts a page's facts leave only one value for, and how many there are."""
    sums = np.array([members(truth, *key) for key in facts])
    counts, (low, high) = sums @ truth.loc[date].to_numpy(), np.array(list(facts.values())).T
    assert ((low <= counts) & (counts <= high)).all()
    known, is_open = LinearConstraint(sums, low, high), (counts < 1) | (counts > 4)
    small = np.flatnonzero(~is_open)
    for target, direction in itertools.product(small, (1, -1)):
        if not is_open[target]:
            is_open |= np.round(sums @ milp(direction * sums[target], constraints=known, integrality=1).x) != counts
    return int((~is_open).sum()), len(small)


def test_a_solver_recovers_no_small_count_from_a_page(reader, truth):
    results = np.array([count_recovered(truth, date, reader.facts(date)) for date in truth.index[-45:]])
    assert results[:, 0].sum() == 0
    assert results[:, 1].sum() > 400


def test_the_solver_does_recover_counts_that_are_only_blanked(sparse, truth):
    plain = Reader(sparse[0], LAST, hide_up_to=SmallCountSettings(pages=0))
    recovered = 0
    for date in truth.index[-3:]:
        facts = {key: (1, 4) if 0 < ends[0] < 5 else ends for key, ends in plain.facts(date).items()}
        recovered += count_recovered(truth, date, facts)[0]
    assert recovered > 5


def test_another_days_page_adds_nothing(sparse, reader):
    earlier = Reader(sparse[0], "2024-04-01")
    assert all(earlier.facts(f"2024-03-{number:02}") == reader.facts(f"2024-03-{number:02}") for number in range(1, 32))
    # The later page has this week only as a whole.
    week = [earlier.facts(day("2024-01-14") + dt.timedelta(number)) for number in range(7)]
    parts = {key: ends for key, ends in reader.facts("2024-01-14").items() if key[1]}
    assert reader.place("2024-01-14") < reader.data["dailyFrom"]
    assert parts == {key: tuple(np.sum([facts[key] for facts in week], 0)) for key in week[0] if key[1]}


def test_estimates_and_detectors_say_nothing_of_small_counts(reader):
    assert "score" not in str(reader.data)
    for series in reader.series.values():
        for column in (series["expected"], series["upper"]):
            assert all(isinstance(value, int) and (value in (-1, 2) or value > 4) for value in column)
        ends = [range_at(series, at) for at in range(reader.data["days"])]
        for letters in series["strip"].values():
            for at, letter in enumerate(letters, len(ends) - len(letters)):
                is_near_small = any(low < min(high, 5) for low, high in ends[at - 14 : at + 1])
                assert (letter == "h") == (is_near_small or ends[at][0] < ends[at][1])


def test_the_grid_the_mail_and_the_data_hide_the_same_cells(sparse, reader, truth):
    date = next(date for date in truth.index[:-40:-1] if reader.facts(date)["East", None, None] == (1, 4))
    with desk_at(sparse[0], date) as desk:
        masked, grid = mask_situation(desk.workspace.db, desk.situation, 4), section(desk.pages()["index"], "grid")
    for at, region in enumerate(masked.regions):
        low, high = reader.facts(date)[WORDS.region(region), None, None]
        shown = WORDS.number(low if low == high else Hidden(low, high))
        assert WORDS.number(masked.series[region, "ili_rods"].count) == shown
        assert text_of(re.search(rf'data-series="{reader.row}-{at}">\s*(<b.*?</b>)', grid)[1]) == shown
    assert "Small counts are shown as <5" in text_of(grid)


def test_a_small_count_leaves_no_trace_in_any_byte_of_the_page(tmp_path):
    pages = []
    for small in (3, 4):
        pipeline = Pipeline(tmp_path / str(small), "generic")
        lines = [
            f"{day(LAST) - dt.timedelta(ago)},{region},rash,{count}"
            for ago in range(120)
            for region, count in (("Big", 40 + ago % 5 if ago else 44 - small), ("Tiny", 0 if ago else small))
        ]
        pipeline.deliver("counts.csv", "date,region,syndrome,count", *lines)
        pipeline.run(LAST)
        with desk_at(pipeline.root) as desk:
            pages.append(desk.pages()["index"])
    assert "Tiny, with <5 visits against <5 expected" in text_of(pages[0])
    assert pages[0] == pages[1]
