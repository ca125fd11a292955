"""An alarm budget in plain words."""

import re

DAYS_A_YEAR = 365.25

_NUMBERS = {"a": 1, "once": 1, "twice": 2} | {
    word: number
    for number, word in enumerate(("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"), 1)
}
_A_YEAR = {"day": DAYS_A_YEAR, "week": DAYS_A_YEAR / 7, "month": 12, "quarter": 4, "year": 1}
_NUMBER = rf"\d+(?:\.\d+)?|{'|'.join(_NUMBERS)}"
_BUDGET = re.compile(
    rf"({_NUMBER})(?: false)?(?: al(?:ert|arm)s?)? ?(?:/|a|per|each|every|in) ?({_NUMBER})? ?({'|'.join(_A_YEAR)})s?"
    r"(?: nationwide)?"
)


def alerts_a_year(budget: str) -> float:
    """Read a budget such as "1 a month", "one false alert a month nationwide", "2/week" or "1 every 3 months"."""
    match = _BUDGET.fullmatch(" ".join(budget.casefold().split()))
    alerts, periods = (float(_NUMBERS.get(word, word)) for word in (match[1], match[2] or "1")) if match else (0, 0)
    if not (match and alerts and periods):
        raise ValueError('write the budget like "1 a month", "2 a week" or "6 a year", with a number above 0')
    return alerts * _A_YEAR[match[3]] / periods
