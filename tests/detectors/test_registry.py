import pickle
import subprocess
import sys

import numpy as np
import pytest

from tests.detectors.series import MONDAY, assess, make_panel
from tocsin.detectors import Panel, Reason, get_method, list_detectors, parse_method
from tocsin.errors import InputError, UsageError

PLUG_IN = """
import numpy as np
from tocsin.detectors import Detector, Threshold, ThresholdSettings, Verdict

class RatioSettings(ThresholdSettings):
    threshold: Threshold = 2.0

def detect(history, settings):
    expected = np.full(history.values.shape, np.nan)
    expected[:, 1:] = history.baseline[:, :-1] * history.exposure[:, 1:]
    return Verdict(expected, settings.threshold * expected, history.counts / expected)

RATIO = Detector("ratio", "Today over yesterday", RatioSettings, detect, lambda settings, step: 1)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a package whose module `my_detectors` offers the given entry points."""

    def install(*entries):
        (tmp_path / "my_detectors.py").write_text(PLUG_IN)
        (tmp_path / "my_broken.py").write_text("raise RuntimeError('no licence')")
        info = tmp_path / "my_detectors-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-detectors\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("\n".join(["[tocsin.detectors]", *entries]))
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("my_detectors", None)


def test_a_plug_in_is_listed_and_gets_the_shared_handling(install):
    install("ratio = my_detectors:RATIO")
    assert list_detectors()[-1].name == "ratio"
    result = assess("ratio threshold=3 min_count=2", [4, 13, 0, 1, np.nan])
    assert result.alarm[0].tolist() == [False, True, False, False, False]
    assert result.reason[0, [0, 4]].tolist() == [Reason.SHORT_HISTORY, Reason.MISSING]
    assert np.isfinite(result.score[0, 3])
    with pytest.raises(UsageError, match=r"cusum, .*ratio"):
        get_method("ration")


@pytest.mark.parametrize(
    ("target", "problem"),
    [
        ("my_broken:BROKEN", "does not load.*no licence"),
        ("my_detectors:ABSENT", "does not load"),
        ("my_detectors:detect", "must be a tocsin.detectors.Detector"),
        ("my_detectors:RATIO", "with the name 'broken'"),
    ],
)
def test_a_broken_plug_in_breaks_only_itself(install, target, problem):
    sound = [detector.name for detector in list_detectors()]
    install(f"broken = {target}", "ratio = my_detectors:RATIO")
    with pytest.warns(UserWarning, match=problem):
        assert [detector.name for detector in list_detectors()] == [*sound, "ratio"]
    with pytest.raises(UsageError, match=problem):
        get_method("broken")
    assert get_method("cusum").name == "cusum"


def test_a_plug_in_cannot_replace_a_built_in(install):
    built_in = get_method("cusum")
    install("cusum = my_detectors:RATIO")
    assert get_method("cusum") == built_in
    assert [detector.name for detector in list_detectors()].count("cusum") == 1


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("cusum weight=0.50 threshold=4.08", "cusum"),
        ("  cusum  weight=.3 threshold=3.0", "cusum threshold=3 weight=0.3"),
        ("wavelet window=64 shrink=sure", "wavelet shrink=sure window=64"),
        ("arima q=1 p=0 d=1", "arima p=0 q=1"),
        ("ears_c1 threshold=3.090232306167813", "ears_c1 threshold=3.090232306167813"),
    ],
)
def test_equal_settings_give_equal_labels(text, label):
    method = parse_method(text)
    assert method.label == label
    assert {method} == {parse_method(label)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "unknown method.*moving_average, cusum"),
        ("cumsum", "unknown method 'cumsum'.*ears_c3"),
        ("cusum wieght=0.3", "wieght: unknown key.*threshold, weight, window"),
        ("cusum weight=2", "weight: .*less than or equal to 1"),
        ("cusum threshold=nan", "threshold: "),
        ("cusum weight 0.3", "KEY=VALUE"),
        ("cusum weight=0.3 weight=0.5", "weight is set twice"),
        ("ears_c1 baseline=2", "baseline: .*greater than or equal to 3"),
        ("wavelet shrink=hard", "'visu', 'risk' or 'sure'"),
        ("wavelet window=100", "window: must be a power of 2"),
    ],
)
def test_a_wrong_method_or_setting_names_the_valid_ones(text, message):
    with pytest.raises(UsageError, match=message):
        parse_method(text)


def test_methods_can_be_sent_to_other_processes():
    methods = [get_method(detector.name, {"min_count": "3"}) for detector in list_detectors()]
    assert pickle.loads(pickle.dumps(methods)) == methods


def test_the_heavy_libraries_are_not_imported_until_needed():
    code = "import sys, tocsin.detectors as d; d.list_detectors(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pywt", "scipy", "statsmodels"} & set(modules)


@pytest.mark.parametrize(
    ("days", "arrays", "message"),
    [
        ([0, 1, 3], {}, "evenly"),
        ([0, 2, 4], {}, "evenly"),
        ([0, 0, 0], {}, "evenly"),
        ([2, 1, 0], {}, "evenly"),
        ([0, 1, 2], {"step": 7}, "evenly"),
        ([0, 1, 2], {"counts": [[1, -1, 1]]}, "counts must be finite and not negative"),
        ([0, 1, 2], {"totals": [[1, np.inf, 1]]}, "totals must be finite"),
        ([0, 1, 2], {"counts": [1, 1, 1]}, r"counts must have the shape \(1, 3\)"),
        ([0, 1, 2], {"is_holiday": [True]}, "is_holiday must have the shape"),
    ],
)
def test_a_malformed_panel_is_refused(days, arrays, message):
    with pytest.raises(InputError, match=message):
        Panel(MONDAY + np.array(days), **{"counts": [[1, 2, 3]], **arrays})


def test_columns_before_the_start_say_that_they_were_skipped():
    result = parse_method("ears_c1").assess(make_panel(np.arange(10)), start=9)
    assert [Reason(reason).label for reason in result.reason[0, -2:]] == ["before_start", "assessed"]
