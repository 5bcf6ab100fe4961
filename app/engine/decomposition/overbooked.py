"""This module sets up the exact dynamic programme of one overbooked resource.

The tables count the units left under the booking limit. They end not at 0 but at the expected oversale cost
of the current bookings, whose guests are binomial. A booking pays only if its guest comes, so everything is
divided by that chance, and values can then be compared with costs as they are.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from app.engine.arrays import Floats, Indices
from app.engine.decomposition.builder import Builder
from app.engine.decomposition.discretisation import Discretisation
from app.engine.decomposition.plan import MOST_UNITS, BuildPlan
from app.engine.decomposition.policy import DecompositionPolicy
from app.engine.decomposition.table_cache import TableCache
from app.engine.errors import UnsupportedNetwork
from app.engine.network import Network
from app.engine.policies.base import PolicySettings
from app.engine.rounding import clean


class OversaleModel(NamedTuple):
    """What decides the cost of overbooking. The arrays are by resource."""

    capacity: Floats
    limit: Floats  # the booking limit
    no_show: Floats  # the chance that a booking is a no-show
    cost: float  # the cost of one oversold unit


def make_overbooked(
    network: Network, settings: PolicySettings, model: OversaleModel, executor: Executor | None = None
) -> DecompositionPolicy | None:
    """Return the exact policy, or None unless all products take the same amount of a single resource."""
    if network.resource_count > 1 or len(np.unique(network.use_amount)) != 1:
        return None
    capacity, limit, no_show, cost = model
    discrete = Discretisation(network)
    unit, most = discrete.unit.item(), discrete.count(limit).item()
    if not 0 < most <= MOST_UNITS:
        return None
    costs = cost * unit * _oversold_by_next(np.arange(most), clean(capacity.item() / unit), no_show.item())
    try:
        plan = BuildPlan(network, limit, terminal=np.append(-np.cumsum(costs)[::-1], 0.0))
    except UnsupportedNetwork:
        return None
    builder = Builder(plan)
    return DecompositionPolicy(builder, settings, TableCache(builder, executor)) if plan.is_exact else None


def _oversold_by_next(standing: Indices, capacity: float, no_show: float) -> Floats:
    """Return how much of one more guest would be oversold, for each count of current bookings."""
    whole, part = divmod(capacity, 1.0)

    def at_least(guests: float) -> Floats:
        tail = bdtrc(np.minimum(guests - 1, standing), standing, 1 - no_show)
        return np.where(standing >= guests, tail, 0.0)

    return (1 - part) * at_least(whole) + part * at_least(whole + 1)
