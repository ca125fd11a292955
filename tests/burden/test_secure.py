import asyncio
import os
import re
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
import trustme

from tests.burden.examples import LIFE, OTHER_KEY, tangled
from tests.burden.parties import Parties
from tests.command import tocsin
from tocsin import UsageError, burden
from tocsin.burden.context import load_disease
from tocsin.secure.histories import prepare
from tocsin.secure.parties import ROLES, make_party

pytest.importorskip("mpyc")


@pytest.fixture
def parties(tmp_path):
    with Parties(tmp_path) as started:
        yield started


@pytest.fixture
def files(example):
    """Each role's arguments."""
    key = "--key-file", example / "key"
    return {
        "agency": [example / "cases.csv", *key, "--life-table", example / "life_table.csv"],
        "insurer": [example / "claims.csv", *key],
        "helper": [],
    }


def certify(folder, authority, role, name=None, trusted=None):
    folder.mkdir(exist_ok=True)
    (trusted or authority).cert_pem.write_to_path(folder / "ca.crt")
    issued = authority.issue_cert(f"{name or role}.tocsin")
    issued.cert_chain_pems[0].write_to_path(folder / f"{role}.crt")
    issued.private_key_pem.write_to_path(folder / f"{role}.key")
    return "--tls", folder


def compare_with_plain(parties, files, tmp_path, *valuing):
    cases, _, key, _, life = files["agency"][:5]
    for role in ROLES:
        parties.start(role, *files[role], *(["--rules", tmp_path / "rules.csv", *valuing] if role == "agency" else []))
    agency, *others = results = [parties.result(role) for role in ROLES]
    assert [result.code for result in results] == [0, 0, 0], results
    assert [result.out for result in others] == ["", ""]
    assert "SIMULATED" not in str(results)
    rules = tocsin("burden", "link", cases, files["insurer"][0], "--key-file", key, "--output", tmp_path / "linked.csv")
    plain = tocsin("burden", "daly", tmp_path / "linked.csv", "--life-table", life, *valuing).table.drop(columns="year")
    assert (tmp_path / "rules.csv").read_text() == rules.out
    assert agency.table.iloc[0].to_dict() == pytest.approx(plain.sum().to_dict(), rel=1e-5)
    return agency, rules.table


def test_three_processes_with_tls_and_decoys_get_the_plain_totals(parties, files, example, tmp_path):
    authority = trustme.CA()
    files["agency"] += ["--decoys", example / "decoys.csv", "--report", tmp_path / "report.html"]
    for role in ROLES:
        files[role] += certify(tmp_path / f"{role}-tls", authority, role)
    agency, rules = compare_with_plain(parties, files, tmp_path)
    assert (rules["cases"] > 0).all()
    assert "450 rows" in agency.err
    assert 'id="linkage"' in (tmp_path / "report.html").read_text("utf-8")


def test_tangled_claims_over_two_batches_get_the_plain_totals(parties, files, tmp_path, write):
    for role, table in zip(ROLES, tangled(520, seed=2), strict=False):
        files[role][0] = tmp_path / f"{role}.csv"
        table.to_csv(files[role][0], index=False)
    files["agency"][4] = write("life.csv", *LIFE)
    compare_with_plain(parties, files, tmp_path, "--discount", 0, "--no-age-weights", "--weight", "DF=0.6")


@pytest.mark.filterwarnings("ignore::tocsin.burden.BurdenWarning")
def test_the_agency_can_be_a_notebook(parties, files, example):
    async def cell():
        cases = pd.read_csv(example / "cases.csv").query("death_date.isna()").head(20)
        addresses = {name: "{}:{}".format(*getattr(parties, name)) for name in ("insurer", "helper")}
        plain = burden.link(cases, pd.read_csv(example / "claims.csv"), key_file=example / "key")
        return burden.secure("agency", cases, key_file=example / "key", **addresses), plain

    for role in ("insurer", "helper"):
        parties.start(role, *files[role])
    arguments = sys.argv[:]
    with ThreadPoolExecutor(1) as thread:
        secure, plain = thread.submit(asyncio.run, cell()).result()
    assert secure.rules.equals(plain.rules)
    assert secure.dalys["daly"][0] == pytest.approx(burden.daly(plain.cases)["daly"].sum())
    assert sys.argv == arguments


def test_a_thousand_visits_take_no_more_slots_than_one():
    days = pd.date_range("2020-01-01", periods=1000)
    claims = pd.DataFrame({"pseudonym": "a", "start": days, "end": days, "inpatient": False, "coded": False})
    assert prepare(claims, ["a", "b"], load_disease("dengue").linkage).sizes.end_slots == 2


@pytest.mark.parametrize("victim", ROLES)
def test_a_party_that_dies_is_named_by_the_others(parties, files, victim):
    for role in ROLES:
        parties.start(role, *files[role])
    parties.await_words(victim, "All three parties are here")
    parties.processes[victim].kill()
    for role in set(ROLES) - {victim}:
        result = parties.result(role)
        assert (result.code, result.out, "Traceback" in result.err) == (3, "", False), result.err
        assert re.search(f"(connection to the {victim} was lost|The {victim} closed the connection)", result.err)


def test_a_party_that_freezes_does_not_hang_the_others(parties, files):
    for role in ("helper", "insurer"):
        parties.start(role, *files[role])
        parties.await_words(role, "waiting")
    parties.start("agency", *files["agency"], "--timeout", 4)
    parties.await_words("helper", "All three parties are here")
    os.kill(parties.processes["helper"].pid, signal.SIGSTOP)
    for role in ("agency", "insurer"):
        result = parties.result(role)
        assert (result.code, "Nothing has come from" in result.err, "helper" in result.err) == (3, True, True), (
            result.err
        )


def test_a_party_that_never_comes_is_named(parties):
    parties.start("helper", "--timeout", 0.5)
    result = parties.result("helper")
    assert (result.code, "The agency and the insurer did not come" in result.err) == (3, True), result.err


@pytest.mark.parametrize("setting", ["key", "window"])
def test_other_settings_stop_all_three(parties, files, example, write, setting):
    if setting == "key":
        files["insurer"][2] = write("other.key", OTHER_KEY)
    else:
        values = (example / "disease.toml").read_text("utf-8").replace("days_after = 30", "days_after = 31")
        files["insurer"] += ["--disease", write("other.toml", values)]
    for role in ROLES:
        parties.start(role, *files[role])
    for role in ROLES:
        result = parties.result(role)
        assert (result.code, f"differ in their {setting}" in result.err) == (2, True), result.err


def test_it_listens_on_loopback_alone_and_outlasts_a_stray_caller(parties, files, write):
    parties.start("helper")
    parties.await_words("helper", "waiting")
    helper = psutil.Process(parties.processes["helper"].pid)
    while not (listening := [tuple(each.laddr) for each in helper.net_connections()]):
        assert parties.processes["helper"].is_alive()
    assert listening == [parties.helper]
    with socket.create_connection(parties.helper) as stray:
        stray.sendall(b"GET / HTTP/1.0\r\n\r\n")
    parties.start("insurer", *files["insurer"])
    parties.start("agency", write("one.csv", "national_id,onset,age", "X1,2020-01-01,30"), *files["agency"][1:])
    assert [parties.result(role).code for role in ROLES] == [0, 0, 0]


@pytest.mark.parametrize(
    "fault", ["helper's authority", "insurer's authority", "insurer's role", "insurer without TLS"]
)
def test_a_wrong_certificate_is_refused(parties, files, tmp_path, fault):
    ours, other = trustme.CA(), trustme.CA()
    parties.start("helper", *certify(tmp_path / "h", other if fault.startswith("helper") else ours, "helper"))
    name = "agency" if fault == "insurer's role" else "insurer"
    tls = certify(tmp_path / "i", other if fault == "insurer's authority" else ours, "insurer", name, trusted=ours)
    parties.start("insurer", *files["insurer"], *(() if "without" in fault else tls))
    result = parties.result("insurer")
    expected = (2, "was refused") if fault.startswith("helper") else (3, "did not accept this party")
    assert (result.code, expected[1] in result.err) == (expected[0], True), result.err
    assert parties.processes["helper"].is_alive()


def test_settings_that_leave_loopback_need_tls(tmp_path):
    # Only the settings are checked here. Nothing is opened.
    with pytest.raises(UsageError, match="not on loopback"):
        make_party("agency", "insurer.invalid:1", "127.0.0.1:2", None, 1)
    with pytest.raises(UsageError, match="a host and a port"):
        make_party("agency", "two..dots:1", "127.0.0.1:2", None, 1)
    _, folder = certify(tmp_path, trustme.CA(), "agency")
    assert make_party("agency", "insurer.invalid:1", "[::1]:2", folder, 1).tls
    with pytest.raises(UsageError, match=r"helper\.crt is missing"):
        make_party("helper", "insurer.invalid:1", "[::1]:2", folder, 1)


def test_without_the_extra_the_message_says_how_to_get_it(parties, monkeypatch):
    monkeypatch.setattr("tocsin.secure.engine.find_spec", lambda _: None)
    result = tocsin("burden", "secure", "helper", "--helper", "{}:{}".format(*parties.helper), "--timeout", 0.1)
    assert (result.code, "[secure]" in result.err) == (2, True)
