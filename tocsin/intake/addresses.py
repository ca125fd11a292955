"""Mail addresses, checked before they can reach a header."""

import re

_BARE = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+(?:\.[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+)*@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)*"
_ADDRESS = re.compile(rf'(?P<bare>{_BARE})|(?:[^<>",;:@()\[\]\\\x00-\x1f]*|"[^"\\\x00-\x1f]*" *)<(?P<named>{_BARE})>')


def check_address(text: str) -> str:
    """Return `text` if it is one address, as `a@example.org` or `Name <a@example.org>`."""
    if not (text.isprintable() and _ADDRESS.fullmatch(text.strip())):
        raise ValueError("not a mail address; write it like name@example.org")
    return text.strip()
