import numpy as np
import pytest

from tests.detectors.series import assess, draw_counts
from tocsin.detectors.wavelet import denoise, minimax_threshold, sure_thresholds, universal_threshold


def test_the_minimax_threshold_has_the_least_worst_risk():
    """Donoho and Johnstone's criterion, with the risk of soft shrinkage integrated numerically."""
    size, noise = 64, np.linspace(-8, 8, 4001)
    density = np.exp(-(noise**2) / 2) / np.exp(-(noise**2) / 2).sum()
    truths = np.linspace(0, 10, 101)[:, None]

    def worst_ratio(cut):
        risk = (noise - np.clip(truths + noise, -cut, cut)) ** 2 @ density
        return (risk / (1 / size + np.minimum(truths[:, 0] ** 2, 1))).max()

    best = minimax_threshold(size)
    assert worst_ratio(best) < min(worst_ratio(best - 0.005), worst_ratio(best + 0.005))


def test_sure_minimises_stein_s_estimate_unless_there_is_only_noise():
    noise = np.random.default_rng(1).normal(size=64)
    signal = noise + np.tile([0, 4], 32)
    cuts = np.abs(signal)[np.abs(signal) <= universal_threshold(64)]
    risks = [64 - 2 * (np.abs(signal) <= cut).sum() + (np.minimum(np.abs(signal), cut) ** 2).sum() for cut in cuts]
    assert sure_thresholds(np.array([signal, noise])) == pytest.approx(
        [cuts[np.argmin(risks)], universal_threshold(64)]
    )


@pytest.mark.parametrize("shrink", ["visu", "risk", "sure"])
def test_shrinkage_removes_noise_and_keeps_a_step(shrink):
    truth = np.where(np.arange(128) < 83, 20.0, 60.0)
    noisy = truth + np.random.default_rng(2).normal(0, 2, (50, 128))
    smooth = denoise(noisy, shrink)
    assert ((smooth - truth) ** 2).mean() < 0.5 * ((noisy - truth) ** 2).mean()
    assert (smooth[:, 83] - smooth[:, 82]).min() > 20


@pytest.mark.parametrize("shrink", ["visu", "risk", "sure"])
def test_today_is_scored_against_the_curve_of_the_days_before(shrink):
    counts = draw_counts(200)
    ends = np.array([denoise(counts[None, day - 32 : day], shrink)[0, -1] for day in range(79, 200)])
    errors = counts[79:] - ends
    result = assess(f"wavelet shrink={shrink}", counts)
    assert result.expected[0, -1] == pytest.approx(ends[-1])
    assert result.score[0, -1] == pytest.approx(errors[-1] / (1.482602 * np.median(np.abs(errors[:-1]))))


def test_threshold_zero_alarms_whenever_the_count_is_above_the_curve():
    counts = draw_counts(400)
    result = assess("wavelet threshold=0", counts)
    np.testing.assert_array_equal(result.alarm[0], counts > result.expected[0] + 1e-9)
