"""What tests of operation ask of a workspace."""

import json
from email import message_from_bytes, policy

from tests.command import tocsin


def mail_through(pipeline, port):
    for line in ('host = "127.0.0.1"', f"port = {port}", 'security = "none"', "retries = 0"):
        pipeline.set("mail", line)


def status_of(root):
    result = tocsin("status", "--json", "-w", root)
    assert result.code == 0, result.err
    return json.loads(result.out)


def failure_notices(root):
    paths = sorted(root.glob("outbox/*-failure-*"))
    return [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]
