"""The page, the digest's lines and the flow."""

import datetime as dt
import itertools
import math
from email import message_from_bytes, policy

import numpy as np
import pandas as pd
import pytest

from tests.command import tocsin
from tests.pipeline import NOW, day
from tests.prefect_server import shared_prefect
from tests.reports.reading import MARKUP, text_of
from tests.reports.test_browser import browser, overflow, tab  # noqa: F401
from tocsin import InputError, UsageError, importation
from tocsin.importation.study import Study
from tocsin.importation.watching import read_routes
from tocsin.reports.abroad import describe_rises_abroad
from tocsin.reports.audience import Audience
from tocsin.reports.importation_curves import plot_route
from tocsin.reports.importation_map import BOX, SIZE, lay_out_map
from tocsin.reports.importation_page import publish_importation
from tocsin.reports.messages import write_digest
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import read_situation
from tocsin.workspace import Workspace

LAST = day("2024-05-25")
MONTHS = pd.period_range("2022-01", "2024-05", freq="M")


def write_files(folder, recent=(), countries=("Malaysia", "Vietnam", "Palau"), last=LAST, months=MONTHS):
    """An import every ten days from each of two countries, and `recent` ones as (days before LAST, country)."""
    rows = [(date, name, 1) for date in pd.date_range("2022-01-01", last, freq="10D").date for name in countries[:2]]
    rows += [(LAST - dt.timedelta(ago), name, 1) for ago, name in recent] + [(last, "", 0)]
    pd.DataFrame(rows, columns=["date", "country", "count"]).to_csv(folder / "cases.csv", index=False)
    travel = [(month, name, 20_000 + 999 * at) for month in months for at, name in enumerate(countries)]
    pd.DataFrame(travel, columns=["month", "country", "travellers"]).to_csv(folder / "travel.csv", index=False)
    return folder / "cases.csv", folder / "travel.csv"


def report(folder, *more, command="risk", **files):
    cases, travel = write_files(folder, **files)
    result = tocsin("importation", command, cases, "--travellers", travel, "--report", folder / "page.html", *more)
    assert result.code == 0, result.err
    return (folder / "page.html").read_text("utf-8")


@pytest.fixture
def watching(pipeline):
    path = pipeline.root / "tocsin.toml"
    path.write_text(
        path.read_text().replace("[importation]", '[importation]\ncases = "cases.csv"\ntravellers = "travel.csv"')
    )
    return pipeline


def lines(pipeline, language="en"):
    space = Workspace(pipeline.root)
    with space.opened() as db:
        return describe_rises_abroad(Audience(space, read_situation(db, space.profile, LAST, 0.8), language, "all"))


def test_the_page_tells_a_cases_week_and_not_its_day(tmp_path):
    first, same_week, week_before = (report(tmp_path, recent=[(ago, "Palau")]) for ago in (14, 20, 21))
    assert first == same_week != week_before
    assert "Imports, 2024-05-05 to 2024-05-11: &lt;5" in first


@pytest.mark.parametrize("window", [180, "auto"])
def test_weekly_totals_do_not_pass_for_a_quick_epidemic(window):
    days = pd.date_range("2020-01-01", periods=1500)
    cases = pd.DataFrame({"date": days, "count": np.random.default_rng(0).poisson(0.5, len(days))})
    study = Study(cases, 1000, window, {})
    plot = plot_route(study.routes, study.routes.routes[0], window, None, Words("en", study.profile), 4)
    assert plot.top < 2 * study.estimate(False)["upper"].max()
    assert plot.top <= 1e-3


def test_names_stay_text_and_the_likeliest_source_leads(tmp_path):
    page = report(tmp_path, recent=[(3, MARKUP)] * 12, countries=("Malaysia", MARKUP))
    assert "<img" not in page
    assert f"{MARKUP}: a marked rise. 15 imported cases" in text_of(page)
    assert text_of(page).partition("25 May 2024 ")[2].startswith(f"{MARKUP}: ")


@pytest.mark.parametrize("command", ["estimate", "backtest", "score"])
def test_every_command_writes_the_page(tmp_path, command):
    weeks = pd.date_range("2023-01-01", periods=52, freq="7D")
    pd.DataFrame({"date": weeks, "country": "VN", "count": range(52)}).to_csv(tmp_path / "own.csv", index=False)
    more = ["--source", tmp_path / "own.csv"] * (command == "score")
    page = text_of(report(tmp_path, *more, "--language", "zh-TW", command=command))
    assert "越南" in page
    assert ("水平線" in page) == (command == "score")


@pytest.mark.parametrize("home", ["TW", None])
@pytest.mark.parametrize("sources", [["MY"], [None] * 10, ["ID", "VN", "PH", "TH", "MY", "SG", "MM", "KH", "BR", None]])
def test_places_fit_the_map_and_keep_apart(home, sources):
    spots = np.array([(place.x, place.y) for place in lay_out_map(home, sources)])
    assert ((spots >= BOX / 2) & (spots <= SIZE - BOX / 2)).all()
    assert all((np.abs(one - other) >= BOX).any() for one, other in itertools.combinations(spots, 2))


def test_the_map_follows_the_compass():
    taiwan, india, japan, fiji = lay_out_map("TW", ["IN", "JP", "FJ"])
    assert india.x < taiwan.x < japan.x < fiji.x
    assert japan.y < taiwan.y < fiji.y


@pytest.mark.browser
@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_the_calculator_agrees_with_python_and_the_page_stands_alone(tmp_path, tab, language):  # noqa: F811
    report(tmp_path, "--language", language, recent=[(2, "Vietnam")])
    complaints, requests = [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(error.message))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto((tmp_path / "page.html").as_uri())
    for rank, country, imports, days, travellers in [
        (0, "VN", 1, 7, None),
        (1, "MY", 4, 30, 900),
        (2, "PW", 2, 60, 5000),
    ]:
        tab.select_option("[name=country]", str(rank))
        for name, value in {"imports": imports, "days": days, "travellers": travellers}.items():
            if value:
                tab.fill(f"[name={name}]", str(value))
        asked = {"country": country, "days": days, "imports": imports, "destination": travellers}
        row = importation.risk(tmp_path / "cases.csv", tmp_path / "travel.csv", **asked).iloc[-1]
        for name, ending in (("full", ""), ("plug_in", "_plug_in")):
            chance, first, last = (row[column + ending] for column in ("chance", "due_lower", "due_upper"))
            assert tab.inner_text(f"[name=chance_{name}]") == (f"{chance:.1%}" if chance else "<0.1%")
            shown = [int(word) for word in tab.inner_text(f"[name=due_{name}]").split() if word.isdigit()]
            assert shown == ([math.floor(first)] + [math.ceil(last)] * int(last < 3650) if chance else [])
    tab.fill("[name=travellers]", "")
    assert tab.inner_text("[name=chance_full]") == "–"
    assert [overflow(tab, width) for width in (360, 900, 1280)] == [0, 0, 0]
    assert (complaints, len(requests)) == ([], 1)


def test_a_workspace_without_files_says_nothing_and_half_of_them_is_refused(pipeline):
    assert lines(pipeline) == []
    pipeline.set("importation", 'cases = "cases.csv"')
    with pytest.raises(UsageError, match="both cases and travellers"):
        Workspace(pipeline.root)


def test_a_rise_gets_a_line_in_the_digest(watching):
    write_files(watching.root, [(3, "Vietnam")] * 9 + [(5, "Palau")] * 3 + [(1, "Laos"), (1, "Jane Roe")])
    assert lines(watching) == [
        "Vietnam: a marked rise. 12 imported cases in the four weeks to 2024-05-25, where 2.7 would be usual for as "
        "many travellers.",
        "Palau: a marked rise. <5 imported cases in the four weeks to 2024-05-25, where 0 would be usual for as many "
        "travellers.",
        "Not assessed for a rise: Laos. That needs travellers for the four weeks to 2024-05-25, and half a year of "
        "cases and travellers before them.",
        "Imported cases in those four weeks that name no known country, and so were not assessed: <5.",
        "No marked rise in imports in the four weeks to 2024-05-25: Malaysia.",
    ]
    space = Workspace(watching.root)
    with space.opened() as db:
        week = [read_situation(db, space.profile, LAST - dt.timedelta(ago), 0.8) for ago in range(6, -1, -1)]
        assert "== 境外疫情 ==\n- 越南：明顯上升" in write_digest(space, week, "zh-TW", "all").text


def test_a_list_that_ends_a_little_early_is_judged_without_giving_its_last_date(watching):
    write_files(watching.root, last=day("2024-05-16"))
    (line,) = lines(watching)
    assert "list's end (between 2024-05-12 and 2024-05-18): Malaysia, Palau and Vietnam" in line
    space = Workspace(watching.root)
    page = publish_importation(space, read_routes(space, LAST, NOW), LAST).read_text("utf-8")
    assert "2024-05-11" in page
    assert "2024-05-16" not in page


@pytest.mark.parametrize(
    "spoil",
    [
        lambda root: (root / "cases.csv").unlink(),
        lambda root: (root / "cases.csv").write_text("date,country\n"),
        lambda root: (root / "travel.csv").write_bytes(b"\0\1\2"),
        lambda root: write_files(root, last=day("2024-05-10")),
        lambda root: write_files(root, months=MONTHS[:-1]),
        lambda root: write_files(root, months=MONTHS[-3:]),
    ],
    ids=["missing", "empty", "binary", "stale cases", "stale travel", "short travel"],
)
def test_bad_or_stale_files_are_never_no_rise(watching, spoil):
    write_files(watching.root)
    spoil(watching.root)
    (line,) = lines(watching)
    assert line.startswith("Not assessed")


@pytest.mark.prefect
def test_the_flow_publishes_and_the_digest_outlives_a_bad_file(watching):
    with shared_prefect():
        from tocsin.flows.daily import daily
        from tocsin.flows.importation import importation as flow
        from tocsin.flows.weekly import weekly

        cases, _ = write_files(watching.root, [(3, "Vietnam")] * 9)
        flow(str(watching.root), LAST)
        assert "Vietnam: a marked rise" in (watching.root / "published/2024-05-25/importation.html").read_text("utf-8")
        cases.write_text("date\nprivate\n")
        with pytest.raises(InputError, match="line 2"):
            flow(str(watching.root), LAST)
        watching.deliver("a.csv", "date,region,syndrome,count", f"{LAST},east,red_eye,9")
        daily(str(watching.root), LAST)
        weekly(str(watching.root), LAST)
    messages = [
        message_from_bytes(path.read_bytes(), policy=policy.default) for path in watching.root.glob("outbox/*.eml")
    ]
    mail = "".join(message.get_body(("plain",)).get_content() for message in messages)
    assert "Not assessed: the files of imported cases and travellers could not be used" in mail
    assert "cases.csv, line 2" in mail
    assert "private" not in mail
