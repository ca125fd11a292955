"""The flows, through the command, with Prefect embedded."""

import datetime as dt
import sqlite3
from contextlib import closing
from email import message_from_bytes, policy

import pytest

from tests.command import tocsin, tocsin_process
from tests.mail_server import MailServer, free_port
from tests.operation.workspaces import failure_notices, status_of
from tests.pipeline import Pipeline
from tests.prefect_server import shared_prefect, spare_migrations
from tocsin.profile import load_profile
from tocsin.simulation import Fault, Outbreak, Scenario, simulate

pytestmark = pytest.mark.prefect

LAST = dt.date(2024, 5, 15)
PATIENT = {"visit_id": "VISIT-7731", "birth_date": "1957-11-23", "icd_1": "QQ-CODE", "chief_complaint": "zebra bite"}


def test_backfill_then_a_morning_with_the_mail_server_down_then_a_rerun(tmp_path):
    pipeline = Pipeline(tmp_path / "workspace", methods=None)
    root, port = pipeline.root, free_port()
    outbreak = Outbreak("red_eye", LAST, days=1, size=60, region="east")
    scenario = Scenario(LAST - dt.timedelta(59), LAST, 12, 900, 5, (outbreak,), (Fault("silent", "H002", LAST),))
    simulation = simulate(load_profile("taiwan"), scenario)
    simulation.write_register(root / "hospitals.csv")
    simulation.write_feeds(root / "inbox", LAST, daily_from=LAST - dt.timedelta(2))
    for line in ('host = "127.0.0.1"', f"port = {port}", 'security = "none"', "retries = 0"):
        pipeline.set("mail", line)

    spare_migrations(root / ".prefect")
    backfill = tocsin_process("backfill", "--from", scenario.first, "--to", LAST - dt.timedelta(1), "-w", root)
    assert (backfill.code, list((root / "outbox").iterdir())) == (0, []), backfill.err

    simulation.write_feeds(root / "inbox", LAST + dt.timedelta(1), since=LAST + dt.timedelta(1))
    row = ",".join(PATIENT.values())
    pipeline.deliver("H001/extra.csv", "admit_date," + ",".join(PATIENT), f"{LAST},{row}", f"never,{row}", f"{row},,,")
    pipeline.deliver("H001/headless.csv", f"{LAST},{row}")
    morning = tocsin_process("run", "--date", LAST, "-w", root)
    assert (morning.code, morning.out) == (5, ""), morning.err
    assert "Traceback" not in morning.err
    status = status_of(root)
    assert (status["problems"], status["waiting_mail"]) == (["stale_feeds", "waiting_mail"], 3)
    silence = {"hospital_id": "H002", "status": "missing", "last_good_date": str(LAST - dt.timedelta(1))}
    assert (status["last_good_run"]["date"], status["stale_feeds"]) == (str(LAST), [silence])
    assert {page.name for page in (root / "published" / str(LAST)).iterdir()} >= {
        "index.html",
        "quality.html",
        "sensitivity.html",
    }
    assert f"{LAST},east,red_eye," in tocsin("export", "alerts", "-w", root).out
    before = [tocsin("export", table, "-w", root).out for table in ("counts", "feeds", "alerts", "findings")]

    with MailServer(port) as server:
        rerun = tocsin_process("run", "--date", LAST, "-w", root)
    assert rerun.code == 0, rerun.err
    assert [tocsin("export", table, "-w", root).out for table in ("counts", "feeds", "alerts", "findings")] == before
    faulty, silent = simulation.hospitals.set_index("hospital_id").loc[["H001", "H002"], "email"]
    assert [to for to, _ in server.received] == [["managers@example.org"], [faulty], [silent, "quality@example.org"]]
    assert len(list((root / "outbox").iterdir())) == 3

    with MailServer(port) as server:
        weekly = tocsin_process("weekly", "--date", LAST, "-w", root)
    assert weekly.code == 0, weekly.err
    *notes, (managers, digest) = server.received
    assert (len(notes), managers) == (12, ["managers@example.org"])
    assert f"week of 2024-05-09 to {LAST}" in digest["Subject"]

    with closing(sqlite3.connect(root / ".prefect" / "prefect.db")) as prefect:
        runs = prefect.execute("SELECT name, state_type FROM task_run").fetchall()
        history = "\n".join(prefect.iterdump())
        (summary,) = prefect.execute("SELECT data FROM artifact WHERE key = 'tocsin-daily' ORDER BY created").fetchone()
        names = [name for (name,) in prefect.execute("SELECT name FROM flow_run ORDER BY created")]
    assert names == [f"backfill {LAST - dt.timedelta(1)}", f"daily {LAST}", f"daily {LAST}", f"weekly {LAST}"]
    assert f"- Report for {LAST}: alerts" in summary
    assert "| ingest | 1 |" in summary
    assert {"ingest", "validate", "aggregate", "evaluate", "report", "notify"} <= {name for name, _ in runs}
    assert {state for _, state in runs} == {"COMPLETED"}
    detections = [name for name, _ in runs if name.startswith("detect ") and "×" in name]
    assert (len(detections), detections.count("detect all × red_eye")) == (2 * 7 * 8, 2)
    assert sum(name.startswith("notify") for name, _ in runs) == 3
    assert "Ingest: files" in history

    mail = [message_from_bytes(path.read_bytes(), policy=policy.default) for path in (root / "outbox").iterdir()]
    texts = [history, morning.err, *(page.read_text() for page in (root / "published").rglob("*.html"))]
    texts += [
        part.get_content() for message in mail for part in message.walk() if part.get_content_maintype() == "text"
    ]
    assert [value for value in PATIENT.values() if any(value in text for text in texts)] == []


def test_the_noon_check_writes_notices_only_and_the_next_run_neither_repeats_them_nor_misses_its_data(pipeline):
    pipeline.register("A,,,,,", "B,,,,,")
    pipeline.deliver("a.csv", "hospital_id,admit_date,icd_1", f"A,{LAST},487.1")
    with shared_prefect():
        from tocsin.flows.feeds import check_feeds

        waiting = check_feeds(str(pipeline.root), LAST)
    assert (waiting, pipeline.statuses(LAST)) == (0, {"A": "ok", "B": "missing"})
    (notice,) = (pipeline.root / "outbox").iterdir()
    assert notice.name.startswith(f"{LAST}-notice-B-")
    assert pipeline.table("detections").empty
    assert not any((pipeline.root / "published").iterdir())

    pipeline.deliver("b.csv", "hospital_id,admit_date,icd_1", f"A,{LAST + dt.timedelta(1)},487.1")
    with shared_prefect():
        from tocsin.flows.daily import daily

        assert daily(str(pipeline.root), LAST + dt.timedelta(1)).waiting_messages == 0
    assert list((pipeline.root / "outbox").glob("*-notice-*")) == [notice]
    assert pipeline.table("detections")["date"].min().date() == LAST


def test_after_days_without_a_run_one_mail_tells_of_their_alerts_and_each_gets_its_pages(generic):
    yesterday = load_profile("generic").day_of(dt.datetime.now(dt.UTC)) - dt.timedelta(1)
    days = [yesterday - dt.timedelta(ago) for ago in range(120)]
    rows = [f"{day},east,flu,{200 if day == days[2] else 18 + day.day % 5}" for day in reversed(days)]

    def published():
        return sorted((path.parent.name for path in generic.root.glob("published/*/index.html")), reverse=True)

    with shared_prefect():
        from tocsin.flows.daily import daily

        generic.deliver("old.csv", "date,region,syndrome,count", *rows[:-5])
        daily(str(generic.root), days[5])
        generic.deliver("new.csv", "date,region,syndrome,count", *rows[-5:])
        daily(str(generic.root), days[3])
        assert published() == [str(days[3]), str(days[5])]  # A given date catches nothing up.
        daily(str(generic.root))

    assert published() == [str(day) for day in days[:6]]
    reports = sorted(generic.root.glob("outbox/*-report-*"))
    assert [path.name[:10] for path in reports] == [str(days[5]), str(days[3]), str(yesterday)]
    text = message_from_bytes(reports[-1].read_bytes(), policy=policy.default).get_body("plain").get_content()
    assert f"had an alert on {days[2]}" in " ".join(text.split())


def test_a_named_server_that_does_not_answer_gets_a_message(pipeline):
    result = tocsin_process(
        "run",
        "-w",
        pipeline.root,
        PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api",
        PREFECT_HOME=str(pipeline.root),
    )
    assert result.code == 2
    assert "PREFECT_API_URL" in result.err
    assert len(failure_notices(pipeline.root)) == 1
