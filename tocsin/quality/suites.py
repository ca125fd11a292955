"""Checks frames against the suites in `expectations/`. This is the only module that calls Great Expectations."""

import datetime as dt
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import ValidationError

from tocsin.errors import UsageError, describe_invalid
from tocsin.quality.rules import RULES, Rule

SUITE_NAMES = ("files", "visit_rows", "count_rows", "hospital_days")
# The other fields are looked up or read as a whole, and a suite cannot blank them.
_CAN_BE_UNKNOWN = ("age", "sex", "total")
# These judge a value alone, whatever else its row or its column holds.
_VALUE_TYPES = {
    f"expect_column_values_to_{test}"
    for test in ("be_null", "not_be_null", "be_between", "be_in_set", "not_be_in_set", "match_regex", "not_match_regex")
}
_VALUE_KWARGS = {"column", "min_value", "max_value", "strict_min", "strict_max", "value_set", "regex"}
# Every failing row, and none of its values.
_RESULT_FORMAT = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "exclude_unexpected_values": True,
    "return_unexpected_index_query": False,
}


@dataclass(frozen=True)
class Check:
    """One expectation, and the rule that a row breaks by failing it."""

    name: str
    rule: Rule
    column: str | None
    expectation: dict[str, Any]
    source: str

    @property
    def lone_column(self) -> str | None:
        """The column whose values are each judged alone, if the expectation is of that kind."""
        kwargs = self.expectation["kwargs"]
        is_lone = str(self.expectation["type"]) in _VALUE_TYPES and set(kwargs) <= _VALUE_KWARGS
        return kwargs["column"] if is_lone and isinstance(kwargs.get("column"), str) else None


class Suites:
    """The built-in suites, or a workspace's own where it has one of the same name.

    What is quarantined is fixed by the data rules: those checks always come from the built-in suites.
    An instance is for one thread, since a shared context mixes up the results of parallel calls.
    """

    def __init__(self, own_folder: Path | None = None) -> None:
        self._checks = {name: _load(name, own_folder and own_folder / f"{name}.json") for name in SUITE_NAMES}

    @property
    def rules(self) -> dict[str, Rule]:
        return RULES | {check.name: check.rule for checks in self._checks.values() for check in checks}

    def columns(self, suite: str) -> list[str] | None:
        """The only columns that a suite reads, or None if it may read any."""
        columns = [check.lone_column for check in self._checks[suite]]
        return None if None in columns else sorted({column for column in columns if column})

    def prepare(self) -> None:
        """Import Great Expectations now, while there is time to spare."""
        _ = self._batch_definition

    def failures(self, suite: str, frame: pd.DataFrame) -> Iterator[tuple[Check, NDArray[np.intp]]]:
        """Each check that fails, with the position of every row that fails it.

        Where every check judges values alone, each distinct value is validated once, however many rows hold it.
        """
        checks = self._checks[suite]
        if frame.empty or not checks:
            return
        columns = {check.lone_column for check in checks}
        is_by_value = columns <= set(frame.columns)
        tested = _distinct_values(frame, [name for name in frame if name in columns]) if is_by_value else frame
        batch = self._batch_definition.get_batch({"dataframe": _comparable(tested, checks).reset_index(drop=True)})
        dated = list(frame.select_dtypes("datetime"))
        for result in batch.validate(_build_suite(suite, checks, dated), result_format=_RESULT_FORMAT).results:
            check = checks[result.expectation_config.meta["position"]]
            rows = result.result.get("unexpected_index_list")
            if rows is None and not result.success:
                # A missing column does not raise: it fails with no rows, which must not pass for a clean feed.
                raise UsageError(
                    f"{check.source}: the expectation for rule {check.name!r} cannot name failing rows. Use one that "
                    f"tests each row, on these columns: {', '.join(frame.columns)}. The feeds are kept until then."
                )
            if not rows or result.success:
                continue
            if is_by_value:
                cells, failed = frame[check.lone_column], tested[check.lone_column].iloc[rows]
                yield check, np.flatnonzero(cells.isin(failed.dropna().unique()) | (cells.isna() & failed.hasnans))
            else:
                yield check, np.array(rows)

    @cached_property
    def _batch_definition(self) -> Any:
        os.environ["GX_ANALYTICS_ENABLED"] = "false"
        from great_expectations.data_context.data_context.context_factory import get_context
        from great_expectations.data_context.types.base import ProgressBarsConfig

        context = get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("rows")
        return asset.add_batch_definition_whole_dataframe("batch")


def _distinct_values(frame: pd.DataFrame, columns: list[Any]) -> pd.DataFrame:
    """Each column's distinct values, repeated to fill the length of the longest."""
    values = {name: frame[name].unique() for name in columns}
    rows = np.arange(max(map(len, values.values())))
    return pd.DataFrame({name: cells[rows % len(cells)] for name, cells in values.items()})


def _comparable(frame: pd.DataFrame, checks: list[Check]) -> pd.DataFrame:
    """Great Expectations cannot compare two columns if one holds whole numbers and pandas' NA."""
    paired = [check.expectation["kwargs"].get(key) for check in checks for key in ("column_A", "column_B")]
    return frame.astype({name: float for name in frame.select_dtypes("number") if name in paired})


def _with_timestamps(kwargs: dict[str, Any]) -> dict[str, Any]:
    """A suite writes dates as text, which Great Expectations does not match with a frame's timestamps."""

    def read(value: Any) -> Any:
        return dt.datetime.fromisoformat(value) if isinstance(value, str) else value

    bounds = {key: read(kwargs[key]) for key in ("min_value", "max_value") if key in kwargs}
    return kwargs | bounds | ({"value_set": list(map(read, kwargs["value_set"]))} if "value_set" in kwargs else {})


def _build_suite(name: str, checks: list[Check], dated: list[Any]) -> Any:
    from great_expectations.core import ExpectationSuite
    from great_expectations.exceptions.exceptions import GreatExpectationsError
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    expectations = []
    for position, check in enumerate(checks):
        try:
            kwargs = check.expectation["kwargs"]
            config = ExpectationConfiguration(
                type=check.expectation["type"],
                kwargs=_with_timestamps(kwargs) if kwargs.get("column") in dated else kwargs,
                meta={"position": position},
            )
            expectations.append(config.to_domain_obj())
        except (GreatExpectationsError, ValueError, TypeError) as error:
            raise UsageError(
                f"{check.source}: Great Expectations refuses the expectation for rule {check.name!r}: {error}. "
                "Correct its type or kwargs. The feeds are kept until then."
            ) from None
    return ExpectationSuite(name=name, expectations=expectations)


def _load(suite: str, own_file: Path | None) -> list[Check]:
    file = f"{suite}.json"
    built_in = _parse(files("tocsin.expectations").joinpath(file).read_bytes(), file)
    if own_file is None or not own_file.is_file():
        return built_in
    fixed = [check for check in built_in if check.rule.effect == "quarantined"]
    own = _parse(own_file.read_bytes(), str(own_file))
    for check in own:
        if suite == "hospital_days" and check.rule.effect != "none":
            raise UsageError(f'{check.source}: rule {check.name!r} is about a whole day. Give it the effect "none".')
        if check.rule.effect == "quarantined" and check.expectation not in [other.expectation for other in fixed]:
            raise UsageError(
                f"{check.source}: rule {check.name!r} would change which rows are quarantined, and that is fixed. "
                'Restore the expectation, or give it a rule of your own with the effect "none".'
            )
    return fixed + [check for check in own if check.rule.effect != "quarantined"]


def _parse(data: bytes, source: str) -> list[Check]:
    try:
        return [_parse_check(entry, source) for entry in json.loads(data)["expectations"]]
    except ValidationError as error:
        raise UsageError(f"{source}: in an expectation's meta, {describe_invalid(error)}.") from None
    except ValueError as error:
        raise UsageError(f"{source} is not valid JSON: {error}. Mend that line.") from None
    except (KeyError, TypeError, AttributeError):
        raise UsageError(
            f'{source}: give a list of "expectations", each with a "type", "kwargs", and a "rule" in its "meta".'
        ) from None


def _parse_check(entry: dict[str, Any], source: str) -> Check:
    meta = dict(entry["meta"])
    name, column = str(meta.pop("rule")), meta.pop("column", entry["kwargs"].get("column"))
    known = RULES.get(name)
    usual = known.model_dump() if known else {"severity": "warning", "effect": "none", "problem": name, "fix": ""}
    rule = Rule.model_validate(usual | meta)
    if rule.effect != usual["effect"] and not (
        usual["effect"] in ("none", "unknown") and rule.effect in ("none", "unknown") and column in _CAN_BE_UNKNOWN
    ):
        raise UsageError(
            f"{source}: rule {name!r} cannot have the effect {rule.effect!r}. Remove the effect; "
            f'a suite can only choose between "none" and "unknown", for {", ".join(_CAN_BE_UNKNOWN)}.'
        )
    return Check(name, rule, column, {"type": entry["type"], "kwargs": entry["kwargs"]}, source)
