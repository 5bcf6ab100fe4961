"""The occupancy at which each day is expected to end, and the booking curve that leads there."""

import numpy as np
from scipy.special import ndtr

from app.calendar.controls import Controls
from app.engine.arrays import Floats
from app.engine.ladders import Ladders
from app.engine.network import Network

# The booking curve is worked out at so many times, and is drawn straight between them.
_CURVE_POINTS = 24
_TINY = 1e-12


class Expectation:
    """The expected final occupancy of a session's resources. Arrays go by resource, in its units."""

    def __init__(self, controls: Controls) -> None:
        session, time = controls.session, controls.time
        self._catalog, self._time, inventory = session.catalog, time, session.state.inventory
        self._standing = np.array(inventory.booked, float) + np.array(inventory.held, float)
        self.leaving = np.zeros(self._standing.size)
        """The cancellations and no-shows that are still expected among the bookings that stand."""
        if turnout := session.state.turnout:
            leaving = turnout.cancellations(session.catalog.ends, time) + turnout.no_shows
            self.leaving = leaving.clip(0.0, self._standing)
        sales, ladders = _sales(controls), session.catalog.ladders
        room = inventory.remaining + ladders.by_constraint(self.leaving)
        self._gained = np.where(controls.is_over, 0.0, _housed(sales, room, ladders))
        self.final: Floats = self._standing - self.leaving + self._gained

    def curve(self, resource: int, times: Floats) -> Floats:
        """Return the units expected to be booked at `times`, without later bookings that will cancel."""
        network, start, end = self._catalog.network, self._time, max(times[-1], self._time + 1.0)
        # Most bookings come late, so the points lie closest there.
        points = end - (end - start) * np.linspace(1.0, 0.0, _CURVE_POINTS) ** 2
        to_come = np.array([network.usage(network.expected_requests(each))[resource] for each in points])
        come = (to_come[0] - to_come) / max(to_come[0] - to_come[-1], _TINY)
        gone = ((times - start) / (end - start)).clip(0.0, 1.0)
        gained = self._gained[resource] * np.interp(times, points, come)
        return np.asarray(self._standing[resource] - self.leaving[resource] * gone + gained)


def _housed(sales: Floats, room: Floats, ladders: Ladders) -> Floats:
    """Cut the sales of each resource to the room in the constraints, keeping those of the best first."""
    return np.maximum(sales - ladders.unhoused(sales, ladders.by_resource(room)), 0.0)


def _sales(controls: Controls) -> Floats:
    """Return the units of each resource expected to be sold to guests who have yet to ask and will come."""
    session, catalog, time = controls.session, controls.session.catalog, controls.time
    network, requests = catalog.network, session.policy.network.expected_requests(time)
    if (rolling := controls.layout.rolling) is None:
        return network.usage(requests * controls.outlook.shares)
    requests = requests * (network.costs((controls.available <= 0).astype(float)) == 0)
    planned = network.usage(requests * _shares(network, network.costs(controls.outlook.bid_prices)))
    # Demand above its forecast is cut off by the room there is, and demand below it is not made up for.
    room = session.policy.as_seen(session.state.inventory.remaining, time)[0]
    demand = catalog.ladders.by_constraint(network.usage(requests))
    # The forecast is a mean of past nights, so its upper tail ends where their demand did. A house that was
    # often full is thus not cut off a second time at the same capacity.
    most = np.maximum(rolling.busiest - rolling.asked, demand)
    cut_off = _mean_capped(demand, rolling.errors, most) - _mean_capped(demand, rolling.errors, room)
    capped = np.minimum(demand - np.maximum(cut_off, 0.0), room)
    return _housed(planned, capped, catalog.ladders) * (1 - rolling.forecast.no_show)


def _shares(network: Network, costs: Floats) -> Floats:
    """Return the share of each product's requests that meets its cost. Curves must have equal sizes."""
    knots = network.knots.reshape(network.product_count, -1)
    tops, bottoms = knots["cost"][:, :-1], knots["cost"][:, 1:]
    parts = ((tops - costs[:, None]) / (tops - bottoms + _TINY)).clip(0.0, 1.0)
    return np.asarray(np.minimum((parts * np.diff(knots["share"])).sum(axis=1), 1.0))


def _mean_capped(mean: Floats, error: Floats, cap: Floats) -> Floats:
    """Return the mean of min(X, cap), for a log-normal X with a standard deviation of `error * mean`."""
    sigma = np.sqrt(np.log1p(error**2)) + _TINY
    z = np.log((cap + _TINY) / (mean + _TINY)) / sigma
    return np.asarray(mean * ndtr(z - sigma / 2) + cap * ndtr(-z - sigma / 2))
