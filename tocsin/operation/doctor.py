"""The checks of `tocsin doctor`. None changes the workspace or sends a message."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

from tocsin.errors import BusyError, TocsinError
from tocsin.mail.chat import try_services
from tocsin.mail.delivery import LoadSecret, chat_urls, mail_password
from tocsin.mail.recipients import check_regions
from tocsin.mail.smtp import find_refused
from tocsin.operation.locks import RUNNING, is_held
from tocsin.privacy import find_exposed
from tocsin.settings import mailbox
from tocsin.workspace import Workspace

Result = Literal["ok", "warning", "fault"]
Findings = Iterator[tuple[Result, str]]

_GB = 1e9
_LEAST_ROOM = 1 * _GB
_MOST_NAMES = 5
_ALL_RIGHTS = os.R_OK | os.W_OK | os.X_OK
_WRITTEN = ("inbox", "archive", "outbox", "published", "ledger", "parquet", ".prefect", "warehouse.duckdb", ".*lock")


def examine(root: Path, load_secret: LoadSecret, try_dask: Callable[[str], str]) -> Iterator[tuple[str, Result, str]]:
    """Each check's name with each of its findings. A fault is what would fail a run or lose its mail."""
    try:
        space = Workspace(root)
    except TocsinError as error:
        yield "settings", "fault", str(error)
        return
    checks: dict[str, Callable[[Workspace], Findings]] = {
        "settings": _settings,
        "register": _register,
        "warehouse": _warehouse,
        "disk": _disk,
        "privacy": _privacy,
        "mail": partial(_mail, load_secret=load_secret),
        "chat": partial(_chat, load_secret=load_secret),
        "dask": partial(_dask, try_dask=try_dask),
    }
    for name, check in checks.items():
        try:
            for result, text in check(space):
                yield name, result, text
        except TocsinError as error:
            yield name, "fault", str(error)
        except OSError as error:
            yield name, "fault", f"{error.filename} cannot be used: {error.strerror}. Check its owner and permissions."


def _settings(space: Workspace) -> Findings:
    settings = space.settings
    yield "ok", f"Profile {settings.profile}, time zone {space.profile.timezone}."
    warnings = space.waivers.warnings + (check_regions(space, []) if space.profile.regions else [])
    yield from (("warning", warning) for warning in warnings)
    abroad = settings.importation
    for file in filter(None, [settings.map.file, abroad.cases, abroad.travellers, abroad.flights]):
        if not (space.root / file).is_file():
            yield "fault", f"The settings name {space.root / file}, which does not exist. Correct the path."


def _register(space: Workspace) -> Findings:
    hospitals = space.register.hospitals
    if not hospitals:
        yield "warning", "hospitals.csv is empty, so a hospital that has never sent a feed is not missed. Fill it."
        return
    yield "ok", f"Hospitals {len(hospitals):,}."
    yield from (("warning", warning) for warning in space.register.warnings)
    if silent := [name for name, hospital in hospitals.items() if not hospital.emails]:
        yield "warning", f"No address, and so no notices: {_some(silent)}. Fill the column email."


def _warehouse(space: Workspace) -> Findings:
    if is_held(space.root / RUNNING):
        yield "ok", "A run has it open."
    elif not (space.root / "warehouse.duckdb").exists():
        yield "fault", "warehouse.duckdb is missing. Restore it from the archive with `tocsin rebuild`."
    else:
        try:
            with space.opened(read_only=True) as db:
                last = db.row("state").last_run_date
        except BusyError as error:
            yield "warning", str(error)
        else:
            yield "ok", f"It opens, and runs have reached {last}." if last else "It opens, and has had no run."


def _disk(space: Workspace) -> Findings:
    if os.geteuid() == 0 and space.warehouse.exists() and (owner := space.warehouse.stat().st_uid):
        yield "fault", f"Root cannot tell what the workspace's owner may do. Ask as that user: sudo -u '#{owner}'"
    if shut := [str(path.relative_to(space.root)) for path in _find_shut(space)]:
        yield "fault", f"This user lacks access to {_some(shut)}. Check the owner, permissions and access lists."
    # A migration copies the warehouse, and a delivery is both archived and stored before it leaves the inbox.
    needed = _LEAST_ROOM + _size(space.root.glob("warehouse.duckdb")) + 2 * _size(space.inbox.rglob("*"))
    free = shutil.disk_usage(space.root).free
    room = f"Free {free / _GB:,.1f} GB; a run may need {needed / _GB:,.1f} GB."
    yield ("ok", room) if free >= needed else ("fault", f"{room} Make room.")


def _find_shut(space: Workspace) -> list[Path]:
    """What a run must write and cannot, and the feeds that it cannot read or take out of the inbox."""
    own = [space.root, *(path for pattern in _WRITTEN for path in space.root.glob(pattern))]
    needs = [(path, _ALL_RIGHTS if path.is_dir() else os.R_OK | os.W_OK) for path in own]
    for folder, folders, files in os.walk(space.inbox):
        folders[:] = [name for name in folders if not name.startswith(".")]
        needs += [(Path(folder, name), _ALL_RIGHTS) for name in folders]
        needs += [(Path(folder, name), os.R_OK) for name in files if not name.startswith(".")]
    # A run may be emptying the inbox.
    return sorted(path for path, rights in needs if not os.access(path, rights) and os.access(path, os.F_OK))


def _privacy(space: Workspace) -> Findings:
    if exposed := [str(path.relative_to(space.root)) for path in find_exposed(space.root)]:
        yield "fault", f"Any user of this machine can read {_some(exposed)}. Close with: chmod -R o-rwx PATH"
    else:
        yield "ok", "Visits and secrets are not open to all users."


def _mail(space: Workspace, load_secret: LoadSecret) -> Findings:
    mail = space.settings.mail
    if not mail.host:
        yield "warning", "mail.host is not set, so messages are only written to outbox/, and nobody hears of a failure."
        return
    for name, addresses in {"managers": mail.managers, "quality": mail.quality, "engineers": mail.engineers}.items():
        if all(mailbox(address).endswith("@example.org") for address in addresses):
            yield "warning", f"mail.{name} has no real address, so its messages reach nobody. Add one."
    staff = list(dict.fromkeys([*mail.managers, *mail.quality, *mail.engineers, *mail.escalation]))
    if refused := find_refused(mail, mail_password(space.settings, load_secret), staff):
        yield "fault", f"{mail.host} refuses {_some(refused)}. Check the addresses, the login and its relay rules."
        return
    yield (
        "ok",
        f"{mail.host} answers (security: {mail.security})" + (", and takes the login." if mail.username else "."),
    )


def _chat(space: Workspace, load_secret: LoadSecret) -> Findings:
    if urls := chat_urls(space.settings, load_secret):
        try_services(space, urls, None)
        yield "ok", "The URLs are well formed. `tocsin mail test --chat` tries them."


def _dask(space: Workspace, try_dask: Callable[[str], str]) -> Findings:
    if address := space.settings.dask.address:
        yield "ok", try_dask(address)


def _size(paths: Iterator[Path]) -> int:
    size = 0
    for path in paths:
        with suppress(OSError):  # A run may be emptying the inbox.
            size += path.stat().st_size
    return size


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")
