"""From alarms to alerts."""

from tocsin.profile import Profile
from tocsin.warehouse.database import Database


def raise_alerts(db: Database, profile: Profile) -> None:
    with db.transaction():
        db.run("raise_alerts", min_count=profile.min_count)
