"""Which hospital a file comes from."""

import re
from pathlib import PurePath


class PathMatcher:
    """Finds the hospital that a file's path names: an id that stands as a whole word in it."""

    def __init__(self, hospital_ids: list[str]) -> None:
        self._ids = {name.casefold(): name for name in hospital_ids}
        longest_first = "|".join(map(re.escape, sorted(self._ids, key=len, reverse=True))) or "(?!)"
        self._word = re.compile(rf"(?<![0-9a-z])(?:{longest_first})(?![0-9a-z])")

    def find(self, file: str) -> str | None:
        """A folder named for a hospital decides. Else the path must name just one, its dates aside."""
        for folder in reversed(PurePath(file).parent.parts):
            if folder.casefold() in self._ids:
                return self._ids[folder.casefold()]
        undated = re.sub(r"\d{4}[-_./]\d\d[-_./]\d\d", " ", file.casefold())
        found = set(self._word.findall(undated))
        return self._ids[found.pop()] if len(found) == 1 else None
