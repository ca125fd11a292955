"""People's ids: their check digit, and the keyed pseudonyms that take their place."""

# Ruff cannot see that these classes are pydantic models, which copy their defaults.
# ruff: noqa: RUF012

import hmac
import os
import re
from itertools import pairwise
from pathlib import Path
from typing import Literal

from pydantic import Field

from tocsin.errors import UsageError
from tocsin.intake.values import read_id
from tocsin.named import Part
from tocsin.studies.burden.linkage import INVALID, NATIONAL

KEY_VARIABLE = "TOCSIN_LINKAGE_KEY"
PSEUDONYM = re.compile("[0-9a-f]{64}")
KEY_ID = re.compile("k[0-9a-f]{12}")
_MAKE_ONE = "Make one with `openssl rand -hex 32`"
_SHORTEST_KEY, _LONGEST_KEY, _FEWEST_CHARACTERS, _LONGEST_PATTERN = 32, 1024, 10, 10


class IdForm(Part):
    kind: Literal["national", "foreign"]
    pattern: re.Pattern[str]
    weights: list[int] = []


class IdRule(Part):
    """A place's ids. A form without weights has no check digit, and without forms every id is taken as valid."""

    modulus: int = Field(default=10, gt=1)
    letters: dict[str, int] = {}
    forms: list[IdForm] = []

    def kind_of(self, person: str | None) -> str:
        if person is None:
            return INVALID
        fitting = (form.kind for form in self.forms if form.pattern.fullmatch(person) and self._adds_up(person, form))
        return next(fitting, INVALID) if self.forms else NATIONAL

    def _adds_up(self, person: str, form: IdForm) -> bool:
        if not form.weights:
            return True
        digits = "".join(str(self.letters.get(character, character)) for character in person)
        if not digits.isdecimal() or len(digits) != len(form.weights):
            return False
        return sum(int(digit) * weight for digit, weight in zip(digits, form.weights, strict=True)) % self.modulus == 0


def tidy_id(cell: str) -> str | None:
    """The id in capitals, without spaces or hyphens, so that both agencies write it alike."""
    return re.sub(r"[\s-]+", "", read_id(cell) or "").upper() or None


class Key:
    """The secret that both agencies hold. `id` tells keys apart, and says nothing of the secret."""

    def __init__(self, secret: str) -> None:
        secret = secret.strip()
        if is_weak(secret):
            raise UsageError(
                f"The key is too weak: it needs {_SHORTEST_KEY} or more random characters, or ids could be found by "
                f"trying them all. {_MAKE_ONE}."
            )
        self._secret = secret.encode("utf-8", "surrogateescape")
        # Ids are in capitals and have no spaces, so this is nobody's pseudonym.
        self.id = "k" + self.pseudonym("key id")[:12]

    def pseudonym(self, text: str) -> str:
        return hmac.digest(self._secret, text.encode("utf-8", "replace"), "sha256").hex()


def find_key(file: Path | None) -> Key:
    """The key in `file`, or else in the environment. Errors leave the path out, in case it is the key itself."""
    if file is None:
        if not os.environ.get(KEY_VARIABLE):
            raise UsageError(
                f"Ids need a key, to become pseudonyms. Set {KEY_VARIABLE} or give --key-file. {_MAKE_ONE}."
            )
        return Key(os.environ[KEY_VARIABLE])
    try:
        with file.open("rb") as opened:
            data = opened.read(_LONGEST_KEY + 1)
        secret = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig").strip()
    except OSError as error:
        raise UsageError(f"The key file cannot be read: {error.strerror}. Check its path.") from None
    except UnicodeDecodeError:
        secret = ""
    if len(data) > _LONGEST_KEY or len(secret.splitlines()) != 1:
        raise UsageError(f"The key file must hold one line of text and nothing else. {_MAKE_ONE}.")
    return Key(secret)


def is_weak(secret: str) -> bool:
    """Short, or plainly typed: made of few characters, repeating itself, or counting up."""
    stretches = [secret[at : at + _LONGEST_PATTERN] for at in range(len(secret) - _LONGEST_PATTERN + 1)]
    return (
        len(secret) < _SHORTEST_KEY
        or len(set(secret)) < _FEWEST_CHARACTERS
        or len(set(stretches)) < len(stretches)
        or any(all(ord(after) - ord(before) == 1 for before, after in pairwise(each)) for each in stretches)
    )
