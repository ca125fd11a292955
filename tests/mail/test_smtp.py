"""Delivery to a real SMTP server on loopback."""

import datetime as dt
import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from tests.mail_server import MailServer, free_port
from tests.pipeline import NOW
from tocsin.mail.outbox import Content, Letter, post
from tocsin.mail.smtp import send_waiting
from tocsin.workspace import Workspace

BOTH = ["a@example.org", "b@example.org"]


def use(pipeline, port, security="none"):
    for line in ('host = "127.0.0.1"', f"port = {port}", f'security = "{security}"'):
        pipeline.set("mail", line)


def send(pipeline, *topics, password=None):
    space = Workspace(pipeline.root)
    with space.opened():
        for topic in topics:
            content = Content(f"警訊 {topic}", "流感", '<img src="cid:chart">', {"chart": b"\x89PNG"})
            post(space, Letter("report", dt.date(2024, 3, 1), topic, content, BOTH[:1], BOTH[1:]), NOW)
        return send_waiting(space, password)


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
    def authenticate(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"tocsin", b"right"), handled=False)

    with MailServer(
        tls_context=certificate, require_starttls=True, authenticator=authenticate, auth_required=True
    ) as server:
        use(pipeline, server.port, "starttls")
        assert send(pipeline, "1").waiting == 1
        pipeline.set("mail", 'username = "tocsin"')
        assert send(pipeline, password="wrong").waiting == 1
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
