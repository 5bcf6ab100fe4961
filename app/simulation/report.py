"""A report gives what a simulation found, as means over the paths with confidence intervals."""

import math
from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import stdtrit

from app.engine.arrays import Floats
from app.selling.definitions.definition import Mode, Policy
from app.simulation.outcomes import Outcomes

CONFIDENCE = 0.95
# With fewer paths the spread is itself a guess: two that happen to agree give an interval of no width. The
# number is a judgement.
FEWEST_TO_TELL = 10

Interval = Annotated[
    tuple[float, float] | None,
    Field(description="The mean's 95% confidence interval, low and high; null for a single path."),
]


class _ReportPart(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Bounds(_ReportPart):
    """Upper bounds on any policy's expected revenue, each in expectation tighter than the one before.

    In price mode they are bounds on the virtual surplus, under the price rules. Where bookings may not come,
    they count only the requests that would, and may oversell at its cost.
    """

    fluid: float
    """The value of the relaxation with the expected requests."""
    semi_fluid: float
    """The mean value of the relaxation with each path's own count of requests."""
    semi_fluid_interval: Interval
    hindsight: float
    """The mean value of the LP that knows each path's requests and values, and may serve them in part."""
    hindsight_interval: Interval
    integer: float | None
    """The hindsight optimum with whole requests only. It is null unless it is known for every path."""
    integer_interval: Interval


class PolicyReport(_ReportPart):
    """What one policy earned."""

    policy: Policy
    """The policy's name and settings, in the form that a session takes."""
    revenue: float
    """The mean revenue from the start of the simulation on. What was booked before does not count.

    Only bookings that come pay, and the oversale cost is taken off.
    """
    revenue_interval: Interval
    regret: float
    """The hindsight LP less the revenue, path by path."""
    regret_interval: Interval
    behind_best: float
    """The revenue of the policy with the highest mean less this one's, path by path."""
    behind_best_interval: Interval
    share_of_hindsight: float | None
    """The revenue divided by the hindsight LP's value, or null if that is 0."""
    load_factor: float
    """The part of its remaining capacity that a resource sold, averaged over those that had any."""
    oversold: float = 0.0
    """The mean units oversold, over all resources, beyond any that earlier bookings cause."""
    cancellations: float = 0.0
    """The mean number of the policy's bookings that were cancelled in time."""
    no_shows: float = 0.0
    """The mean number of the policy's bookings that were no-shows."""


class SimulationReport(_ReportPart):
    """Policies compared on the same sample paths."""

    mode: Mode
    currency: str | None
    paths: int
    too_few_paths: bool = False
    """Under 10 paths are too few to tell the policies apart, whatever their means and intervals."""
    seed: int
    requests: float
    """The mean number of requests on a path."""
    bounds: Bounds
    policies: dict[str, PolicyReport]
    """Each policy's results, under its name and any settings, such as `dual` or `boundary:kappa=0.1`."""
    skipped: dict[str, str]
    """Why a policy that is compared by default was left out, by label."""


def summarise_bounds(fluid: float, outcomes: Outcomes) -> Bounds:
    known = not np.isnan(outcomes.integer).any()
    return Bounds(
        fluid=fluid,
        semi_fluid=outcomes.semi_fluid.mean(),
        semi_fluid_interval=interval(outcomes.semi_fluid),
        hindsight=outcomes.hindsight.mean(),
        hindsight_interval=interval(outcomes.hindsight),
        integer=outcomes.integer.mean() if known else None,
        integer_interval=interval(outcomes.integer) if known else None,
    )


def summarise_policies(policies: Mapping[str, Policy], outcomes: Outcomes) -> dict[str, PolicyReport]:
    best = max(outcomes.revenues.T, key=np.mean)
    hindsight = outcomes.hindsight.mean()
    reports = {}
    for column, (label, policy) in enumerate(policies.items()):
        revenues = outcomes.revenues[:, column]
        regrets, behind_best = outcomes.hindsight - revenues, best - revenues
        reports[label] = PolicyReport(
            policy=policy,
            revenue=revenues.mean(),
            revenue_interval=interval(revenues),
            regret=regrets.mean(),
            regret_interval=interval(regrets),
            behind_best=behind_best.mean(),
            behind_best_interval=interval(behind_best),
            share_of_hindsight=revenues.mean() / hindsight if hindsight else None,
            load_factor=outcomes.load_factors[:, column].mean(),
            oversold=outcomes.oversold[:, column].mean(),
            cancellations=outcomes.cancellations[:, column].mean(),
            no_shows=outcomes.no_shows[:, column].mean(),
        )
    return reports


def interval(samples: Floats) -> tuple[float, float] | None:
    """Return Student's confidence interval for the mean, or None for a single sample."""
    count = len(samples)
    if count < 2:
        return None
    margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * samples.std(ddof=1) / math.sqrt(count)
    return float(samples.mean() - margin), float(samples.mean() + margin)


def margin_of(bounds: tuple[float, float] | None) -> float:
    """Return half the interval's width, or 0 if there is no interval."""
    return (bounds[1] - bounds[0]) / 2 if bounds else 0.0
