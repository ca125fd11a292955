import pytest

from tocsin.evaluation.budget import alerts_a_year


@pytest.mark.parametrize(
    ("budget", "alerts"),
    [
        ("1 a month", 12),
        ("One false alert a month nationwide", 12),
        ("6/year", 6),
        ("1 every 3 months", 4),
        ("twice a year", 2),
    ],
)
def test_plain_words(budget, alerts):
    assert alerts_a_year(budget) == alerts


@pytest.mark.parametrize("budget", ["", "few", "0 a month", "1 every 0 days", "1 a moon"])
def test_what_is_no_budget(budget):
    with pytest.raises(ValueError, match="1 a month"):
        alerts_a_year(budget)
