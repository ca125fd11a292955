"""The importation files that a workspace names, as of a date."""

import datetime as dt

from tocsin.importation.reading import RouteReader
from tocsin.importation.routes import Routes
from tocsin.intake.travel import TravelReader
from tocsin.workspace import Workspace


def read_routes(workspace: Workspace, date: dt.date, now: dt.datetime) -> Routes:
    """As of `date`; or as of the case list's last day, if that is at most `stale_days` earlier.

    A list that is any older leaves `date` unknown.
    """
    settings, root, profile = workspace.settings.importation, workspace.root, workspace.profile
    reader = TravelReader(profile, workspace.settings.intake, max(date, profile.day_of(now)), None)
    flights = root / settings.flights if settings.flights else None
    # A list that nobody keeps up must go stale, however far the travel table reaches.
    cases, travellers = root / str(settings.cases), root / str(settings.travellers)
    routes = RouteReader(reader).read(cases, travellers, flights, may_widen=False)
    return routes.until(routes.last if 0 <= (date - routes.last).days <= settings.stale_days else date)
