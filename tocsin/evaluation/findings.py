"""What a sensitivity analysis found, in the form that the warehouse stores and the page shows."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]

RISE, INJECTED, KNOWN = "rise", "injected", "known"


@dataclass(frozen=True)
class Findings:
    """Rows that concern one series name its `region` and `syndrome`.

    Attributes:
        rise: Sound rows of `study_rows`.
        injected: Rows of `compare_overall`, for injected outbreaks.
        known: The same for known outbreaks.
        verdicts: Rows of `judge_outbreak`, with the outbreak's `first_date`, `last_date` and `name`.
        alert_rules: The method, without its threshold, that raises the alerts of each region and syndrome.
        tried_until: The last day of the outbreak trials, if they are reused from run to run.
    """

    rise: list[Row] = field(default_factory=list)
    injected: list[Row] = field(default_factory=list)
    known: list[Row] = field(default_factory=list)
    verdicts: list[Row] = field(default_factory=list)
    alert_rules: dict[tuple[str, str], str] = field(default_factory=dict)
    tried_until: dt.date | None = None
