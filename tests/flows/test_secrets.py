"""The mail commands, with a password that Prefect holds."""

import subprocess
import sys

import pytest
from aiosmtpd.smtp import AuthResult

from tests.command import tocsin_process
from tests.mail_server import MailServer
from tests.prefect_server import spare_migrations

pytestmark = pytest.mark.prefect

SAVE = """
import logging, pathlib, sys
from tocsin.flows.session import prefect_session
with prefect_session(pathlib.Path(sys.argv[1]), logging.NullHandler()):
    from prefect.blocks.system import Secret
    Secret(value="open-sesame").save("smtp-password")
"""


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_the_login_is_tried_with_a_prefect_secret(pipeline):
    def authenticate(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == b"open-sesame", handled=False)

    spare_migrations(pipeline.root / ".prefect")
    subprocess.run([sys.executable, "-c", SAVE, pipeline.root], check=True, timeout=600)
    with MailServer(authenticator=authenticate, auth_require_tls=False) as server:
        login = ('username = "tocsin"', 'password_secret = "smtp-password"')
        for line in ('host = "127.0.0.1"', f"port = {server.port}", 'security = "none"', *login):
            pipeline.set("mail", line)
        result = tocsin_process("mail", "test", "-w", pipeline.root)
    assert (result.code, "takes the login" in result.err, "open-sesame" in result.err) == (0, True, False), result.err
