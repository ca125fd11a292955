"""What mail and chat share: a few tries in each run, a last day, and the account of how it went."""

import datetime as dt
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from tocsin.settings import MailSettings


@dataclass
class Dispatch:
    """How many messages went out and how many still wait, with what went wrong."""

    sent: int = 0
    waiting: int = 0
    warnings: list[str] = field(default_factory=list)

    def __add__(self, other: "Dispatch") -> "Dispatch":
        return Dispatch(self.sent + other.sent, self.waiting + other.waiting, self.warnings + other.warnings)


def keep_trying(mail: MailSettings, attempt: Callable[[], list[str]]) -> list[str]:
    """Call `attempt` until it returns no passing trouble, or the retries are used up. Returns the last troubles."""
    troubles = attempt()
    for retry in range(mail.retries):
        if troubles:
            time.sleep(mail.retry_seconds * 2**retry)
            troubles = attempt()
    return troubles


def is_overdue(mail: MailSettings, created_at: dt.datetime, now: dt.datetime) -> bool:
    """`created_at` is as the warehouse keeps it, in UTC."""
    return (now - created_at.replace(tzinfo=dt.UTC)).days >= mail.give_up_after_days
