"""`tocsin status`, `tocsin doctor`, the timetable and the console."""

import datetime as dt
import io
import logging
import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from tests.command import tocsin
from tests.mail_server import free_port
from tests.operation.workspaces import mail_through, status_of
from tests.pipeline import NOW
from tocsin.cli import output
from tocsin.mail.delivery import deliver
from tocsin.mail.notices import post_report
from tocsin.operation.attendance import attended, note_standing
from tocsin.operation.journal import Journal, Run, edited_journal
from tocsin.operation.status import read_status
from tocsin.operation.timetable import missed_time
from tocsin.reports.messages import write_report
from tocsin.workspace import Workspace

DAY = dt.date(2024, 3, 2)
DOCS = Path(__file__).parents[2] / "docs"


def findings(root):
    result = tocsin("doctor", "-w", root)
    return result.code, {tuple(line.split()[:2]): line for line in result.out.splitlines()}


def test_status_knows_nothing_before_a_run_and_has_the_documented_keys(pipeline):
    (pipeline.root / ".journal.json").write_text('{"last": ')
    status = status_of(pipeline.root)
    assert (status["problems"], status["stale_feeds"], status["waiting_mail"]) == (["never_run"], None, None)
    assert "not known" in tocsin("status", "-w", pipeline.root).out
    page = (DOCS / "operations.md").read_text()
    assert list(status) == re.findall(r"(?m)^\| `(\w+)` \|", page.split("## Monitoring")[1].split("| Problem")[0])


def test_status_names_stale_feeds_and_notices_when_runs_have_stopped(pipeline):
    pipeline.register("A,,,,,", "B,,,,,", "C,,,,,")
    pipeline.deliver("a.csv", "hospital_id,admit_date,icd_1", "A,2024-03-01,487", "B,2024-03-01,487", f"A,{DAY},487")
    pipeline.load(DAY)
    with attended(pipeline.root, "daily", DAY, False, None) as run, run.space.opened():
        note_standing(run.space)
    text = tocsin("status", "-w", pipeline.root).out
    assert f"Stale feeds on {DAY}: 2\n  C: missing, last in order never\n  B: missing, last in order 2024-03-01" in text
    later = [dt.datetime.now(dt.UTC) + dt.timedelta(hours=hours) for hours in (25, 27)]
    assert [read_status(pipeline.root, now)["problems"] for now in later] == [
        ["stale_feeds", "few_feeds"],
        ["overdue", "stale_feeds", "few_feeds"],
    ]


def problems_after_a_run(pipeline):
    with attended(pipeline.root, "daily", DAY, False, None) as run, run.space.opened():
        note_standing(run.space)
    return status_of(pipeline.root)["problems"]


def test_a_run_without_any_feed_is_a_problem_and_one_stale_feed_of_two_is_only_that(pipeline):
    pipeline.load(DAY)
    assert problems_after_a_run(pipeline) == ["few_feeds"]
    pipeline.register("A,,,,,", "B,,,,,")
    pipeline.deliver("a.csv", "hospital_id,admit_date,icd_1", f"A,{DAY},487")
    pipeline.load(DAY)
    assert problems_after_a_run(pipeline) == ["stale_feeds"]


def test_a_detector_that_raises_is_a_problem_until_it_works(pipeline, monkeypatch):
    pipeline.deliver("a.csv", "admit_date,icd_1", f"{DAY},487")
    with monkeypatch.context() as patch:
        patch.setattr("tocsin.detectors.Method.assess", lambda *_: 1 / 0)
        pipeline.run(DAY)
    assert problems_after_a_run(pipeline) == ["failed_detectors"]
    assert "Failed detectors: adaptive" in tocsin("status", "-w", pipeline.root).out
    pipeline.run(DAY)
    assert problems_after_a_run(pipeline) == []


def test_a_refused_report_is_a_problem_until_a_later_one_is_taken(pipeline, mail_server):
    mail_through(pipeline, mail_server.port)
    mail_server.refusals["managers@example.org"] = "550 Relaying denied"
    for day, problems in ((DAY, ["refused_mail"]), (DAY + dt.timedelta(1), [])):
        pipeline.deliver("a.csv", "admit_date,icd_1", f"{day},487")
        situation, space = pipeline.run(day), Workspace(pipeline.root)
        with space.opened():
            post_report(space, situation, partial(write_report, space), NOW)
            assert deliver(space, None, NOW).waiting == 0
        assert problems_after_a_run(pipeline) == problems
        mail_server.refusals.clear()


def test_doing_an_earlier_day_again_clears_neither_a_failure_nor_overdue(tmp_path):
    now = dt.datetime.now(dt.UTC)

    def after(outcome, date, hours_ago=0, is_scheduled=False):
        then = now - dt.timedelta(hours=hours_ago)
        times = {"started_at": then, "ended_at": then, "due_at": then if is_scheduled else None}
        with edited_journal(tmp_path) as journal:
            journal.record(Run(flow="daily", date=date, outcome=outcome, **times))
        return read_status(tmp_path, now)["problems"]

    after("done", DAY - dt.timedelta(1), 30, is_scheduled=True)
    assert after("failed", DAY, 6, is_scheduled=True) == ["overdue", "failed"]
    assert after("done", DAY - dt.timedelta(9)) == ["overdue", "failed"]
    assert after("done", DAY) == []
    assert after("failed", DAY.replace(year=2204)) == ["failed"]
    assert after("done", DAY) == []


@pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")
@pytest.mark.parametrize(
    ("answer", "is_well"),
    [('{"problems": ["stale_feeds"]}', True), ('{"problems": ["few_feeds"]}', False), ("", False)],
)
def test_the_runbooks_monitor_fails_also_when_status_does(answer, is_well):
    (check,) = re.findall(r"status --json.*?\| (jq .*)", (DOCS / "runbook.md").read_text())
    assert (subprocess.run(["sh", "-c", check], input=answer.encode(), capture_output=True).returncode == 0) == is_well


def test_status_imports_nothing_heavy(pipeline):
    script = "import sys; from tocsin.cli import main; main(); sys.exit(bool({'prefect', 'duckdb'} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", script, "status", "-w", pipeline.root], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_doctor_passes_a_sound_workspace_and_sends_nothing(pipeline, mail_server):
    mail_through(pipeline, mail_server.port)
    pipeline.register("A,,,a@example.org,,", "B,,,,,")
    code, found = findings(pipeline.root)
    passed = {check for result, check in found if result == "ok"}
    assert (code, passed) == (0, {"settings", "register", "warehouse", "disk", "privacy", "mail"})
    assert ": B." in found["warning", "register"]
    assert (mail_server.received, list((pipeline.root / "outbox").iterdir())) == ([], [])


def test_doctor_finds_a_mail_server_that_answers_but_will_not_relay(pipeline, mail_server):
    mail_through(pipeline, mail_server.port)
    mail_server.refusals |= {"engineers@example.org": "550 Relaying denied", "quality@example.org": "450 Try later"}
    code, found = findings(pipeline.root)
    assert (code, mail_server.received) == (2, [])
    assert "refuses engineers@example.org (550 Relaying denied)." in found["fault", "mail"]


def test_doctor_finds_every_fault_in_one_call(pipeline, monkeypatch):
    mail_through(pipeline, free_port())
    pipeline.set("map", 'file = "nowhere.json"')
    scheduler = f"tcp://127.0.0.1:{free_port()}"
    pipeline.set("dask", f'address = "{scheduler}"')
    monkeypatch.setitem(
        sys.modules, "tocsin.tasks.dask_cluster", SimpleNamespace(try_scheduler=lambda address: address)
    )
    (pipeline.root / "warehouse.duckdb").write_text("no database")
    pipeline.root.chmod(0o755)
    (pipeline.root / "warehouse.duckdb").chmod(0o644)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    code, found = findings(pipeline.root)
    faults = {check for result, check in found if result == "fault"}
    assert (code, faults) == (2, {"settings", "warehouse", "disk", "privacy", "mail"})
    assert found["ok", "dask"].endswith(scheduler)


@pytest.mark.skipif(os.geteuid() == 0 and not shutil.which("setpriv"), reason="root may use any file")
def test_doctor_names_feeds_and_folders_that_this_user_cannot_use(pipeline):
    pipeline.deliver("A/fine.csv", "a")
    pipeline.deliver("A/private.csv", "a").chmod(0o200)
    pipeline.deliver("B/kept.csv", "a").parent.chmod(0o500)
    (pipeline.root / "ledger").chmod(0o500)
    as_owner = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    command = [*as_owner, sys.executable, "-m", "tocsin", "doctor", "-w", pipeline.root]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "lacks access to inbox/A/private.csv, inbox/B, ledger." in done.stdout) == (2, True)


@pytest.mark.parametrize("line", ["6:00", "0 25 * * *", "0 0 6 * * *", "0 6 31 2 *"])
def test_a_wrong_schedule_is_refused(pipeline, line):
    pipeline.set("schedule", f'daily = "{line}"')
    code, found = findings(pipeline.root)
    assert (code, "schedule.daily: not a cron line" in found["fault", "settings"]) == (2, True)


@pytest.mark.parametrize(
    ("since", "due_at", "outcome", "is_missed"),
    [
        (None, None, None, False),  # a first start
        ("03-10 09:00", None, None, False),
        ("03-01 09:00", None, None, True),
        ("03-01 09:00", "03-09 06:00", "done", True),
        ("03-01 09:00", "03-10 06:00", "done", False),
        ("03-01 09:00", "03-10 07:00", "incomplete", False),
        ("03-01 09:00", "03-10 06:00", "crashed", True),
        ("03-10 09:00", "03-10 09:00", "interrupted", True),
        ("03-01 09:00", None, "done", True),  # a run with --date
    ],
)
def test_only_the_latest_time_is_missed_and_only_if_no_run_covered_it(since, due_at, outcome, is_missed):
    def at(text):
        return text and dt.datetime.fromisoformat(f"2024-{text}").replace(tzinfo=ZoneInfo("America/New_York"))

    now, journal = at("03-10 10:00"), Journal(since=at(since))  # The clocks went forward that night.
    if outcome:
        journal.record(Run(flow="daily", started_at=now, due_at=at(due_at), outcome=outcome))
    assert missed_time(journal, "daily", "0 6 * * *", now) == (at("03-10 06:00") if is_missed else None)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_is_a_bar_in_a_terminal_and_rare_plain_lines_elsewhere(monkeypatch, is_terminal):
    screen, clock = io.StringIO(), SimpleNamespace(seconds=0)
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    monkeypatch.setenv("TERM", "xterm")
    console = output.Console()
    for clock.seconds in range(41):
        console.emit(logging.makeLogRecord({"step": "ingest", "done": clock.seconds, "total": 50}))
    console.emit(logging.makeLogRecord({"msg": "Ingest: files 1", "levelno": logging.INFO}))
    console.close()
    if is_terminal:
        assert all(part in screen.getvalue() for part in ("\x1b[", "80%", "Ingest: files 1"))
    else:
        assert screen.getvalue() == "Ingest: 30%\nIngest: 60%\nIngest: files 1\n"
