"""A small workspace on the morning after a good run, and what a run must leave in it."""

import datetime as dt
import hashlib
import re
import shutil
from pathlib import Path

import duckdb

from tests.faults.runs import Command
from tests.operation.workspaces import mail_through
from tests.pipeline import Pipeline
from tocsin.profile import load_profile

DAY = dt.date(2024, 3, 1)
RUN = ("run", "--date", DAY)
ENGINEERS = ["engineers@example.org"]

_HEADER = "hospital_id,visit_id,admit_date,age,icd_1"
_EVE = DAY - dt.timedelta(1)
_CLOCKS = {"received_at", "created_at", "recorded_at"}
_DAY_OF_ARRIVAL = re.compile(r"(?<=^archive/)[-\d]+|^[-\d]{10}(?=/[0-9a-f]{12}-)")


class Morning(Pipeline):
    def __init__(self, root):
        self.root = root

    def copy_to(self, root, port):
        shutil.copytree(self.root, root, symlinks=True)
        copy = Morning(root)
        mail_through(copy, port)
        return copy

    def start(self, *flags, **options):
        return Command(self.root, *RUN, *flags, **options)

    def state(self):
        """Every table but for its clocks, the analysts' copy, the pages' and deliveries' bytes, and all other names."""
        with duckdb.connect(self.root / "warehouse.duckdb", read_only=True) as db:
            sources = {name: name for (name,) in db.execute("SHOW TABLES").fetchall()}
            sources |= {f"copy of {path.name}": f"'{path}/*.parquet'" for path in self.root.glob("parquet/current/*/")}
            state = {name: _rows(db.execute(f"FROM {source}")) for name, source in sources.items()}
        for path in self.root.rglob("*"):
            name = _DAY_OF_ARRIVAL.sub("DAY", path.relative_to(self.root).as_posix())
            if name.startswith(("published/", "archive/", "inbox/")):
                state[name] = path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest()
            elif name.endswith((".part", ".wal", ".tmp")) or (name.startswith("outbox/") and "-failure-" not in name):
                state[name] = True
        return state

    def differences(self, expected):
        found = self.state()
        return {
            name: (found.get(name), expected.get(name))
            for name in found | expected
            if found.get(name) != expected.get(name)
        }


def _rows(result):
    kept = [at for at, column in enumerate(result.description) if column[0] not in _CLOCKS]
    return sorted([_DAY_OF_ARRIVAL.sub("DAY", str(row[at])) for at in kept] for row in result.fetchall())


def prepare(root):
    """Five weeks of three hospitals have been run. In the inbox is a day with an outbreak and each kind of trouble."""
    pipeline = Pipeline(root, "generic")
    profile = Path(shutil.copytree(load_profile("generic").folder, root / "profiles" / "small")) / "profile.toml"
    profile.write_text(profile.read_text() + '[syndromes.flu]\nnames = { en = "Flu" }\nicd10 = ["J11*"]\n')
    pipeline.set("", 'profile = "small"')
    pipeline.register(*(f"H{n},Hospital {n},Hill,h{n}@example.org,2024-01-26," for n in (1, 2, 3)))
    days = [DAY - dt.timedelta(ago) for ago in range(35, 0, -1)]
    past = [row for day in days for n in (1, 2, 3) for row in _visits(f"H{n}", day, 2 + day.day * n % 3)]
    pipeline.deliver("past.csv", _HEADER, *past)
    ending = Command(root, "run", "--date", _EVE).end()
    assert ending.code == 0, ending.said

    pipeline.deliver("H1.csv", _HEADER, *_visits("H1", DAY, 30), "H1,99,someday,30,J11.1", f"H1,0,{_EVE},30,R51")
    for name, visits in (("H2-early.csv", 12), ("H2-late.csv", 14)):  # Without ids, the later replaces the earlier.
        pipeline.deliver(name, "hospital_id,admit_date,icd_1", *[f"H2,{DAY},J11.1"] * visits)
    pipeline.deliver("H3.csv", b"\0\1\2")
    return Morning(root)


def _visits(hospital, day, flu):
    return [f"{hospital},{n},{day},{20 + n},{'J11.1' if n < flu else 'R51'}" for n in range(flu + 10)]


def letters(server):
    """What the server has had, but for the engineers' notices, as (Message-ID, recipients, text)."""
    return sorted(
        (message["Message-ID"], to, message.get_body("plain").get_content())
        for to, message in server.received
        if to != ENGINEERS or "Tocsin: the daily run" not in message["Subject"]
    )


def failures(server):
    """The texts of the engineers' notices."""
    texts = (message.get_body("plain").get_content() for _, message in server.received)
    return [text for text in texts if text.startswith("Tocsin: the daily run")]
