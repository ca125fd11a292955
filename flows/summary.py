"""The artifact that sums a run up in Prefect's UI: what its steps logged, and how long they took."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.artifacts import create_markdown_artifact

from tocsin.mail.lines import flatten
from tocsin.tasks.step import log, progress_log

_MOST_LINES = 60
_MARKUP = re.compile(r"[\\`*_\[\]<>|#!~&]")


class _Summary(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.tries: Counter[str] = Counter()
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def emit(self, record: logging.LogRecord) -> None:
        facts = vars(record)
        if "seconds" in facts:
            self.tries[facts["step"]] += 1
            self.seconds[facts["step"]] += facts["seconds"]
        elif "step" not in facts:
            self.lines.append(
                ("**Warning:** " if record.levelno >= logging.WARNING else "") + _plain(record.getMessage())
            )

    def write(self, ending: str) -> str:
        rest = len(self.lines) - _MOST_LINES
        lines = self.lines[:_MOST_LINES] + ([f"The log has {rest:,} more lines."] if rest > 0 else [])
        steps = [f"| {step} | {tries} | {self.seconds[step]:.1f} |" for step, tries in self.tries.items()]
        table = ["| Step | Calls | Seconds |", "|---|--:|--:|", *steps]
        return "\n".join([ending, "", *(f"- {line}" for line in lines), "", *table])


@contextmanager
def summarised(flow: str) -> Iterator[None]:
    summary, ending = _Summary(), None
    for source in (log, progress_log):
        source.addHandler(summary)
    try:
        yield
        ending = "**Done.**"
    except Exception as error:
        ending = f"**Failed.** {_plain(str(error))}"
        raise
    finally:
        for source in (log, progress_log):
            source.removeHandler(summary)
        try:
            if ending:
                create_markdown_artifact(summary.write(ending), f"tocsin-{flow}", "Summary")
        except Exception as error:
            log.warning(f"Prefect did not take the run's summary ({type(error).__name__}).")


def _plain(text: str) -> str:
    """A file's name stays text."""
    return _MARKUP.sub(r"\\\g<0>", flatten(text))
