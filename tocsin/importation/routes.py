"""Imports and travellers laid on one calendar, a route for each source country. Unknown days are NaN, never 0."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.studies.importation.prevalence import Values

Days = NDArray[np.datetime64]

# The country of files that name none.
UNNAMED = "abroad"


@dataclass(frozen=True)
class Route:
    """`country` is as the travel table writes it, and `key` is the same for all its spellings."""

    country: str
    key: str
    code: str | None
    imports: Values
    travellers: Values


@dataclass(frozen=True)
class Routes:
    """The case list covers `first` to `last`. `unplaced` are each day's imports that name no known country.

    `ends_on_case` says that `last` is a patient's date, which no page may show.
    """

    days: Days
    routes: list[Route]
    first: dt.date
    last: dt.date
    unplaced: Values
    notes: list[str]
    ends_on_case: bool

    @property
    def today(self) -> dt.date:
        return cast(dt.date, self.days[-1].item())

    @property
    def last_known(self) -> dt.date:
        """The last day on which some route has both imports and travellers."""
        is_known = np.any([~np.isnan(route.imports + route.travellers) for route in self.routes], axis=0)
        return self.days[is_known][-1].item() if is_known.any() else self.last

    def until(self, date: dt.date) -> Self:
        """As they were known on `date`, which becomes the last day."""
        days = np.arange(min(self.days[0], np.datetime64(date)), np.datetime64(date) + 1)

        def cut(values: Values) -> Values:
            return lay(self.days, values, days)

        routes = [replace(each, imports=cut(each.imports), travellers=cut(each.travellers)) for each in self.routes]
        return replace(self, days=days, routes=routes, unplaced=cut(self.unplaced))


def lay(own: Days, values: Values, wanted: Days) -> Values:
    """The values of the days `own`, on the days `wanted`."""
    return np.asarray(pd.Series(values, own.astype(np.int64)).reindex(wanted.astype(np.int64)), np.float64)
