"""The burden study on secret shares. All three parties run the same steps, and only the agency is shown results.

The agency sends the insurer a list of pseudonyms. For each row, the agency shares what it knows of the case and the
insurer the person's claims. The rules of `tocsin.studies.burden.linkage` are applied to the shares. Two things are
opened: the linkage table, and then the total YLD, for which the agency has shared what the table's means come to.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.errors import UsageError
from tocsin.secure.histories import KINDS, Histories, Sizes, prepare
from tocsin.secure.parties import AGENCY, INSURER, ROLES, Party
from tocsin.secure.session import LIST, SETTINGS, SIZES, Session, run_session
from tocsin.studies.burden import linkage as rules
from tocsin.studies.burden.disease import Disease
from tocsin.studies.burden.linkage import RULES, Found, Notified, Tally, Whole
from tocsin.studies.burden.years import DAYS_A_YEAR

# Raise this whenever a step changes: parties whose steps differ would wait for each other.
_PROTOCOL = 1
_BATCH = 500
# YLD is a power series in the days of illness, summed in whole units of 2^-60 years. 84 bits hold 8 million years.
_TERMS, _UNIT, _BITS = 4, 2.0**-60, 84
_ASSUMED = [at for at, rule in enumerate(RULES) if rule not in (*rules.MEASURED, *rules.LEFT_OUT)]


@dataclass(frozen=True)
class Holdings:
    """What a party brings. The agency's `rows` are its list: cases, and decoys, which have nothing but a pseudonym."""

    disease: Disease
    key_id: str | None = None
    rows: pd.DataFrame | None = None
    claims: pd.DataFrame | None = None


class Totals(NamedTuple):
    tally: Tally
    yld: float


def compute(party: Party, holdings: Holdings, tell: Callable[[str], None]) -> Totals | None:
    """Take part until the end. The agency gets the totals, and the others None."""
    return run_session(party, lambda session: _Computation(session, holdings, tell).run())


def list_rows(cases: pd.DataFrame, decoys: list[str]) -> pd.DataFrame:
    """Cases and decoys in the order of their pseudonyms, which says nothing of either.

    Someone who fell ill twice stands twice, so as large a share of the decoys does too. A case with no id gets a
    pseudonym that is nobody's.
    """
    names = [name if isinstance(name, str) else secrets.token_hex(32) for name in cases["pseudonym"]]
    times = secrets.SystemRandom().choices(pd.Series(names).value_counts().tolist(), k=len(decoys))
    padding = pd.DataFrame({"pseudonym": np.repeat(np.array(decoys, object), times), "is_case": False})
    return pd.concat([cases.assign(pseudonym=names, is_case=True), padding]).sort_values("pseudonym", ignore_index=True)


class _Computation:
    def __init__(self, session: Session, holdings: Holdings, tell: Callable[[str], None]) -> None:
        self._session, self._mpc, self._own, self._tell = session, session.mpc, holdings, tell
        self._disease = holdings.disease
        assert self._disease.linkage
        self._linkage = self._disease.linkage
        self._integers = self._mpc.SecInt(_BITS)

    async def run(self) -> Totals | None:
        await self._compare_settings()
        length, self._sizes, histories = await self._exchange_sizes()
        self._tell(f"All three parties are here. The list has {length:,} rows.")
        batches = [range(first, min(first + _BATCH, length)) for first in range(0, length, _BATCH)]
        table, yld, assumed = 0, 0, []
        for batch in batches:
            own_table, own_yld, falls = self._link(batch, histories)
            table, yld = table + own_table, yld + own_yld
            assumed.append(falls)
            await self._mpc.gather(table, yld, falls)
        opened = await self._mpc.output(table, receivers=AGENCY)
        tally = None if opened is None else Tally(self._disease, *np.hsplit(opened.astype(np.int64), 2))
        for batch, falls in zip(batches, assumed, strict=True):
            values = self._of_cases(batch, partial(self._assumed_yld, tally=tally)) if tally else None
            yld = yld + falls.reshape(-1) @ self._share(AGENCY, values, falls.shape).reshape(-1)
            await self._mpc.gather(yld)
        total = await self._mpc.output(yld, receivers=AGENCY)
        return Totals(tally, total * _UNIT) if tally else None

    async def _compare_settings(self) -> None:
        linkage, session = self._linkage, self._session
        own = {
            "version of Tocsin's protocol": _PROTOCOL,
            "version of MPyC": version("mpyc"),
            "severities in --disease": list(self._disease.severities),
            "codes in --disease": sorted(code.replace(".", "") for code in linkage.icd9 + linkage.icd10),
            "window in --disease": [linkage.days_before, linkage.days_after],
            "key": self._own.key_id,
        }
        for peer in session.peers:
            session.send(peer, SETTINGS, own)
        for peer in session.peers:
            theirs = await session.receive(peer, SETTINGS)
            for name, value in own.items():
                if value != theirs.get(name) and not (name == "key" and None in (value, theirs.get(name))):
                    pair = " and the ".join(ROLES[index] for index in sorted((peer, session.party.index)))
                    raise UsageError(f"The {pair} differ in their {name}. Make it the same, and start all three again.")

    async def _exchange_sizes(self) -> tuple[int, Sizes, Histories | None]:
        session, own = self._session, self._own
        if own.rows is not None:
            session.send(INSURER, LIST, own.rows["pseudonym"].tolist())
        if own.claims is None:
            length, *sizes = await session.receive(INSURER, SIZES)
            return length, Sizes(*sizes), None
        pseudonyms = await session.receive(AGENCY, LIST)
        histories = prepare(own.claims, pseudonyms, self._linkage)
        for peer in session.peers:
            session.send(peer, SIZES, [len(pseudonyms), *histories.sizes])
        return len(pseudonyms), histories.sizes, histories

    def _link(self, batch: range, histories: Histories | None) -> tuple[Any, Any, Any]:
        """The batch's part of the linkage table, its measured YLD, and which rows fall under each assumed rule."""

        def from_agency(describe: Callable[[pd.DataFrame], NDArray[Any]], width: int) -> Any:
            return self._share(AGENCY, self._of_cases(batch, describe), (len(batch), width))

        facts = from_agency(self._facts, len(Notified._fields))
        found = self._search(batch, from_agency(self._days, 4), histories)
        falls, days = rules.apply_rules(Notified._make(facts[:, at] for at in range(facts.shape[1])), found)
        # A decoy has no severity and no coefficients, so it adds nothing to any total.
        severities = from_agency(self._severities, len(self._disease.severities))
        by_rule = np.stack(falls, axis=1)
        table = severities.T @ np.concatenate((by_rule, by_rule * days.reshape(-1, 1)), axis=1)
        powers = [days]
        while len(powers) < _TERMS:
            powers.append(powers[-1] * days)
        yld = np.stack(powers, axis=1).reshape(-1) @ from_agency(self._coefficients, _TERMS).reshape(-1)
        return table, yld, np.stack([falls[at] for at in _ASSUMED], axis=1)

    def _search(self, batch: range, days: Any, histories: Histories | None) -> Found:
        sizes, (before, last, near_onset, onset) = self._sizes, (days[:, at] for at in range(4))
        own_ends = histories and histories.ends.of_rows(batch, sizes.end_slots)
        own_starts = histories and histories.starts.of_rows(batch, sizes.start_slots)
        ends = self._look_up(self._share(INSURER, own_ends, (len(batch), sizes.end_slots, 1 + len(KINDS))), last)
        first = self._look_up(self._share(INSURER, own_starts, (len(batch), sizes.start_slots, 2)), before)[:, 0]
        is_inside = self._is_negative(before.reshape(-1, 1) - ends)
        is_coded = 1 - (1 - is_inside[:, 2]) * (1 - is_inside[:, 3])
        start = onset + is_coded * self._is_negative(first - near_onset) * (first - onset)
        return Found._make([*(is_inside[:, at] for at in range(len(KINDS))), start, ends[:, 2], ends[:, 3]])

    def _look_up(self, steps: Any, day: Any) -> Any:
        """Each row's values for its `day`, by a binary search in which nobody sees the way taken."""
        rows, slots, _ = steps.shape
        # For each row, 1 at the stretch of slots that the search has come to. The stretches halve at each turn.
        stretch = self._integers.array(np.ones((rows, 1), np.int64))
        while (width := slots // stretch.shape[1]) > 1:
            middle = stretch.reshape(rows, 1, -1) @ steps[:, width // 2 :: width, :1]
            lower = stretch * self._is_negative(day.reshape(rows, 1) - middle.reshape(rows, 1))
            stretch = np.stack((lower, stretch - lower), axis=2).reshape(rows, -1)
        return (stretch.reshape(rows, 1, slots) @ steps[:, :, 1:]).reshape(rows, -1)

    def _is_negative(self, difference: Any) -> Any:
        """For differences of days from 0 to `top` + 1. The cost goes by their bits."""
        return self._mpc.np_sgn(difference, l=(self._sizes.top + 1).bit_length() + 1, LT=True)

    def _share(self, sender: int, values: NDArray[Any] | None, shape: tuple[int, ...]) -> Any:
        """`values` are the sender's, and None for the others."""
        own = self._integers.array(shape=shape) if values is None else self._integers.array(values.astype(object))
        return self._mpc.input(own, senders=sender)

    def _of_cases(self, batch: range, describe: Callable[[pd.DataFrame], NDArray[Any]]) -> NDArray[Any] | None:
        """For the agency, what `describe` makes of the batch's cases, with zeros for the decoys."""
        if self._own.rows is None:
            return None
        rows = self._own.rows.iloc[batch.start : batch.stop]
        described = describe(rows[rows["is_case"]])
        values = np.zeros((len(rows), described.shape[1]), object)
        values[rows["is_case"].to_numpy()] = described
        return values

    def _facts(self, cases: pd.DataFrame) -> Whole:
        facts = rules.describe_cases(cases, self._disease)
        return np.column_stack(facts._replace(death=facts.death - self._sizes.origin))

    def _days(self, cases: pd.DataFrame) -> Whole:
        """The day before the window, its last day and the onset, all brought within the claims' span; and the onset."""
        first, last = rules.windows(cases, self._linkage)
        days = np.column_stack([first - 1, last, rules.day_numbers(cases["onset"])]) - self._sizes.origin
        return np.column_stack([days.clip(0, self._sizes.top), days[:, 2]])

    def _severities(self, cases: pd.DataFrame) -> Whole:
        return np.eye(len(self._disease.severities), dtype=np.int64)[rules.severity_numbers(cases, self._disease)]

    def _coefficients(self, cases: pd.DataFrame) -> NDArray[np.object_]:
        return self._weigh(cases, self._disease.valuation.series(cases["age"].to_numpy(float), _TERMS))

    def _assumed_yld(self, cases: pd.DataFrame, tally: Tally) -> NDArray[np.object_]:
        days = tally.durations()[rules.severity_numbers(cases, self._disease)][:, _ASSUMED]
        return self._weigh(cases, self._disease.valuation.years_lost(cases[["age"]], days / DAYS_A_YEAR))

    def _weigh(self, cases: pd.DataFrame, years: NDArray[np.float64]) -> NDArray[np.object_]:
        weights = cases["severity"].map(self._disease.weights).to_numpy(float)
        return np.asarray(np.frompyfunc(round, 1, 1)(weights[:, None] * years / _UNIT))
