"""The insurer's side before anything is shared: each person's claims, as tables that can be searched blindly.

The insurer does not know a case's window, so it prepares the answer for any window. A claim is in a window if it
starts by the last day and ends on or after the first. So among the claims of a kind that start by the last day, the
latest end tells both whether one is in the window and when the last of those ended.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.studies.burden.disease import Linkage
from tocsin.studies.burden.linkage import Whole, day_numbers

KINDS = ("any_claim", "any_stay", "coded_stay", "coded_visit")


class Sizes(NamedTuple):
    """What the others must know of the insurer's tables. Days count from `origin`, and no claim's reaches `top`."""

    origin: int
    top: int
    end_slots: int
    start_slots: int


@dataclass(frozen=True)
class Steps:
    """A step function for each row of the list. `steps` has `row`, `slot`, `key` and the values, in the order of rows.

    Keys rise from slot to slot. The answer for a day is the value in the last slot whose key is not after it.
    """

    steps: pd.DataFrame
    no_key: int
    no_value: int

    @property
    def slots(self) -> int:
        """A power of two. It is the same for every row, so that nobody's number of claims shows."""
        return 1 << max(1, int(np.max(self.steps["slot"].to_numpy(), initial=0)).bit_length())

    def of_rows(self, rows: range, slots: int) -> Whole:
        """Row × slot × the key and the values."""
        first, last = np.searchsorted(self.steps["row"], [rows.start, rows.stop])
        own = self.steps.iloc[first:last].to_numpy(np.int64)
        table = np.full((len(rows), slots, own.shape[1] - 2), self.no_value, np.int64)
        table[:, :, 0] = self.no_key
        table[own[:, 0] - rows.start, own[:, 1]] = own[:, 2:]
        return table


class Histories(NamedTuple):
    """`ends` gives each kind's latest end for a window's last day. `starts` gives the first coded claim's start for
    the day before its first, which means nothing unless the window holds such a claim."""

    sizes: Sizes
    ends: Steps
    starts: Steps


def prepare(claims: pd.DataFrame, pseudonyms: list[str], linkage: Linkage) -> Histories:
    # The span is that of the whole file, in whole years, so that it tells nothing of anyone on the list.
    first, last = claims["start"].min().year, claims["end"].max().year
    origin, after = (int(np.datetime64(str(year), "D").astype(int)) for year in (first, last + 1))
    origin -= 2
    top = after - origin + 1
    dated = claims.assign(start=day_numbers(claims["start"]) - origin, end=day_numbers(claims["end"]) - origin)
    listed = pd.DataFrame({"pseudonym": pd.array(pseudonyms, "str")}).reset_index(names="row")
    own = listed.merge(dated, on="pseudonym").sort_values(["row", "start"], ignore_index=True)
    ends = Steps(_latest_ends(own, linkage.days_before + linkage.days_after), top + 1, 0)
    starts = Steps(_first_starts(own[own["coded"]]), top + 1, top + 1)
    return Histories(Sizes(origin, top, ends.slots, starts.slots), ends, starts)


def _latest_ends(own: pd.DataFrame, window: int) -> pd.DataFrame:
    coded = own[own["coded"]]
    kinds = (
        _join_close(own, window),
        _join_close(own[own["inpatient"]], window),
        coded[coded["inpatient"]],
        coded[~coded["inpatient"]],
    )
    spells = pd.concat(
        [each[["row", "start", "end"]].rename(columns={"end": kind}) for kind, each in zip(KINDS, kinds, strict=True)]
    )
    steps = spells.fillna(0).groupby(["row", "start"]).max().groupby("row").cummax().reset_index()
    # Slot 0 stays empty, for a day before all claims.
    return steps.assign(slot=steps.groupby("row").cumcount() + 1)[["row", "slot", "start", *KINDS]]


def _join_close(claims: pd.DataFrame, window: int) -> pd.DataFrame:
    """Join claims whose gap no window fits in. Someone with a thousand visits then takes no more slots than others."""
    reach = claims.groupby("row")["end"].cummax().groupby(claims["row"]).shift()
    spell = (~(claims["start"] - reach <= window + 1)).cumsum()
    return claims.groupby(spell).agg({"row": "first", "start": "min", "end": "max"})


def _first_starts(coded: pd.DataFrame) -> pd.DataFrame:
    """A claim is the first in a window once all that start before it have ended."""
    reach = coded.groupby("row")["end"].cummax()
    steps = pd.DataFrame({"row": coded["row"], "start": coded["start"], "reach": reach}).drop_duplicates(
        ["row", "reach"]
    )
    key = steps.groupby("row")["reach"].shift(fill_value=0)
    return steps.assign(slot=steps.groupby("row").cumcount(), key=key)[["row", "slot", "key", "start"]]
