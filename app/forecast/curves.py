"""Booking curves, which say how long before the day of use requests come, and their spans on the calendar."""

from datetime import tzinfo
from typing import Any

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.days import midnight

Json = dict[str, Any]

# Each bucket of lead times runs from one of these numbers of days up to the next. The numbers are a
# judgement: the buckets are narrowest near the day of use, where requests come fastest.
LEADS = np.array([0, 1, 3, 8, 15, 30, 60, 90, 120, 180, 240, 300, 365, 540])
LEAD_BUCKETS = LEADS.size - 1

_SIGNIFICANT_DIGITS = 4


def lead_bucket(lead: Indices) -> Indices:
    return np.minimum(np.searchsorted(LEADS, lead, side="right") - 1, LEAD_BUCKETS - 1)


def span_edges(opens: int, day: int) -> Indices:
    """Return the days that bound the buckets of lead time before `day`, from the opening of the sale on."""
    edges = day + 1 - LEADS[::-1]
    return np.insert(edges[edges > opens], 0, opens)


def overlap(day: int, edges: Indices) -> Floats:
    """Return the share of each bucket of lead time before `day` that falls in each span between `edges`."""
    starts, ends = (day + 1 - LEADS[1:])[:, None], (day + 1 - LEADS[:-1])[:, None]
    common = np.minimum(ends, edges[1:]) - np.maximum(starts, edges[:-1])
    return np.asarray(np.maximum(common, 0) / (ends - starts))


def spans(edges: Indices, requests: Floats, values: list[Json | None], zone: tzinfo) -> list[Json]:
    """Return a booking curve as a definition has it. Neighbouring spans without requests are merged."""
    curve: list[Json] = []
    for end, expected, value in zip(edges[1:].tolist(), requests.tolist(), values, strict=True):
        if not expected and curve and not curve[-1]["requests"]:
            curve.pop()
        span = {"until": midnight(end, zone), "requests": rounded(expected)}
        curve.append(span | {"value": value} if value and expected else span)
    return curve


def rounded(number: float, digits: int = _SIGNIFICANT_DIGITS) -> float:
    return float(f"{number:.{digits}g}")
