import pytest

from tocsin.quality.suites import Suites

_failures = {}


@pytest.fixture(autouse=True)
def _same_rows_are_validated_once(monkeypatch):
    """These tests read the same few files again and again, with the built-in suites."""
    validate = Suites.failures

    def failures(self, suite, frame):
        key = suite, frame.to_csv()
        if key not in _failures:
            _failures[key] = list(validate(self, suite, frame))
        return iter(_failures[key])

    monkeypatch.setattr(Suites, "failures", failures)
