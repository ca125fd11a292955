"""What is settled for a whole column, such as the order of day and month, when the column comes in pieces."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Item = TypeVar("Item")
Verdict = TypeVar("Verdict", bound=Hashable)


class Evidence:
    """What the pieces of a column have shown so far, and what was concluded from it on the way.

    A piece is read by the evidence up to its end. If a later piece overturns a verdict, the file must be read again
    with this same evidence, which is then complete.
    """

    def __init__(self) -> None:
        self._seen: dict[Hashable, set[Any]] = {}
        self._given: dict[Hashable, set[Hashable]] = {}
        self._judges: dict[Hashable, Callable[[], Hashable]] = {}

    def gather(self, question: Hashable, items: set[Item]) -> set[Item]:
        """All that has been seen, these included. The set goes on growing with later pieces."""
        seen = self._seen.setdefault(question, set())
        seen |= items
        return seen

    def settle(self, question: Hashable, judge: Callable[[], Verdict]) -> Verdict:
        """The verdict of `judge`, which may look only at sets from `gather`."""
        verdict = judge()
        self._given.setdefault(question, set()).add(verdict)
        self._judges[question] = judge
        return verdict

    def is_overturned(self) -> bool:
        return any(self._given[question] != {judge()} for question, judge in self._judges.items())
