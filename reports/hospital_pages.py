"""Publishes a page for each hospital. It stands alone and names no other, so that it can be sent there."""

import datetime as dt
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache

from tocsin.files import write_whole
from tocsin.mail.recipients import hospital_language
from tocsin.reports.findings import RECENT_DAYS
from tocsin.reports.hospital_charts import last_week, name_pool, plot_curve, plot_volume
from tocsin.reports.hospital_curves import Curves
from tocsin.reports.hospital_feedback import Ledger
from tocsin.reports.hospital_files import FOLDER, name_files
from tocsin.reports.rendering import render
from tocsin.reports.wording import Words
from tocsin.workspace import Workspace

_WRITERS = 8


def publish_hospitals(workspace: Workspace, date: dt.date) -> int:
    """Write the page of each hospital on the quality page, remove any other, and return their number."""
    ledger, curves = Ledger(workspace, date, RECENT_DAYS), Curves(workspace, date)
    hospital_ids = ledger.hospitals()
    files = name_files([*hospital_ids, *workspace.register.hospitals])
    folder = workspace.pages_of(date) / FOLDER
    for stale in set(folder.glob("*.html")) - {folder / files[each] for each in hospital_ids}:
        stale.unlink()
    speak = cache(lambda language: Words(language, workspace.profile))

    def make(hospital_id: str) -> bytes:
        words = speak(hospital_language(workspace.settings, hospital_id))
        own, comparison = ledger.feedback(hospital_id, words), curves.compare(hospital_id)
        html = render(
            "hospital.html",
            words,
            date=date,
            is_simulated=workspace.settings.simulated,
            own=own,
            volume=plot_volume(own.days, words),
            weeks=curves,
            comparison=comparison,
            pool=name_pool(comparison, words),
            charts=[
                (curve.syndrome, plot_curve(curve, comparison.is_share, words), last_week(curve, comparison, words))
                for curve in comparison.curves
            ],
        )
        return _slim(html).encode()

    # Waiting for the disk, one page after another, would take as long as making them.
    with ThreadPoolExecutor(_WRITERS) as pool:
        list(pool.map(write_whole, (folder / files[each] for each in hospital_ids), map(make, hospital_ids)))
    return len(hospital_ids)


def _slim(html: str) -> str:
    """Without the rules of the shared style sheet that this page has no use for, which are most of them."""
    head, style, body = re.split("</?style>", html, maxsplit=2)
    classes = frozenset(" ".join(re.findall(r'class="([^"]*)"', body)).split())
    return f"{head}<style>{_rules_for(style, classes)}</style>{body}"


@lru_cache(maxsize=64)
def _rules_for(style: str, classes: frozenset[str]) -> str:
    def keep(rule: re.Match[str]) -> str:
        selectors = rule[1].strip()
        if "(" not in selectors:  # Within :not() and its kin, an absent class can still match.
            used = (each for each in selectors.split(",") if classes.issuperset(re.findall(r"\.([\w-]+)", each)))
            selectors = ",".join(used).strip()
        return f"{selectors}{{{rule[2].strip()}}}" if selectors else ""

    return re.sub(r"([^{}]+)\{([^{}]*)\}", keep, re.sub(r"(?s)/\*.*?\*/", "", style))
