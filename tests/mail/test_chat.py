"""Chat and webhook notices, to a real HTTP server on loopback."""

import datetime as dt
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.command import tocsin
from tests.pipeline import NOW
from tocsin.errors import UsageError
from tocsin.mail.delivery import deliver
from tocsin.mail.outbox import Content, Mailing, post_in_languages
from tocsin.workspace import Workspace

KEY = "key-5f3a9c"


class Hook(BaseHTTPRequestHandler):
    """The server's `answers` list, by path, the next statuses to give, or "hang"."""

    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        name = self.path.split("/")[1]
        status = self.server.answers[name].pop(0) if self.server.answers[name] else 200
        if status == "hang":
            self.server.is_over.wait()
            return
        if status == 200:
            self.server.received.append((name, notice["title"], notice["message"]))
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hooks(pipeline, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.received, server.answers, server.is_over = [], {"one": [], "two": []}, threading.Event()
        server.urls = " ".join(f"json://127.0.0.1:{server.server_port}/{name}/{KEY}?rto=1" for name in server.answers)
        monkeypatch.setenv("TOCSIN_CHAT__URLS", server.urls)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        pipeline.set("mail", "retry_seconds = 0")
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.is_over.set()
        server.shutdown()


def send(pipeline, *kinds, region=None, brief="Brief", secrets=None, now=NOW):
    space = Workspace(pipeline.root)
    with space.opened():
        for kind in kinds:
            mailing = Mailing(kind, dt.date(2024, 3, 1), "1", {"a@x.org": "en", "b@x.org": "zh-TW"}, region=region)
            post_in_languages(space, mailing, lambda language: Content(language, "text", "html", brief=brief), NOW)
        return deliver(space, lambda _, name: secrets[name], now)


def test_each_service_gets_a_notice_once_in_the_chats_language(pipeline, hooks):
    pipeline.set("chat", 'language = "zh-TW"')
    assert (send(pipeline, "report", "notice", "reminder").sent, send(pipeline).sent) == (1, 0)
    assert send(pipeline, "weekly", region="east").sent == 0
    assert hooks.received == [("one", "zh-TW", "Brief"), ("two", "zh-TW", "Brief")]


def test_a_failing_service_is_retried_alone_and_its_key_is_never_shown(pipeline, hooks, caplog):
    caplog.set_level(logging.DEBUG)
    hooks.answers["one"] = [503] * 4
    dispatch = send(pipeline, "outage")
    assert (dispatch.waiting, dispatch.warnings) == (1, ["Chat URL 1 did not take the notice. Check it."])
    assert tocsin("mail", "list", "-w", pipeline.root).table["recipient"].tolist() == ["chat"]
    assert send(pipeline).waiting == 0
    assert [name for name, *_ in hooks.received] == ["two", "one"]
    assert KEY not in caplog.text
    assert not any(KEY.encode() in path.read_bytes() for path in pipeline.root.rglob("*") if path.is_file())


def test_a_service_that_hangs_is_not_asked_again_in_the_same_run(pipeline, hooks):
    hooks.answers["one"] = ["hang"]
    assert "did not answer in time" in send(pipeline, "report").warnings[0]
    assert [name for name, *_ in hooks.received] == ["two"]


def test_a_url_that_is_no_url_is_named_by_its_place_and_given_up_in_time(pipeline, hooks, monkeypatch):
    monkeypatch.setenv("TOCSIN_CHAT__URLS", f"{hooks.urls} {KEY}")
    (warning,) = send(pipeline, "report").warnings
    assert (warning.startswith("Chat URL 3 "), KEY in warning) == (True, False)
    assert (send(pipeline, now=NOW + dt.timedelta(14)).waiting, len(hooks.received)) == (0, 2)


def test_urls_come_from_a_secret_and_never_from_the_file(pipeline, hooks, monkeypatch):
    monkeypatch.delenv("TOCSIN_CHAT__URLS")
    pipeline.set("chat", 'urls_secret = "chat"')
    assert send(pipeline, "report", secrets={"chat": hooks.urls}).sent == 1
    pipeline.set("chat", f'urls = "{hooks.urls}"')
    with pytest.raises(UsageError, match="TOCSIN_CHAT__URLS") as refusal:
        Workspace(pipeline.root)
    assert KEY not in str(refusal.value)


def test_a_name_from_a_feed_calls_up_nobody(pipeline, hooks):
    send(pipeline, "report", brief="@everyone <!channel>")
    assert hooks.received[0][2] == "@\u200beveryone <\u200b!channel>"


def test_the_urls_can_be_tried(pipeline, hooks):
    assert (tocsin("mail", "test", "-w", pipeline.root).code, hooks.received) == (0, [])
    hooks.answers["two"] = [404]
    result = tocsin("mail", "test", "--chat", "-w", pipeline.root)
    assert (result.code, "Chat URL 2" in result.err, len(hooks.received)) == (2, True, 1)
