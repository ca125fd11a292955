"""What must hold for every registered detector, with its default settings."""

from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.detectors.series import assess, draw_counts, make_panel
from tocsin.detectors import Panel, Reason, ThresholdSettings, get_method, list_detectors, parse_method

pytestmark = pytest.mark.filterwarnings("error")

ASSESSED_ROWS = 90
few_examples = settings(max_examples=6, deadline=None, derandomize=True, database=None, phases=[Phase.generate])


@pytest.fixture(scope="module", params=[detector.name for detector in list_detectors()])
def method(request):
    return get_method(request.param)


@st.composite
def panels(draw, method):
    """A busy, a sparse and a stepped series, with gaps, spikes, known outbreaks and holidays, as counts or shares."""
    step = draw(st.sampled_from([1, 7]))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = method.history_needed(step) + ASSESSED_ROWS
    counts = np.array(
        [
            draw_counts(size, random.choice([5, 60, 4000]), random.integers(2**32), step),
            random.poisson(random.choice([0.02, 0.4]), size),
            np.repeat(random.choice([0, 0, 3, 50], size), 40)[:size],
        ]
    )
    is_outbreak = np.zeros(counts.shape, dtype=bool)
    for series, marks in zip(counts, is_outbreak, strict=True):
        series[random.integers(size)] += random.choice([10, 100_000])
        series[random.random(size) < random.choice([0, 0.03])] = np.nan
        series[random.integers(size) :][: random.choice([1, 7, 28])] = np.nan
        marks[random.integers(size) :][: random.choice([0, 3, 20])] = True
    totals = None
    if draw(st.booleans()):
        totals = np.where(random.random(counts.shape) < 0.01, np.nan, counts + random.poisson(300, counts.shape))
    return make_panel(counts, step, totals=totals, is_outbreak=is_outbreak, is_holiday=random.random(size) < 0.03)


def select(panel, series=slice(None), columns=slice(None)):
    totals = None if panel.totals is None else panel.totals[series, columns]
    counts, is_outbreak = panel.counts[series, columns], panel.is_outbreak[series, columns]
    return Panel(panel.dates[columns], counts, totals, is_outbreak, panel.is_holiday[columns], panel.step)


def assert_same(one, other, part=..., other_part=...):
    """To the last bit: a stored result must not change when it is computed again in another way."""
    for field in fields(one):
        left, right = getattr(one, field.name)[part], getattr(other, field.name)[other_part]
        np.testing.assert_array_equal(left, right, err_msg=field.name)


def assert_well_formed(result, panel):
    assessed = result.is_assessed
    assert np.isfinite(result.score[assessed]).all()
    assert not result.alarm[~assessed].any()
    for values in (result.score, result.expected, result.upper):
        assert np.isnan(values[~assessed]).all()
        assert not np.isinf(values).any()
    assert not (result.upper < 0).any()
    assert not (result.expected < 0).any()
    np.testing.assert_array_equal(result.reason == Reason.MISSING, np.isnan(panel.counts))


@few_examples
@given(data=st.data())
def test_results_are_well_formed_and_leave_the_input_alone(method, data):
    panel = data.draw(panels(method))
    before = panel.counts.copy()
    assert_well_formed(method.assess(panel), panel)
    np.testing.assert_array_equal(panel.counts, before)


@few_examples
@given(data=st.data())
def test_later_days_and_the_start_change_nothing(method, data):
    panel = data.draw(panels(method))
    whole = method.assess(panel)
    cut = len(panel.dates) - data.draw(st.integers(1, ASSESSED_ROWS))
    assert_same(whole, method.assess(select(panel, columns=slice(cut))), np.s_[:, :cut])
    assert_same(whole, method.assess(panel, start=cut), np.s_[:, cut:], np.s_[:, cut:])
    morning = method.assess(select(panel, columns=slice(cut + 1)), start=cut)
    assert_same(whole, morning, np.s_[:, cut], np.s_[:, cut])


@few_examples
@given(data=st.data())
def test_neighbours_and_their_order_change_nothing(method, data):
    panel = data.draw(panels(method))
    order = data.draw(st.permutations(range(3)))[: data.draw(st.integers(1, 3))]
    assert_same(method.assess(panel), method.assess(select(panel, order)), order)


@few_examples
@given(data=st.data())
def test_empty_columns_in_front_change_nothing(method, data):
    panel = data.draw(panels(method))
    extra = data.draw(st.integers(1, 400))

    def pad(values, fill):
        return None if values is None else np.pad(values, [(0, 0), (extra, 0)], constant_values=fill)

    padded = make_panel(
        pad(panel.counts, np.nan),
        panel.step,
        first=panel.dates[0] - extra * panel.step,
        totals=pad(panel.totals, np.nan),
        is_outbreak=pad(panel.is_outbreak, False),
        is_holiday=np.pad(panel.is_holiday, (extra, 0)),
    )
    assert_same(method.assess(padded), method.assess(panel), np.s_[:, extra:])


@few_examples
@given(data=st.data())
def test_the_threshold_decides_alarms_and_nothing_of_the_score(method, data):
    if not isinstance(method.settings, ThresholdSettings) or method.name == "glr":  # GLR restarts after an alarm.
        return
    panel = data.draw(panels(method))
    threshold = data.draw(st.sampled_from(method.thresholds))
    result = get_method(method.name, {"threshold": threshold}).assess(panel)
    np.testing.assert_array_equal(result.score, method.assess(panel).score)
    np.testing.assert_array_equal(result.alarm, result.score > threshold)

    is_clear = (result.upper > 0) & ~np.isclose(panel.counts, result.upper)
    np.testing.assert_array_equal(result.alarm[is_clear], (panel.counts > result.upper)[is_clear])


@pytest.mark.parametrize("step", [1, 7])
def test_the_first_result_comes_when_promised(method, step):
    needed = method.history_needed(step)
    result = assess(method.label, draw_counts(needed + 10, step=step), step=step)
    assert result.reason[0].tolist() == [Reason.SHORT_HISTORY] * needed + [Reason.ASSESSED] * 10


@pytest.mark.parametrize("level", [0, 1, 7, 10**9])
@pytest.mark.parametrize("total", [None, 3 * 10**9 + 1])
def test_a_constant_series_never_alarms(method, level, total):
    counts = np.full(method.history_needed(1) + 40, level)
    panel = make_panel(counts, totals=total and np.full(len(counts), total))
    result = method.assess(panel)
    assert_well_formed(result, panel)
    assert not result.alarm.any()
    assert set(result.reason[0, -40:]) <= {Reason.ASSESSED, Reason.FIT_FAILED}


@pytest.mark.parametrize("shape", [(0, 5), (2, 0), (1, 1), (2, 400)])
def test_an_empty_panel_gives_an_empty_result(method, shape):
    result = method.assess(make_panel(np.full(shape, np.nan)))
    assert result.score.shape == shape
    assert not result.is_assessed.any()


def test_a_short_series_does_not_hold_back_a_long_one(method):
    counts = np.tile(draw_counts(method.history_needed(1) + 5), (2, 1))
    counts[0, :-5] = np.nan
    assert method.assess(make_panel(counts)).reason[:, -1].tolist() == [Reason.SHORT_HISTORY, Reason.ASSESSED]


@pytest.mark.parametrize("gap", [7, 28])
def test_it_resumes_after_a_gap(method, gap):
    counts = draw_counts(method.history_needed(1) + 120)
    counts[-30 - gap : -30] = np.nan
    assert method.assess(make_panel(counts)).is_assessed[0, -14:].all()


def test_a_known_outbreak_alarms_and_sets_no_later_expectation(method):
    counts = draw_counts(method.history_needed(1) + 60)
    is_outbreak = np.zeros(len(counts), dtype=bool)
    is_outbreak[-30:-20] = True
    quiet = method.assess(make_panel(counts, is_outbreak=is_outbreak))
    loud = method.assess(make_panel(counts + 400 * is_outbreak, is_outbreak=is_outbreak))
    assert loud.alarm[0, is_outbreak].all()
    np.testing.assert_array_equal(loud.expected[0, -20:], quiet.expected[0, -20:])


def test_a_busy_day_alarms_only_if_the_share_rises(method):
    size = method.history_needed(1) + 30
    totals = np.where(np.arange(size) % 7 == 6, 1500.0, 1000.0)
    totals[-1] = 3000
    panel = make_panel(totals / 10, totals=totals)
    usual = method.assess(panel)
    assert not usual.alarm.any()
    assert usual.expected[0, -1] == pytest.approx(300, rel=1e-3)

    counts = panel.counts.copy()
    counts[0, -1] = 900
    assert method.assess(replace(panel, counts=counts)).alarm[0, -1]


def test_a_day_without_a_total_says_so(method):
    counts = draw_counts(method.history_needed(1) + 10)
    totals = counts + 500
    counts[-3], totals[-3:-1] = 0, [0, np.nan]
    result = method.assess(make_panel(counts, totals=totals))
    assert result.reason[0, -3:].tolist() == [Reason.NO_TOTAL, Reason.NO_TOTAL, Reason.ASSESSED]


def test_it_is_described_and_its_label_reads_back(method):
    assert method.detector.summary
    assert all(field.description for field in method.detector.settings.model_fields.values())
    assert list(method.thresholds) == sorted(set(method.thresholds))
    assert method.label == method.name
    assert parse_method(method.label) == method
