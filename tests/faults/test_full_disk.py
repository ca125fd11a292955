"""The disk fills at one moment after another: a real one, and a limit on the size of files, which needs no rights."""

import pytest

from tests.faults.disks import make_room, small_disk
from tests.faults.mornings import failures, letters
from tests.faults.runs import Command
from tests.mail_server import MailServer, free_port
from tests.operation.workspaces import status_of

pytestmark = pytest.mark.prefect

MOMENTS = [
    "run: start",
    "ingest: write journal",
    "aggregate: commit",
    "report: write published 2",
    "notify: write outbox",
    "keep: write ledger 2",
]


@pytest.mark.parametrize(("fault", "cause"), [("fill", "No space left on device"), ("limit", "File too large")])
def test_a_full_disk_is_named_and_told_of_and_costs_nothing(prepared, unbroken, mail_server, tmp_path, fault, cause):
    disk = tmp_path / "disk"
    with small_disk(disk) as is_mounted:
        if fault == "fill" and not is_mounted:
            pytest.skip("needs the right to mount a tmpfs")
        morning = prepared.copy_to(disk / "workspace", mail_server.port)
        for moment in MOMENTS:
            told = len(failures(mail_server))
            ending = morning.start(fault=fault, at=[moment]).end()
            assert (ending.moment, ending.code, "Traceback" in ending.said) == (moment, 2, False), ending.said
            assert f"{cause}. Make room on the disk" in ending.said.splitlines()[-1]
            assert cause in failures(mail_server)[told:][-1]
            if fault == "fill":
                assert cause in status_of(morning.root)["last_runs"]["daily"]["errors"][-1]
            make_room(disk)

        assert morning.start().end().code == 0
        assert morning.differences(unbroken.state) == {}
        assert letters(mail_server) == unbroken.letters
        if fault == "fill":
            assert len(failures(mail_server)) == len(MOMENTS)


def test_mail_that_cannot_be_recorded_stops_the_sending(prepared, unbroken, tmp_path):
    port = free_port()
    morning = prepared.copy_to(tmp_path / "workspace", port)
    assert morning.start().end().code == 5
    with MailServer(port) as server:
        ending = Command(morning.root, "mail", "send", fault="limit", at=["run: record mail"]).end()
        assert (ending.code, "Make room" in ending.said, "Traceback" in ending.said) == (2, True, False), ending.said
        (unrecorded,) = letters(server)
        assert Command(morning.root, "mail", "send").end().code == 0
    assert letters(server) == sorted([*unbroken.letters, unrecorded])
