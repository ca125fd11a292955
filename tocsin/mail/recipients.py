"""Who reads which language, and which managers get one region only."""

from collections.abc import Iterable, Mapping

from tocsin.profile import ALL, Profile
from tocsin.settings import Settings, mailbox
from tocsin.workspace import Workspace


def hospital_language(settings: Settings, hospital_id: str) -> str:
    """The language of a hospital's page, and of mail to those of its addresses that have none of their own."""
    return settings.mail.languages.get(hospital_id) or settings.mail.hospital_language or settings.language


def language_of(settings: Settings, address: str, hospital_id: str | None = None) -> str:
    """Give `hospital_id` if the address is one of that hospital's."""
    default = settings.language if hospital_id is None else hospital_language(settings, hospital_id)
    return _look_up(settings.mail.languages, address) or default


def by_language(settings: Settings, addresses: Iterable[str], hospital_id: str | None = None) -> dict[str, list[str]]:
    """The addresses that can share a message, by their language."""
    groups: dict[str, list[str]] = {}
    for address in addresses:
        groups.setdefault(language_of(settings, address, hospital_id), []).append(address)
    return groups


def managers_by_region(workspace: Workspace, reported: Iterable[str]) -> dict[str, list[str]]:
    """The total comes first, with or without managers. `reported` are the regions that the feeds have named."""
    groups: dict[str, list[str]] = {ALL: []}
    known = list(reported)
    for address in workspace.settings.mail.managers:
        groups.setdefault(region_of(workspace, address, known), []).append(address)
    return groups


def region_of(workspace: Workspace, address: str, reported: Iterable[str]) -> str:
    """The region that a manager is told of. One that does not exist stays as it is spelt, and has no data."""
    text = _look_up(workspace.settings.mail.regions, address) or ALL
    return _find_region(workspace.profile, text, reported) or text


def check_regions(workspace: Workspace, reported: Iterable[str]) -> list[str]:
    """A warning for each manager whose region does not exist."""
    known = list(dict.fromkeys([ALL, *workspace.profile.regions, *reported]))
    return [
        f"mail.regions gives {address} the region {text!r}, which has no data. Use one of {', '.join(known[:30])}."
        for address, text in workspace.settings.mail.regions.items()
        if not _find_region(workspace.profile, text, known)
    ]


def _find_region(profile: Profile, text: str, reported: Iterable[str]) -> str | None:
    named = (name for name in [ALL, *reported] if profile.key(name) == profile.key(text))
    return profile.find_region(text) or next(named, None)


def _look_up(table: Mapping[str, str], address: str) -> str | None:
    return next((value for key, value in table.items() if mailbox(key) == mailbox(address)), None)
