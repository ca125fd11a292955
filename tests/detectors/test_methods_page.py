import re
from pathlib import Path

import pytest

from tests.detectors.series import make_panel
from tocsin.detectors import Method, get_method, list_detectors

PAGE = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [detector.name for detector in list_detectors()])
def test_the_table_lists_every_method_with_its_history(name):
    history = re.search(rf"^\| `{name}` \|[^|]+\|([^|]+)\|", PAGE, re.MULTILINE)[1]
    method = get_method(name)
    assert set(re.findall(r"[\d,]+", history)) == {f"{method.history_needed(step):,}" for step in (1, 7)}


def test_the_examples_run():
    names = {"__name__": __name__}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    result = Method(names["RATIO"], names["RatioSettings"]()).assess(make_panel([5] * 7 + [10, 11]))
    assert result.alarm[0, -2:].tolist() == [False, True]
