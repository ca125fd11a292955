"""Outbreak detectors: arrays in, arrays out.

    assessment = parse_method("cusum weight=0.3 threshold=3").assess(Panel(dates, counts))

`Detector`, `History`, `Verdict` and the settings classes are what a plug-in is written against.
"""

from tocsin.detectors.detector import Detector, History, Settings, Threshold, ThresholdSettings, Verdict
from tocsin.detectors.method import Method
from tocsin.detectors.panel import Assessment, Panel, Reason
from tocsin.detectors.peak import PEAK_METHOD, is_past_peak
from tocsin.detectors.registry import get_method, list_detectors, parse_method

__all__ = [
    "PEAK_METHOD",
    "Assessment",
    "Detector",
    "History",
    "Method",
    "Panel",
    "Reason",
    "Settings",
    "Threshold",
    "ThresholdSettings",
    "Verdict",
    "get_method",
    "is_past_peak",
    "list_detectors",
    "parse_method",
]
