"""Delivery to a real SMTP server on loopback."""

import datetime as dt
import socket
import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from tests.command import tocsin
from tests.mail_server import MailServer, free_port
from tests.pipeline import NOW
from tocsin.mail.outbox import Content, Letter, post
from tocsin.mail.smtp import send_waiting
from tocsin.workspace import Workspace

BOTH = ["a@example.org", "b@example.org"]


def use(pipeline, port, security="none"):
    for line in ('host = "127.0.0.1"', f"port = {port}", f'security = "{security}"', "retry_seconds = 0"):
        pipeline.set("mail", line)


def send(pipeline, *topics, password=None, now=NOW):
    space = Workspace(pipeline.root)
    with space.opened():
        for topic in topics:
            content = Content(f"警訊 {topic}", "流感", '<img src="cid:chart">', {"chart": b"\x89PNG"})
            post(space, Letter("report", dt.date(2024, 3, 1), topic, content, BOTH[:1], BOTH[1:]), NOW)
        return send_waiting(space, password, now)


@pytest.fixture
def certificate(tmp_path, monkeypatch):
    """A server context whose certificate the client trusts."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    return context


def test_a_message_arrives_whole_and_once(pipeline, mail_server):
    use(pipeline, mail_server.port)
    assert (send(pipeline, "1").sent, send(pipeline).sent) == (1, 0)
    ((recipients, message),) = mail_server.received
    assert (recipients, message["Subject"]) == (BOTH, "警訊 1")
    assert message.get_body(["plain"]).get_content().strip() == "流感"
    assert [part["Content-ID"] for part in message.walk() if part.get_content_type() == "image/png"] == ["<chart>"]


def test_without_a_host_the_outbox_counts_as_delivered(pipeline, mail_server):
    assert send(pipeline, "1").waiting == 0
    use(pipeline, mail_server.port)
    assert (send(pipeline).sent, len(list((pipeline.root / "outbox").iterdir()))) == (0, 1)


def test_mail_waits_while_the_server_is_down(pipeline):
    port = free_port()
    use(pipeline, port)
    dispatch = send(pipeline, "1", "2")
    assert dispatch.waiting == 2
    assert f"127.0.0.1:{port}" in dispatch.warnings[0]
    with MailServer(port) as server:
        assert send(pipeline).waiting == 0
    assert [message["Subject"] for _, message in server.received] == ["警訊 1", "警訊 2"]


@pytest.mark.parametrize(("answer", "later"), [("450 Try later", [BOTH[:1]]), ("550 No such user", [])])
def test_a_refused_recipient_blocks_no_other(pipeline, mail_server, answer, later):
    use(pipeline, mail_server.port)
    mail_server.refusals[BOTH[0]] = answer
    dispatch = send(pipeline, "1")
    assert dispatch.waiting == len(later)
    assert answer in dispatch.warnings[0]
    mail_server.refusals.clear()
    assert send(pipeline).waiting == 0
    assert [recipients for recipients, _ in mail_server.received] == [BOTH[1:], *later]


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_starttls_and_login(pipeline, certificate):
    tried = []

    def authenticate(server, session, envelope, mechanism, given):
        tried.append(mechanism)
        return AuthResult(success=(given.login, given.password) == (b"tocsin", b"right"), handled=False)

    with MailServer(
        tls_context=certificate, require_starttls=True, authenticator=authenticate, auth_required=True
    ) as server:
        use(pipeline, server.port, "starttls")
        assert send(pipeline, "1").waiting == 1
        pipeline.set("mail", 'username = "tocsin"')
        assert send(pipeline, password="wrong").waiting == 1
        assert len(tried) <= 2  # once by each mechanism, and no retry that could lock the account
        assert "密" not in send(pipeline, password="密碼").warnings[0]
        assert send(pipeline, password="right").sent == 1


def test_tls_needs_a_certificate_that_is_trusted(pipeline, certificate, monkeypatch):
    with MailServer(ssl_context=certificate) as server:
        use(pipeline, server.port, "tls")
        assert send(pipeline, "1").sent == 1
        monkeypatch.delenv("SSL_CERT_FILE")
        assert "certificate verify failed" in send(pipeline, "2").warnings[0]
    assert len(server.received) == 1


def test_starttls_never_falls_back_to_clear_text(pipeline, mail_server):
    use(pipeline, mail_server.port, "starttls")
    assert (send(pipeline, "1").waiting, mail_server.received) == (1, [])


@pytest.mark.parametrize(
    ("command", "mishap"), [("RCPT", "drop"), ("RCPT", "hang"), ("RCPT", "421 Closing"), ("DATA", "451 Busy")]
)
def test_a_passing_fault_is_retried_in_the_same_run_and_nobody_gets_two(pipeline, mail_server, command, mishap):
    use(pipeline, mail_server.port)
    pipeline.set("mail", "timeout_seconds = 1")
    mail_server.mishaps[command] = [None, mishap]
    dispatch = send(pipeline, "1", "2")
    assert (dispatch.sent, dispatch.waiting, dispatch.warnings) == (2, 0, [])
    copies = sorted((message["Subject"], address) for to, message in mail_server.received for address in to)
    assert copies == [(f"警訊 {topic}", address) for topic in "12" for address in BOTH]


def test_retries_have_a_bound(pipeline, mail_server):
    use(pipeline, mail_server.port)
    mail_server.mishaps["DATA"] = ["451 Busy"] * 5
    assert send(pipeline, "1").waiting == 1
    assert len(mail_server.mishaps["DATA"]) == 2


@pytest.mark.parametrize("mishap", ["drop", "hang"])
def test_a_message_that_was_not_confirmed_waits_for_the_next_run_and_blocks_no_other(pipeline, mail_server, mishap):
    use(pipeline, mail_server.port)
    pipeline.set("mail", "timeout_seconds = 1")
    mail_server.mishaps["DATA"] = [mishap]
    dispatch = send(pipeline, "1", "2")
    assert (dispatch.sent, dispatch.waiting) == (1, 1)
    assert "did not confirm" in dispatch.warnings[0]
    assert send(pipeline).waiting == 0
    assert [message["Subject"] for _, message in mail_server.received] == ["警訊 2", "警訊 1"]


def test_a_server_that_never_greets_is_left(pipeline):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        use(pipeline, mute.getsockname()[1])
        pipeline.set("mail", "timeout_seconds = 0.1")
        dispatch = send(pipeline, "1")
    assert dispatch.waiting == 1
    assert "timed out" in dispatch.warnings[0]


def test_mail_is_given_up_after_two_weeks_and_stays_in_the_outbox(pipeline):
    use(pipeline, free_port())
    assert send(pipeline, "1", now=NOW + dt.timedelta(13)).waiting == 1
    dispatch = send(pipeline, now=NOW + dt.timedelta(14))
    assert dispatch.waiting == 0
    assert "will not be tried again" in dispatch.warnings[-1]
    listed = tocsin("mail", "list", "--all", "-w", pipeline.root).table
    assert listed["status"].tolist() == ["expired"] * 2
    assert (pipeline.root / "outbox" / listed["file"][0]).is_file()


def test_the_commands_show_and_send_what_waits(pipeline):
    port = free_port()
    use(pipeline, port)
    pipeline.set("mail", "give_up_after_days = 99999")
    send(pipeline, "1")
    assert tocsin("mail", "list", "-w", pipeline.root).table["recipient"].tolist() == BOTH
    assert tocsin("mail", "send", "-w", pipeline.root).code == 5
    with MailServer(port) as server:
        assert [tocsin("mail", "send", "-w", pipeline.root).code for _ in range(2)] == [0, 0]
    assert len(server.received) == 1
    assert tocsin("mail", "list", "-w", pipeline.root).table.empty


def test_the_settings_can_be_tried(pipeline, mail_server):
    def attempt(*options):
        return tocsin("mail", "test", *options, "-w", pipeline.root)

    assert (attempt().code, "mail.host is not set" in attempt().err) == (2, True)
    use(pipeline, free_port())
    assert (attempt().code, "127.0.0.1" in attempt().err) == (2, True)
    use(pipeline, mail_server.port)
    assert (attempt().table.values.tolist(), mail_server.received) == ([["managers@example.org", "all", "en"]], [])
    assert attempt("--to", BOTH[0]).code == 0
    assert [(to, message["Subject"]) for to, message in mail_server.received] == [
        (BOTH[:1], "Test message from Tocsin")
    ]
    mail_server.refusals[BOTH[0]] = "550 No such user"
    assert "550 No such user" in attempt("--to", BOTH[0]).err
    assert attempt("--to", "nobody").code == 2
    pipeline.set("mail", 'regions = { "managers@example.org" = "Atlantis" }')
    assert (attempt().code, "Atlantis" in attempt().err) == (2, True)
    assert not any((pipeline.root / "outbox").iterdir())
