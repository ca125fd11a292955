"""Makes an error fit for logs, mail and Prefect's database. A library's own text may quote a visit."""

import errno
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tocsin.errors import StepError, TocsinError, UsageError

_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]
_NOT_ALLOWED = (errno.EACCES, errno.EPERM, errno.EROFS)


@contextmanager
def discreetly() -> Iterator[None]:
    """Let only errors out whose text we wrote. They keep the traceback, which shows code and no values."""
    try:
        yield
    except Exception as error:
        raise _stand_in(error).with_traceback(error.__traceback__) from None


def _stand_in(error: Exception) -> BaseException:
    if isinstance(error, TocsinError | StepError):
        return error
    if isinstance(error, RuntimeError) and str(error) == "Query interrupted":  # DuckDB's word for any signal
        return KeyboardInterrupt()
    if cause := next((words for words in _NO_ROOM if words in str(error)), None):
        return UsageError(f"A file could not be written: {cause}. Make room on the disk, and run the command again.")
    if isinstance(error, FileNotFoundError) and "No usable temporary directory" in str(error):
        return UsageError("No temporary file can be made. Make room on the disk, or name another folder in TMPDIR.")
    if isinstance(error, OSError) and error.errno in _NOT_ALLOWED and error.filename:
        return UsageError(f"{error.filename} cannot be used: {error.strerror}. Check its owner and permissions.")
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).is_relative_to(Path(__file__).parents[1])]
    place = (own[1:] or frames)[-1]
    stand_in = StepError(
        f"Unexpected {type(error).__name__} in {place.name} ({Path(place.filename).name}, line {place.lineno}). "
        "Its text is withheld, since it may quote a visit; the same command in a terminal shows it."
    )
    stand_in.detail = f"{type(error).__name__}: {error}"
    return stand_in
