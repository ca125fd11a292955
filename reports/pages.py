"""Publishes the day's pages."""

import datetime as dt
from typing import get_args

from tocsin.files import write_whole
from tocsin.reports.past_days import list_past_days
from tocsin.reports.quality_page import build_quality_page
from tocsin.reports.rendering import render
from tocsin.reports.sensitivity_page import build_sensitivity_page
from tocsin.reports.situation_page import build_situation_page, read_figures
from tocsin.reports.wording import Words
from tocsin.settings import Language
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace


def is_published(workspace: Workspace, date: dt.date) -> bool:
    """By the page that `publish` writes last."""
    return (workspace.pages_of(date) / "sensitivity.html").exists()


def publish(workspace: Workspace, situation: Situation) -> None:
    """Write the pages of `situation.date`. Each is one file that needs no other, and depends on no clock.

    NAME.html is in the workspace's language, and NAME.LANGUAGE.html in each other.
    """
    settings, folder = workspace.settings, workspace.pages_of(situation.date)
    figures = read_figures(workspace, situation)
    sensitivity = build_sensitivity_page(workspace.db, situation)
    endings = {name: ".html" if name == settings.language else f".{name}.html" for name in get_args(Language)}
    for language in sorted(endings, key=lambda name: name == settings.language):
        ending = endings[language]
        words = Words(language, workspace.profile)
        pages = {
            "index": build_situation_page(workspace, figures, words),
            "quality": build_quality_page(workspace, situation, words),
            "sensitivity": sensitivity,
        }
        others = [(Words(name, workspace.profile), end) for name, end in endings.items() if name != language]
        for name, page in pages.items():
            html = render(
                f"{name}.html",
                words,
                page=page,
                page_name=name,
                page_names=list(pages),
                ending=ending,
                other_languages=others,
                date=situation.date,
                is_simulated=settings.simulated,
            )
            write_whole(folder / f"{name}{ending}", html.encode())
            # A copy from when the workspace had another language would go stale.
            (folder / f"{name}.{settings.language}.html").unlink(missing_ok=True)

    days = list_past_days(folder.parent, first_weekday=0 if figures.explorer.week_system == "iso" else 6)
    frame = {"page_name": "days", "page_names": [], "date": days.latest, "is_simulated": settings.simulated}
    html = render("days.html", Words(settings.language, workspace.profile), page=days, **frame)
    write_whole(folder.parent / "index.html", html.encode())
