"""Every detector by name: the built-in ones, and those of the entry point group `tocsin.detectors`."""

import warnings
from collections.abc import Iterable, Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pydantic import ValidationError

from tocsin.detectors import (
    adaptive,
    arima,
    autoregression,
    charts,
    cusum,
    double_mean,
    ears,
    essence,
    farrington,
    glr,
    moving_average,
    rls,
    wavelet,
)
from tocsin.detectors.detector import Detector
from tocsin.detectors.method import Method
from tocsin.errors import UsageError, describe_invalid

ENTRY_POINT_GROUP = "tocsin.detectors"

_BUILT_IN: tuple[Detector[Any], ...] = (
    adaptive.ADAPTIVE,
    moving_average.MOVING_AVERAGE,
    cusum.CUSUM,
    wavelet.WAVELET,
    autoregression.AUTOREGRESSION,
    arima.ARIMA,
    double_mean.DOUBLE_MEAN,
    charts.SHEWHART,
    charts.EWMA,
    charts.TABULAR_CUSUM,
    rls.RLS,
    ears.EARS_C1,
    ears.EARS_C2,
    ears.EARS_C3,
    essence.ESSENCE_EWMA,
    essence.ESSENCE_REGRESSION,
    essence.ESSENCE_SWITCH,
    farrington.FARRINGTON,
    glr.GLR,
)
_BY_NAME = {detector.name: detector for detector in _BUILT_IN}


def list_detectors() -> list[Detector[Any]]:
    """The built-in detectors, then the plug-ins. A plug-in that does not load is left out, with a warning."""
    detectors = list(_BUILT_IN)
    for entry in _find_plug_ins().values():
        try:
            detectors.append(_load_plug_in(entry))
        except UsageError as error:
            warnings.warn(str(error), stacklevel=2)
    return detectors


def get_method(name: str, settings: Mapping[str, object] | None = None) -> Method:
    """The detector `name` with `settings`, whose values may be text."""
    detector = _find_detector(name)
    try:
        return Method(detector, detector.settings.model_validate(dict(settings or {})))
    except ValidationError as error:
        valid = ", ".join(sorted(detector.settings.model_fields))
        raise UsageError(f"method {name}: {describe_invalid(error)}. Its settings are: {valid}") from None


def parse_method(text: str) -> Method:
    """Read a name and its settings, as in `cusum weight=0.3 threshold=3`."""
    name, *pairs = text.split() or [""]
    settings: dict[str, str] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (key and equals):
            raise UsageError(f"method {name}: write the setting {pair!r} as KEY=VALUE, without spaces")
        if key in settings:
            raise UsageError(f"method {name}: {key} is set twice; keep one")
        settings[key] = value
    return get_method(name, settings)


def plug_in_versions(labels: Iterable[str] | None = None) -> dict[str, str]:
    """The version of each package that gives one of the methods `labels`, or by default any plug-in."""
    names = None if labels is None else {label.partition(" ")[0] for label in labels}
    entries = [entry for name, entry in _find_plug_ins().items() if names is None or name in names]
    return {entry.dist.name: entry.dist.version for entry in entries if entry.dist}


def _find_detector(name: str) -> Detector[Any]:
    if name in _BY_NAME:
        return _BY_NAME[name]
    plug_ins = _find_plug_ins()
    if name not in plug_ins:
        raise UsageError(f"unknown method {name!r}. The methods are: {', '.join([*_BY_NAME, *plug_ins])}")
    return _load_plug_in(plug_ins[name])


def _find_plug_ins() -> dict[str, EntryPoint]:
    """Entry points by name. None replaces a built-in detector: stored results would change their meaning."""
    entries = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name)
    return {entry.name: entry for entry in entries if entry.name not in _BY_NAME}


def _load_plug_in(entry: EntryPoint) -> Detector[Any]:
    plug_in = f"the detector plug-in {entry.name} ({entry.value})"
    try:
        detector = entry.load()
    except Exception as error:  # Importing another package can raise anything.
        raise UsageError(f"{plug_in} does not load: {error!r}. Repair or uninstall its package") from error
    if not isinstance(detector, Detector) or detector.name != entry.name:
        raise UsageError(f"{plug_in} must be a tocsin.detectors.Detector with the name {entry.name!r}")
    return detector
