"""A workspace: the folder that holds the settings, the feeds, the warehouse, the pages and the mail."""

import datetime as dt
import json
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from string import Template

from filelock import FileLock, Timeout

from tocsin.alert_rules import AlertRules
from tocsin.errors import BusyError, UsageError
from tocsin.privacy import make_private_once, private_files
from tocsin.profile import load_profile
from tocsin.quality.suites import Suites
from tocsin.quality.waivers import Waivers
from tocsin.register import COLUMNS, read_register
from tocsin.settings import DEFAULT_METHODS, load_settings
from tocsin.warehouse.database import Database
from tocsin.warehouse.ledger import Ledger
from tocsin.warehouse.rewriting import rewrite_without_purged_bytes

SETTINGS_FILE = "tocsin.toml"


class Workspace:
    """A workspace whose settings, profile, register and suites have been read and found sound."""

    db: Database

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        if os.access(self.root, os.F_OK) and self.root.is_dir() and not os.access(self.root, os.X_OK):
            raise UsageError(f"{self.root} is private to its owner. Run Tocsin as that user.")
        if not (self.root / SETTINGS_FILE).is_file():
            raise UsageError(
                f"{self.root} is not a workspace: it has no {SETTINGS_FILE}. "
                "Name one with -w DIR, or make one with `tocsin init DIR`."
            )
        self.inbox = self.root / "inbox"
        self.archive = self.root / "archive"
        self.outbox = self.root / "outbox"
        self.warehouse = self.root / "warehouse.duckdb"
        self.parquet = self.root / "parquet"
        self.ledger = Ledger(self.root / "ledger")
        self.settings = load_settings(self.root / SETTINGS_FILE)
        self.profile = load_profile(self.settings.profile, self.root)
        self.register = read_register(self.root / "hospitals.csv", self.profile, self.settings.intake.date_order)
        self.suites = Suites(self.root / "expectations")
        self.waivers = Waivers(self.root / "waivers.csv")
        self.alert_rules = AlertRules(self.profile, self.root / "alert_rules.csv")

    def pages_of(self, date: dt.date) -> Path:
        return self.root / "published" / date.isoformat()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The process that holds the lock may take it again, and its death frees it."""
        if os.geteuid() == 0 and self.warehouse.exists() and (owner := self.warehouse.stat().st_uid):
            raise UsageError(
                f"{self.root} belongs to user {owner}, who could not read what root writes there. "
                f"Run Tocsin as that user, as with `sudo -u '#{owner}' tocsin`."
            )
        lock = FileLock(self.root / ".lock", timeout=0, is_singleton=True, thread_local=False)
        with private_files():
            try:
                lock.acquire()
            except Timeout:
                raise BusyError(f"Another run is using {self.root}. Try again when it has finished.") from None
            try:
                make_private_once(self.root)
                yield
            finally:
                lock.release()

    @contextmanager
    def opened(self, read_only: bool = False) -> Iterator[Database]:
        """Open the warehouse as `self.db`. After a writer, the ledger is brought up to date."""
        # A run on an empty or older warehouse would count too little, and send old mail again.
        if not self.warehouse.exists() and (self.ledger.has_history or any(self.archive.glob("*/*"))):
            raise UsageError(f"{self.warehouse} is missing. Restore it from the archive with `tocsin rebuild`.")
        with private_files(), closing(Database(self.warehouse, read_only)) as self.db:
            if self.ledger.is_ahead_of(self.db):
                raise UsageError(
                    f"{self.warehouse} lacks deliveries or mail that {self.ledger.folder} records, as an old backup "
                    "would. Bring it up to date with `tocsin rebuild`."
                )
            try:
                yield self.db
            except Exception:
                if not read_only:
                    # The first failure is the one to show. If it left a transaction open, this one cannot begin.
                    with suppress(Exception), self.db.transaction():
                        self.ledger.save(self.db)
                raise
            if not read_only:
                self.ledger.save(self.db)
                rewrite_without_purged_bytes(self.db, self.warehouse)


def create_workspace(root: Path, profile: str, simulated: bool = False) -> Workspace:
    """Make a workspace in `root`. Files that are already there are never overwritten."""
    if (root / SETTINGS_FILE).exists():
        raise UsageError(f"{root} is already a workspace, and was left as it is. Choose another folder.")
    folder = load_profile(profile).folder
    if folder == Path(profile):
        profile = str(folder.resolve())
    template = Template(files("tocsin").joinpath("workspace.toml").read_text(encoding="utf-8"))
    settings = template.substitute(
        profile=json.dumps(profile, ensure_ascii=False),
        simulated=json.dumps(simulated),
        methods=json.dumps(DEFAULT_METHODS, indent=4).replace("\n", "\n# "),
    )
    try:
        with private_files():
            root.mkdir(parents=True, exist_ok=True)
            for name in ("inbox", "archive", "published", "outbox"):
                (root / name).mkdir(exist_ok=True)
            if not (root / "hospitals.csv").exists():
                (root / "hospitals.csv").write_text(",".join(COLUMNS[:-1]) + "\n", encoding="utf-8")
            (root / SETTINGS_FILE).write_text(settings, encoding="utf-8")
            make_private_once(root, is_new=True)
    except OSError as error:
        raise UsageError(f"{error.filename} cannot be made: {error.strerror}. Choose another folder.") from None
    workspace = Workspace(root)
    with workspace.opened():
        return workspace
