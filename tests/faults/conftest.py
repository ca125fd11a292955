from types import SimpleNamespace

import pytest

from tests.faults.mornings import letters, prepare
from tests.mail_server import MailServer


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    return prepare(tmp_path_factory.mktemp("prepared") / "workspace")


@pytest.fixture(scope="session")
def unbroken(prepared, tmp_path_factory):
    """What the morning's run leaves and sends when nothing goes wrong."""
    with MailServer() as server:
        morning = prepared.copy_to(tmp_path_factory.mktemp("unbroken") / "workspace", server.port)
        ending = morning.start().end()
    assert ending.code == 0, ending.said
    assert not morning.table("alerts").empty
    assert len(letters(server)) >= 3
    return SimpleNamespace(state=morning.state(), letters=letters(server))


@pytest.fixture
def morning(prepared, tmp_path, mail_server):
    return prepared.copy_to(tmp_path / "workspace", mail_server.port)
