"""Countries by any of their names or ISO 3166 codes, so that two files need not spell them alike."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

from babel import Locale
from babel.core import get_global

from tocsin.profile import fold

_LANGUAGES = ("en", "zh_Hant", "zh", "es", "fr", "pt", "de", "ja", "ko", "id", "vi", "th", "ru", "ar")
_NOT_COUNTRIES = {"EU", "EZ", "QO", "UN", "XA", "XB", "ZZ"}
# English names that CLDR, Unicode's locale data, does not give.
_ENGLISH = {
    "BN": ["Brunei Darussalam"],
    "CD": ["Democratic Republic of the Congo", "DR Congo"],
    "CI": ["Ivory Coast"],
    "CZ": ["Czech Republic"],
    "HK": ["Hong Kong"],
    "KR": ["Korea", "Republic of Korea", "Korea, Republic of"],
    "LA": ["Lao PDR", "Lao People's Democratic Republic"],
    "MM": ["Myanmar", "Burma"],
    "MO": ["Macao", "Macau"],
    "TL": ["East Timor"],
    "TR": ["Turkey"],
    "US": ["United States of America"],
}
_LATIN = re.compile(r"[A-Za-z][A-Za-z .,'-]*")


class Countries:
    """`spellings` are a profile's own, by code."""

    def __init__(self, spellings: Mapping[str, list[str]]) -> None:
        self._own = {_plain(name): code for each in (_ENGLISH, spellings) for code in each for name in each[code]}

    def code(self, text: str) -> str | None:
        """The two letters of the country that `text` names, perhaps in two scripts at once."""
        latin = "".join(_LATIN.findall(text))
        if code := self._find(text):
            return code
        rest = _LATIN.sub("", text)
        codes = {self._find(part) for part in (latin, rest)} if len(latin) > 3 and _plain(rest) else {None}
        return codes.pop() if len(codes) == 1 else None

    def key(self, text: str) -> str:
        """What is compared. A place that is no country, such as a province, matches by its own name."""
        return self.code(text) or _plain(text)

    def _find(self, text: str) -> str | None:
        plain = _plain(text)
        if code := self._own.get(plain) or _codes().get(plain):
            return code
        return next((_names(language)[plain] for language in _LANGUAGES if plain in _names(language)), None)


def name_country(text: str, code: str | None, language: str) -> str:
    """The name for a reader: as it was written if that is in the reader's script, and is no code."""
    is_latin = text[0] < "\u0250"
    if code is None or (is_latin == (language == "en") and _plain(text) not in _codes()):
        return text
    return str(Locale.parse(language, sep="-").territories.get(code, text))


def _plain(text: str) -> str:
    """Folded, and without the accents of Latin letters."""
    return fold(re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.replace("&", "and"))))


@cache
def _names(language: str) -> dict[str, str]:
    names = Locale.parse(language).territories
    return {_plain(name): code for code, name in names.items() if code.isalpha() and code not in _NOT_COUNTRIES}


@cache
def _codes() -> dict[str, str]:
    """Codes of two letters, three letters and three digits."""
    known = set(_names("en").values())
    aliases = {alias: codes[0] for alias, codes in get_global("territory_aliases").items() if len(codes) == 1}
    return {alias.lower(): code for alias, code in (aliases | {code: code for code in known}).items() if code in known}
