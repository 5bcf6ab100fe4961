"""The estimate of the elasticity, on made-up trials whose truth is known."""

import numpy as np
import pytest
from scipy.optimize import minimize

from app.pricing.experiment import BAND, SLOPE, TRIAL, measure_slopes
from app.pricing.response import believe

WEEK_ZERO = 105_000


def trials_of(response, seed, *, weeks=40, multiple=lambda luck: 1.0, expected=12.0):
    """Each block has luck that the forecast does not know, and that the seller may price by."""
    rng = np.random.default_rng(seed)
    week, ahead = (each.ravel() for each in np.mgrid[:weeks, :12])
    block = week // 2 + ahead
    luck = rng.lognormal(0, 0.25, block.max() + 1)[block]
    trials = np.zeros(week.size, TRIAL)
    trials["week"], trials["block"] = WEEK_ZERO + week, WEEK_ZERO // 2 + block
    trials["centre"], trials["step"] = np.log(multiple(luck)), rng.choice([-0.08, 0.08], week.size)
    trials["band"], trials["expected"] = np.rint(trials["centre"] / BAND), expected
    means = expected * luck * rng.lognormal(0, 0.1, weeks)[week]
    trials["observed"] = rng.poisson(means * response(np.exp(trials["centre"] + trials["step"])))
    return trials


def slopes_of(trials):
    return measure_slopes(trials, 7 * int(trials["week"].max()) + 8)


def straight(elasticity):
    return lambda multiples: 1 - elasticity * (multiples - 1)


def test_the_slope_agrees_with_a_maximum_likelihood_fit():
    trials = trials_of(straight(1.5), 1, weeks=16)
    week, block = (np.unique(trials[name], return_inverse=True)[1] for name in ("week", "block"))
    design = np.column_stack([-trials["step"], np.eye(16)[week], np.eye(block.max() + 1)[block][:, 1:]])

    def misfit(effects):
        means = np.exp(design @ effects)
        return means.sum() - trials["observed"] @ design @ effects, design.T @ (means - trials["observed"])

    fitted = minimize(misfit, np.zeros(design.shape[1]), jac=True).x
    variance = np.linalg.inv(design.T * np.exp(design @ fitted) @ design)[0, 0]
    [slope] = slopes_of(trials)
    assert slope["slope"] == pytest.approx(fitted[0], abs=0.4 * variance**0.5)
    assert variance <= slope["variance"] <= 2 * variance


def test_the_slopes_of_many_bands_are_not_flattened_by_the_effects_that_they_share():
    """Most requests fall in a few blocks, so a week's effect takes up much of the steps."""
    means = []
    for seed in range(10):
        expected = np.tile(3000 * 0.5 ** np.arange(12), 40)
        trials = trials_of(lambda multiples: multiples**-2, seed, multiple=np.sqrt, expected=expected)
        slopes = slopes_of(trials)
        means.append(np.average(slopes["slope"], weights=1 / slopes["variance"]))
    assert np.mean(means) == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("truth", [0.6, 2.0])
def test_the_interval_holds_the_truth_in_most_runs_and_is_narrower_than_the_prior(truth):
    estimates = [believe(slopes_of(trials_of(straight(truth), seed)), 1.0).quiet for seed in range(20)]
    assert sum(each.low <= truth <= each.high for each in estimates) >= 16
    assert max(each.high - each.low for each in estimates) < 1.15


def test_a_seller_who_charges_more_when_busy_is_shown_no_slope_that_is_not_there():
    """Bookings rise with the rate here, since both rise with the luck. Guests ignore the price."""
    runs = [trials_of(np.ones_like, seed, multiple=np.sqrt, expected=40.0) for seed in range(10)]
    assert min(np.corrcoef(each["centre"], each["observed"])[0, 1] for each in runs) > 0.5
    estimates = [believe(slopes_of(each), 1.0).quiet for each in runs]
    assert sum(each.low == 0 for each in estimates) >= 8


def bands(*slopes, variance=0.25):
    rows = [(0, band, np.exp(BAND * band), slope, variance, 500) for band, slope in enumerate(slopes)]
    return np.array(rows, SLOPE)


def test_rates_move_outward_only_one_band_past_the_evidence():
    assert believe(bands(), 1.0).trusted.highest == 1
    assert believe(bands(0.5, variance=9.0), 1.0).trusted.highest == 1
    assert believe(bands(0.5, 0.5), 1.0).trusted.highest == pytest.approx(np.exp(2 * BAND))


def test_one_odd_band_is_no_cliff_if_the_bands_above_it_show_none():
    assert believe(bands(0.6, 3.0, 0.6, 0.7), 1.0).trusted[1:] == (pytest.approx(np.exp(4 * BAND)), False)


def test_rates_stay_in_a_doubtful_band_to_learn_more():
    assert believe(bands(0.6, 3.0, variance=1.0), 1.0).trusted[1:] == (pytest.approx(np.exp(BAND)), False)


def test_rates_stop_short_of_a_cliff_which_does_not_count_as_the_slope_below_it():
    belief = believe(bands(0.6, 0.7, 6.0), 1.0)
    assert belief.trusted.is_cliff
    assert belief.trusted.highest == pytest.approx(np.exp(BAND))
    assert belief.quiet == believe(bands(0.6, 0.7), 1.0).quiet
