"""Who reads which language, and which managers get one region only."""

from collections.abc import Iterable, Mapping
from email.utils import parseaddr

from tocsin.profile import ALL
from tocsin.settings import Settings


def hospital_language(settings: Settings, hospital_id: str) -> str:
    """The language of a hospital's page, and of mail to those of its addresses that have none of their own."""
    return settings.mail.languages.get(hospital_id) or settings.mail.hospital_language or settings.language


def language_of(settings: Settings, address: str, hospital_id: str | None = None) -> str:
    """Give `hospital_id` if the address is one of that hospital's."""
    default = settings.language if hospital_id is None else hospital_language(settings, hospital_id)
    return _look_up(settings.mail.languages, address) or default


def region_of(settings: Settings, address: str) -> str:
    """The region that a manager is told of, as the settings spell it."""
    return _look_up(settings.mail.regions, address) or ALL


def by_language(settings: Settings, addresses: Iterable[str], hospital_id: str | None = None) -> dict[str, list[str]]:
    """The addresses that can share a message, by their language."""
    groups: dict[str, list[str]] = {}
    for address in addresses:
        groups.setdefault(language_of(settings, address, hospital_id), []).append(address)
    return groups


def mailbox(address: str) -> str:
    """The form in which addresses are compared."""
    return parseaddr(address)[1].casefold()


def _look_up(table: Mapping[str, str], address: str) -> str | None:
    return next((value for key, value in table.items() if mailbox(key) == mailbox(address)), None)
