"""Failures that a user can mend. They are shown without a traceback, and each kind has its own exit code.

A message says what is wrong, where, and what to do. It never quotes a value from a visit.
"""

from pydantic import ValidationError


class TocsinError(Exception):
    """A failure that is not a bug."""

    exit_code = 1


class UsageError(TocsinError):
    """A wrong call, or wrong settings."""

    exit_code = 2


class InputError(TocsinError):
    """A file or frame that cannot be used."""

    exit_code = 3


class BusyError(TocsinError):
    """Another process holds the workspace."""

    exit_code = 4


class MailWaitingError(TocsinError):
    """The run is done, but some mail could not be sent yet."""

    exit_code = 5


class OverdueError(TocsinError, TimeoutError):
    """A step was stopped, since it took longer than the settings allow."""

    exit_code = UsageError.exit_code


class StepError(Exception):
    """Stands in for an unexpected error in a run, whose own text may quote a visit.

    That text is in `detail`, which must not be logged or sent.
    """

    detail = ""


def describe_invalid(error: ValidationError) -> str:
    """Word pydantic's complaints as `key: problem`, without the values, which may be secret."""
    problems = []
    for item in error.errors():
        key = ".".join(str(part) for part in item["loc"])
        problem = "unknown key; remove it or check its spelling" if item["type"] == "extra_forbidden" else item["msg"]
        problem = problem.removeprefix("Value error, ")
        problems.append(f"{key}: {problem}" if key else problem)
    return "; ".join(problems)
