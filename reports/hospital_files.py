"""Where a hospital's page is kept. An id comes from a feed, so it is never trusted as a file's name."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable

FOLDER = "hospitals"
# Latin letters, digits and Han characters are spelt in one way on every file system.
_SAFE = "A-Za-z0-9\u4e00-\u9fff"
_ORDINARY = re.compile(f"[{_SAFE}][{_SAFE}_-]{{0,63}}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def name_files(hospital_ids: Iterable[str]) -> dict[str, str]:
    """A file's name for each id. They differ even where the file system ignores case."""
    ids = set(hospital_ids)
    alike = Counter(hospital_id.lower() for hospital_id in ids)
    return {
        each: f"{each if _is_ordinary(each) and alike[each.lower()] == 1 else _stand_in(each)}.html" for each in ids
    }


def _is_ordinary(hospital_id: str) -> bool:
    return bool(_ORDINARY.fullmatch(hospital_id)) and not _WINDOWS_DEVICE.fullmatch(hospital_id)


def _stand_in(hospital_id: str) -> str:
    """No ordinary id has a tilde."""
    readable = "-".join(re.findall(f"[{_SAFE}]+", hospital_id))[:40] or "hospital"
    return f"{readable}~{hashlib.sha256(hospital_id.encode(errors='replace')).hexdigest()[:16]}"
