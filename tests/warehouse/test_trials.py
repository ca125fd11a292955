"""The daily flow's outbreak trials, and `tocsin tune`."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.command import tocsin
from tests.pipeline import Pipeline, day
from tests.reports.reading import desk_at, section, text_of
from tocsin.library_versions import library_versions
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import renew_outbreak_trials

LAST = "2024-05-20"
REGIONS = ["=A", "B", "C", "D"]
TUNE = ("tune", "--method", "ears_c2", "--budget", "one false alert a month", "--rounds", 2, "-w")


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Four regions with 600 days of counts, and a fifth with 40. The default rule alarms far too often."""
    pipeline, rng = Pipeline(tmp_path_factory.mktemp("history"), "generic"), np.random.default_rng(0)
    assert not tocsin("customize", "profile", "-w", pipeline.root).code
    path = pipeline.root / "profiles" / "generic" / "profile.toml"
    lines = [
        'alert = "ears_c1 threshold=1"' if line.startswith("alert =") else line
        for line in path.read_text().splitlines()
    ]
    path.write_text("\n".join(lines))
    dates = pd.date_range(end=LAST, periods=600).strftime("%Y-%m-%d")
    rows = [f"{date},{region},ili,{rng.poisson(40)}" for region in REGIONS for date in dates]
    pipeline.deliver("counts.csv", "date,region,syndrome,count", *rows, *(f"{date},E,ili,1" for date in dates[-40:]))
    pipeline.run(LAST)
    return pipeline


@pytest.fixture
def space(history, tmp_path):
    copy = Pipeline(tmp_path / "copy", "generic")
    shutil.copytree(history.root, copy.root, dirs_exist_ok=True)
    return copy


def renew(space, date=LAST):
    workspace = Workspace(space.root)
    with workspace.opened():
        return renew_outbreak_trials(workspace, day(date))


def test_trials_are_reused_until_they_are_stale(space, monkeypatch):
    dates = ["2024-04-15", "2024-04-15", "2024-05-14", "2024-05-15", "2024-04-20"]
    assert [renew(space, date) for date in dates] == [(is_new, []) for is_new in (True, False, False, True, True)]
    space.set("detect", 'methods = ["ears_c2"]')
    assert renew(space, "2024-04-20")[0]
    (space.root / "known_outbreaks.csv").write_text("start,end\n2024-04-18,2024-04-23\n")
    assert [renew(space, f"2024-04-{date}")[0] for date in (20, 21, 23, 24)] == [True, False, True, False]
    monkeypatch.setitem(library_versions(), "scipy", "99")
    assert renew(space, "2024-04-24")[0]


def test_the_page_advises_and_judges_known_outbreaks(space):
    space.set("detect", 'methods = ["ears_c2", "ewma"]')
    lines = ["start,end,region", "2024-01-05,2024-01-09,E", "2024-01-05,2024-01-09,B", "2024-01-05,2024-01-09,Z"]
    (space.root / "known_outbreaks.csv").write_text("\n".join(lines))
    (warning,) = renew(space)[1]
    assert "line 4: no series" in warning
    with desk_at(space.root) as desk:
        page = desk.pages()["sensitivity"]
    assert "he alert rule, ears_c1" in page
    assert "Cannot judge" in section(page, "known")
    for words in ("Detection against false alarms", "ewma", "One-day spike", f"counts up to {LAST}"):
        assert words in text_of(section(page, "injected"))


def test_a_bad_list_of_outbreaks_does_not_stop_the_flow_but_stops_tuning(space):
    (space.root / "known_outbreaks.csv").write_text("start,end\nsoon,later\n")
    is_renewed, (warning,) = renew(space)
    assert is_renewed
    assert "known_outbreaks.csv, line 2" in warning
    assert tocsin(*TUNE, space.root).code == 3


def test_no_area_is_stored_for_a_handful_of_rise_days(history):
    with Workspace(history.root).opened() as db:
        assert set(db.frame("report_roc")["region"]) == {*REGIONS, "all"}


def test_a_proposal_changes_nothing_until_it_is_accepted(space):
    rules = space.root / "alert_rules.csv"
    rules.write_text(own := "region,syndrome,method\nE,ili,ewma\nB,ili,ewma\n")
    result = tocsin(*TUNE, space.root)
    table = result.table.set_index("region")
    assert table.loc["E", ["method", "basis"]].tolist() == ["ewma", "too_short"]
    assert table["false_alerts"].sum() < 12 < table["default_false_alerts"].sum() / 5
    assert "days that the choice did not see" in result.err
    assert rules.read_text() == own

    assert not tocsin("tune", "--accept", "-w", space.root).code
    assert (space.root / "alert_rules.previous.csv").read_text() == own
    assert "'=A," in rules.read_text("utf-8")
    accepted = Workspace(space.root).alert_rules
    assert [accepted.of(region, "ili") for region in ("=A", "B", "E")] == table.loc[
        ["'=A", "B", "E"], "method"
    ].tolist()
    assert "no proposal" in tocsin("tune", "--accept", "-w", space.root).err

    space.run(LAST)
    alarms = space.table("detections").query("region == 'B' and method.str.startswith('ears_c2')")
    later = alarms["alarm"].to_numpy(int, na_value=0)[-table.loc["B", "later_days"] :]
    assert (np.diff(later, prepend=0) > 0).sum() == table.loc["B", "false_alerts"]


def test_series_that_keep_plain_adaptive_get_no_rule_of_their_own(space):
    path = space.root / "profiles" / "generic" / "profile.toml"
    path.write_text(path.read_text().replace("ears_c1 threshold=1", "adaptive"))
    table = tocsin(*TUNE, space.root).table
    assert set(table["method"]) == {"adaptive"}
    assert table["false_alerts"].equals(table["default_false_alerts"])
    assert not tocsin("tune", "--accept", "-w", space.root).code
    assert not Workspace(space.root).alert_rules.own


def test_tuning_needs_history_and_a_budget_that_it_can_read(generic):
    assert tocsin("tune", "-w", generic.root, "--budget", "rarely").code == 2
    assert "no counts" in tocsin("tune", "-w", generic.root).err
    generic.deliver("a.csv", "date,region,syndrome,count", *(f"2024-05-{date:02},A,ili,9" for date in range(1, 21)))
    generic.run(LAST)
    result = tocsin("tune", "-w", generic.root)
    assert (result.code, "too little history" in result.err) == (3, True)
