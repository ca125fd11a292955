"""Publishes the day's pages."""

from tocsin.files import write_whole
from tocsin.reports.quality_page import build_quality_page
from tocsin.reports.rendering import render
from tocsin.reports.sensitivity_page import build_sensitivity_page
from tocsin.reports.situation_page import build_situation_page
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace


def publish(workspace: Workspace, situation: Situation) -> None:
    """Write the pages of `situation.date`. Each is one file that needs no other, and depends on no clock."""
    words = Words(workspace.settings.language, workspace.profile)
    pages = {
        "index": build_situation_page(workspace, situation, words),
        "quality": build_quality_page(workspace, situation, words),
        "sensitivity": build_sensitivity_page(workspace.db, situation),
    }
    for name, page in pages.items():
        html = render(
            f"{name}.html",
            words,
            page=page,
            page_name=name,
            page_names=list(pages),
            date=situation.date,
            is_simulated=workspace.settings.simulated,
        )
        write_whole(workspace.pages_of(situation.date) / f"{name}.html", html.encode())
