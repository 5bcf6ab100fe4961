"""What the random steps of published rates show.

Rates are high when demand is, so only the random part of a rate is evidence of how guests answer to it. A
*trial* is one block of nights in one week of booking. Its requests are compared with its own forecast in a
Poisson regression, in which the week, the block and the lead time each have an effect, since the forecast
errs in all three ways. What is left is regressed on the step. That gives a *slope*, the elasticity at the
rates that were tried, for quiet and for busy nights in each *band* of multiples of the base rate.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from app.engine.arrays import Floats, Indices, Records, totals
from app.forecast.curves import LEADS, lead_bucket
from app.forecast.learning.evidence import Evidence
from app.forecast.seasons import WEEK
from app.pricing.base_rates import party_sizes
from app.pricing.publication import BLOCK_NIGHTS, Publication, week_of

# The numbers below are judgements, checked in the simulated market.
# The width of a band, in logarithms of the multiple.
BAND = 0.07
# A publication is evidence for this many days at most, since its nights may fill after that.
LONGEST_TRIAL_DAYS = 14
# A party of so many rooms is a group. Groups come in lumps and agree their own rates, so they are left out.
GROUP_ROOMS = 6
# A trial's weight falls by a factor of e in this many weeks, so that the estimate can follow a change.
MEMORY_WEEKS = 156.0
# The standard deviation of the prior on each effect, in logarithms.
EFFECT_SPREAD = 0.4
# The squared relative error of one trial's forecast, beyond what the effects explain.
TRIAL_NOISE = 0.02
# Requests are taken to vary this many times as much as a Poisson count, as if so many trials had shown it.
PRIOR_DISPERSION, PRIOR_TRIALS = 2.0, 20.0
_NEWTON_STEPS = 5

TRIAL = np.dtype(
    [
        *[(name, "i4") for name in ("week", "block", "busy", "band")],
        # `centre` and `step` are means over the expected requests, of the same tables in a publication.
        *[(name, "f4") for name in ("expected", "observed", "centre", "step")],
    ]
)
SLOPE = np.dtype([(name, "f8") for name in ("busy", "band", "multiple", "slope", "variance", "requests")])


def arrivals_tried(publication: Publication, until: float, requests: Evidence) -> Records:
    """Return a trial for each day of arrival. `requests` were made under the publication before `until`."""
    start, arrivals = publication.published_at, np.array(publication.nights)
    opens, closes = arrivals + 1 - LEADS[1:, None], arrivals + 1 - LEADS[:-1, None]
    days_open = np.maximum(np.minimum(closes, until) - np.maximum(opens, start), 0.0)
    offsets = requests.day - publication.first
    unclear = np.pad(np.cumsum(~publication.is_clear, axis=1), ((0, 0), (1, 0)))
    counted = (
        (offsets >= 0) & (offsets + requests.nights <= arrivals.size) & (party_sizes(requests) < GROUP_ROOMS)
    )
    item, offsets, nights = requests.item[counted], offsets[counted], requests.nights[counted]
    is_clear = unclear[item, offsets + nights] == unclear[item, offsets]

    trials = np.zeros(arrivals.size, TRIAL)
    trials["week"], trials["block"] = week_of(start), arrivals // BLOCK_NIGHTS
    trials["busy"], trials["band"] = publication.busy > 0.5, np.rint(publication.centre / BAND)
    trials["expected"] = (publication.pace * days_open).sum(axis=0)
    trials["observed"] = np.bincount(offsets[is_clear], minlength=arrivals.size)
    trials["centre"], trials["step"] = publication.centre, publication.step
    return trials[trials["expected"] > 0]


def merged(trials: Records) -> Records:
    """Return one trial for all of these that have the same week, block, kind of night and band."""
    keys = np.column_stack([trials[name] for name in ("week", "block", "busy", "band")])
    _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    sums: Records = trials[firsts]
    for name in ("expected", "observed"):
        sums[name] = totals(groups, trials[name].astype(float))
    for name in ("centre", "step"):
        sums[name] = totals(groups, trials[name] * trials["expected"].astype(float)) / sums["expected"]
    return sums


def measure_slopes(trials: Records, today: int) -> Records:
    """Return the slope of each band and kind of night in which the trials have requests."""
    if not trials["observed"].any():
        return np.empty(0, SLOPE)
    expected, observed, step = (trials[name].astype(float) for name in ("expected", "observed", "step"))
    kinds, kind = np.unique(np.column_stack([trials["busy"], trials["band"]]), axis=0, return_inverse=True)
    lead = lead_bucket(np.maximum((trials["block"] + 1) * BLOCK_NIGHTS - trials["week"] * WEEK, 0))
    design = sparse.hstack(
        [_indicators(each) for each in (trials["week"], trials["block"], lead, kind)], "csr"
    )
    means, weights, normal = _fit_effects(design, expected * observed.sum() / expected.sum(), observed)

    # Chance leaves the steps a little out of balance, and the effects have taken up that part of them.
    free = step - design @ cho_solve(normal, design.T @ (weights * step))
    information = weights * step * free
    scores, ages = weights * step * (1 - observed / means), week_of(today) - trials["week"]
    memory = np.exp(-ages / MEMORY_WEEKS)
    precision = np.maximum(totals(kind, memory * information), 1e-12)

    slopes = np.zeros(len(kinds), SLOPE)
    slopes["busy"], slopes["band"] = kinds.T
    slopes["multiple"] = np.exp(totals(kind, weights * trials["centre"]) / totals(kind, weights))
    slopes["slope"] = totals(kind, memory * scores) / precision
    # The parts of one block in one week share their luck and their step, so they are one observation.
    draw = np.unique(trials["week"].astype(np.int64) * 2**20 + trials["block"], return_inverse=True)[1]
    misses = totals(draw, scores - information * slopes["slope"][kind])
    sizes = totals(draw, weights * free**2)
    prior = PRIOR_TRIALS * (sizes @ sizes) / (sizes.sum() + 1e-12) + 1e-12
    dispersion = max((misses @ misses + PRIOR_DISPERSION * prior) / (sizes.sum() + prior), 1.0)
    slopes["variance"] = dispersion / precision
    slopes["requests"] = totals(kind, observed)
    return slopes[(slopes["requests"] > 0) & (precision > 1e-6)]


def _fit_effects(
    design: sparse.csr_array, expected: Floats, observed: Floats
) -> tuple[Floats, Floats, tuple[Floats, bool]]:
    """Return each trial's fitted mean and its weight, and the factor of the regression's normal matrix."""
    effects, prior = np.zeros(design.shape[1]), np.eye(design.shape[1]) / EFFECT_SPREAD**2
    for _ in range(_NEWTON_STEPS + 1):
        means = expected * np.exp(design @ effects)
        weights = means / (1 + TRIAL_NOISE * means)
        normal = cho_factor((design.T @ design.multiply(weights[:, None])).toarray() + prior)
        effects += cho_solve(normal, design.T @ (weights * (observed / means - 1)) - prior @ effects).clip(
            -1, 1
        )
    return means, weights, normal


def _indicators(groups: Indices) -> sparse.csr_array:
    """Return a matrix with a row for each entry and a column for each distinct group."""
    columns = np.unique(groups, return_inverse=True)[1]
    return sparse.csr_array((np.ones(columns.size), (np.arange(columns.size), columns)))
