"""`init`, `export`, settings and the register."""

import re
import tomllib

import pytest

from tests.command import tocsin, tocsin_process
from tocsin.settings import Settings
from tocsin.workspace import Workspace

HEADERS = {
    "counts": "date,region,syndrome,count,visits",
    "feeds": "date,hospital_id,status,visits,expected",
    "alerts": "date,region,syndrome,count,expected,status",
    "findings": "file,line,hospital_id,column,rule,severity",
}


def test_init_makes_a_workspace_whose_exports_are_empty(tmp_path):
    assert tocsin("init", tmp_path / "new").code == 0
    made = {path.name for path in (tmp_path / "new").iterdir()}
    folders = {"inbox", "archive", "ledger", "published", "outbox"}
    assert made == {"tocsin.toml", "hospitals.csv", "warehouse.duckdb", ".private", *folders}
    assert {name: tocsin("-w", tmp_path / "new", "export", name).out.strip() for name in HEADERS} == HEADERS
    mail = Workspace(tmp_path / "new").settings.mail
    assert (mail.host, mail.managers) == (None, ["managers@example.org"])


def test_init_overwrites_nothing(pipeline):
    before = (pipeline.root / "tocsin.toml").read_text()
    assert tocsin("init", pipeline.root, "--profile", "generic").code == 2
    assert (pipeline.root / "tocsin.toml").read_text() == before


def test_every_commented_setting_is_valid(tmp_path):
    tocsin("init", tmp_path)
    text = re.sub(r'(?m)^# (?=\w+ = |    "|\])', "", (tmp_path / "tocsin.toml").read_text())
    settings = Settings(**tomllib.loads(text))
    assert settings.mail.host == "smtp.example.org"
    assert (settings.detect, settings.feeds) == (Settings().detect, Settings().feeds)


@pytest.mark.parametrize(
    ("section", "line", "message"),
    [
        ("", 'langauge = "en"', "langauge: unknown key"),
        ("mail", 'security = "ssl"', "'starttls', 'tls' or 'none'"),
        ("mail", 'password = "hunter2"', "TOCSIN_MAIL__PASSWORD"),
        ("mail", 'managers = ["a@example.org\\nBcc: b@example.org"]', "not a mail address"),
        ("detect", 'methods = ["cusom"]', "ears_c1"),
        ("intake", 'aliases = { when = ["seen"] }', "admit_date"),
    ],
)
def test_wrong_settings_stop_a_run_before_it_starts(pipeline, section, line, message):
    pipeline.set(section, line)
    result = tocsin("run", "-w", pipeline.root)
    assert result.code == 2
    assert message in result.err
    assert "hunter2" not in result.err


def test_variables_override_the_file(pipeline, monkeypatch):
    monkeypatch.setenv("TOCSIN_MAIL__HOST", "127.0.0.1")
    monkeypatch.setenv("TOCSIN_MAIL__PASSWORD", "1234")
    monkeypatch.setenv("TOCSIN_MAIL__MANAGERS", "a@example.org, b@example.org")
    monkeypatch.setenv("TOCSIN_MAIL__ENGINEERS", '["c@example.org"]')
    mail = Workspace(pipeline.root).settings.mail
    assert (mail.host, mail.password.get_secret_value()) == ("127.0.0.1", "1234")
    assert (mail.managers, mail.engineers) == (["a@example.org", "b@example.org"], ["c@example.org"])
    assert mail.quality == ["quality@example.org"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["A,,,,,", "A,,,,,"], "line 3: the hospital_id"),
        (["A,,,,last year,"], "line 2: active_from"),
        (["A,,,,2024-02-01,2024-01-01"], "line 2: active_to is before"),
        (["A,St Mary, North,,,,x"], "line 2: give 6 cells"),
    ],
)
def test_a_broken_register_is_refused_with_the_line(pipeline, lines, message):
    pipeline.register(*lines)
    result = tocsin("run", "-w", pipeline.root)
    assert result.code == 2
    assert message in result.err


def test_a_slip_in_one_hospitals_entry_is_only_a_warning(pipeline):
    pipeline.register("0401,,Atlantis,a@example.org; nonsense,,")
    register = Workspace(pipeline.root).register
    assert (register.hospitals["0401"].emails, len(register.warnings)) == (("a@example.org",), 2)


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "--date", "2024-02-30"],
        ["backfill", "--from", "2024-03-02", "--to", "2024-03-01"],
        ["export", "counts", "--by", "shoe"],
        ["export", "feeds", "--by", "age"],
        ["export", "patients"],
        ["sing"],
    ],
)
def test_a_wrong_call_exits_with_2(pipeline, arguments):
    result = tocsin(*arguments, "-w", pipeline.root)
    assert (result.code, result.out) == (2, "")
    assert result.err.startswith("Error: ")


def test_a_folder_that_is_no_workspace_says_how_to_make_one(tmp_path):
    result = tocsin("run", "-w", tmp_path)
    assert result.code == 2
    assert "tocsin init" in result.err


def test_the_demo_never_writes_into_a_real_workspace_or_a_used_folder(pipeline):
    assert tocsin("demo", pipeline.root).code == 2
    assert tocsin("demo", pipeline.root.parent).code == 2
    assert list((pipeline.root / "inbox").iterdir()) == []


def test_a_second_run_finds_the_workspace_busy(pipeline):
    with Workspace(pipeline.root).locked():
        result = tocsin_process("run", "-w", pipeline.root)
    assert result.code == 4
    assert "Traceback" not in result.err


def test_counts_break_down_and_add_up(pipeline):
    rows = ["A,2024-03-01,M,4,台北市,487.1", "B,2024-03-01,女,70,新北市,487.1", "B,2024-03-01,,,新北市,873.0"]
    pipeline.deliver("a.csv", "hospital_id,admit_date,sex,age,county,icd_1", *rows)
    pipeline.load("2024-03-01")
    lines = tocsin("export", "counts", "--by", "age,county,hospital,sex", "-w", pipeline.root).out.splitlines()
    assert [lines[0], *(line for line in lines if ",taipei,ili_rods," in line)] == [
        "date,region,syndrome,age_group,county,hospital_id,sex,count,visits",
        "2024-03-01,taipei,ili_rods,0-6,臺北市,A,M,1,1",
        "2024-03-01,taipei,ili_rods,65+,新北市,B,F,1,1",
        "2024-03-01,taipei,ili_rods,unknown,新北市,B,unknown,0,1",
    ]
