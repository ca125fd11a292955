"""Where an alert's excess lies: in which ages and counties, and whether in one hospital."""

from collections.abc import Sequence
from dataclasses import dataclass

# The parts that are named hold at least this share of the excess between them, and are at most this many.
MOST_OF_EXCESS = 2 / 3
MOST_NAMED = 3


@dataclass(frozen=True)
class Part:
    """An age group, county or hospital of an alert's series."""

    name: str
    count: int
    expected: float

    @property
    def excess(self) -> float:
        return max(0.0, self.count - self.expected)


def split_expected(counts: dict[str, int], usual: dict[str, float], expected: float) -> list[Part]:
    """Share out what was expected in all by each part's usual size."""
    total = sum(usual.values())
    return [
        Part(name, counts.get(name, 0), expected * usual.get(name, 0) / total if total else 0)
        for name in sorted(counts.keys() | usual.keys())
    ]


def main_parts(parts: Sequence[Part], most: int = MOST_NAMED) -> list[Part]:
    """The fewest parts that hold most of the excess. None if that takes more than `most`, or all that there are."""
    total = sum(part.excess for part in parts)
    chosen: list[Part] = []
    for part in sorted(parts, key=lambda part: -part.excess)[: min(most, len(parts) - 1)]:
        chosen.append(part)
        if total and sum(each.excess for each in chosen) >= MOST_OF_EXCESS * total:
            return chosen
    return []
