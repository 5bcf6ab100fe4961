"""Made-up bookings whose true demand, rates and cancellations are known."""

from datetime import date

import numpy as np

from app.forecast.learning.learner import learn
from app.forecast.learning.scope import ForecastScope
from app.history.bookings import Bookings
from app.rolling.request_log import RequestLog

TODAY = date(2026, 6, 1).toordinal()
LONGEST_LEAD = 19


def requests(days, daily=20.0, *, seed=0, rate=lambda booked: 100.0, cancels=None, nights=1):
    """Poisson arrivals, booked 0 to 19 days ahead with equal chance. `cancels` are chances by segment."""
    rng = np.random.default_rng(seed)
    days = np.array(days) + TODAY
    day = np.repeat(days, rng.poisson(daily(days - TODAY) if callable(daily) else daily, days.size))
    lead = rng.integers(0, LONGEST_LEAD + 1, day.size)
    chances = cancels or {"": 0.0}
    kind = rng.integers(0, len(chances), day.size)
    is_cancelled = rng.random(day.size) < np.array(list(chances.values()))[kind]
    cancelled_at = np.where(is_cancelled, day - rng.integers(0, lead + 1), np.inf)
    lengths = rng.integers(1, nights + 1, day.size)
    return Bookings(
        booked_at=(day - lead).astype(float),
        day=day,
        nights=lengths,
        item=np.zeros(day.size, np.int64),
        quantity=np.ones(day.size, np.int64),
        value=(lengths * rate(day - lead - TODAY) * rng.uniform(0.5, 1.5, day.size)).round(2),
        sold=np.ones(day.size, bool),
        cancelled_at=cancelled_at,
        no_show=cancelled_at == day,
        reference=np.array([f"R{row}" for row in range(day.size)], object),
        segment=np.array(list(chances), object)[kind],
    )


def joined(*parts):
    return Bookings(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def forecast_from(bookings, capacity=1e6, **more):
    memory = RequestLog.empty().with_history(bookings, TODAY)
    capacity = np.array(capacity, float, ndmin=1)
    scope = ForecastScope(np.eye(capacity.size), capacity, TODAY, 60, int(bookings.nights.max()), **more)
    return learn(memory.evidence(TODAY), memory.segments, scope)


def as_export(bookings):
    def spelled(day):
        return date.fromordinal(int(day)).isoformat() if np.isfinite(day) else ""

    columns = {
        "reference": bookings.reference,
        "booked_at": map(spelled, bookings.booked_at),
        "arrival": map(spelled, bookings.day),
        "nights": bookings.nights,
        "revenue": bookings.value,
        "segment": bookings.segment,
        "cancelled_at": map(spelled, bookings.cancelled_at),
    }
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join(",".join(map(str, row)) for row in rows).encode()
