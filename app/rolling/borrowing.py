"""The forecast of a room type that was added later, which it borrows from a type that it is like.

The new type has the other's seasons, lengths of stay, lead times and cancellations. At first it has the same
rates, and the same demand for each room. Its own requests then correct those two levels. Once its stays span
a year it has seen every season, and is forecast like any other type.
"""

from dataclasses import replace

import numpy as np

from app.engine.arrays import totals
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.tables import Forecast
from app.forecast.seasons import WEEK
from app.rolling.edits import AddedType
from app.rolling.learned_prices import LearnedPrices
from app.rolling.terms import RollingTerms

BORROWED_DAYS = 364
# What is borrowed counts as this many of the type's own requests. Both numbers are judgements: a level of
# demand takes more requests to show than a level of rates does.
PRIOR_REQUESTS, PRIOR_RATES = 20.0, 5.0

# These tables go by day and then by room type.
_BY_DAY_AND_TYPE = ("guests", "scale", "values", "timing", "comes", "error", "asked")


def with_added_types(forecast: Forecast, terms: RollingTerms) -> Forecast:
    """Return the forecast with borrowed tables for those of the terms' room types that it lacks."""
    types = list(terms.capacity)
    for added in terms.added_types or ():
        if (item := types.index(added.type)) == forecast.guests.shape[1]:
            tables = {name: getattr(forecast, name) for name in _BY_DAY_AND_TYPE}
            wider = {name: np.insert(table, item, 0.0, axis=1) for name, table in tables.items()}
            forecast = replace(forecast, busiest=np.append(forecast.busiest, 0.0), **wider)
            forecast = _borrowed(forecast, item, types.index(added.like), _share_of_rooms(added, terms), 1.0)
    return forecast


def with_borrowing(forecast: Forecast, terms: RollingTerms, evidence: Evidence) -> Forecast:
    """Return a learned forecast with borrowed tables for the added types that have no year of history."""
    types = list(terms.capacity)
    for added in terms.added_types or ():
        item, like = types.index(added.type), types.index(added.like)
        own, others = evidence[evidence.item == item], evidence[evidence.item == like]
        if (own.day > forecast.today - BORROWED_DAYS).all():
            asked, asked_of_like = (
                each.quantity[each.booked_on >= added.added_on.toordinal()].sum() for each in (own, others)
            )
            share = _share_of_rooms(added, terms)
            demand = share * (asked + PRIOR_REQUESTS) / (share * asked_of_like + PRIOR_REQUESTS)
            forecast = _borrowed(forecast, item, like, demand, _rate_ratio(own, others))
    return forecast


def _share_of_rooms(added: AddedType, terms: RollingTerms) -> float:
    return added.capacity / max(terms.capacity[added.like], 1.0)


def _rate_ratio(own: Evidence, others: Evidence) -> float:
    """Return how a type's nightly rates compare with the other type's for arrivals in the same week."""
    own, others = own[own.value > 0], others[others.value > 0]
    weeks, week = np.unique(others.day // WEEK, return_inverse=True)
    usual = totals(week, np.log(others.value / others.nights), weeks.size) / np.bincount(week)
    own = own[np.isin(own.day // WEEK, weeks)]
    gaps = np.log(own.value / own.nights) - usual[np.searchsorted(weeks, own.day // WEEK)]
    return float(np.exp(gaps.sum() / (gaps.size + PRIOR_RATES)))


def _borrowed(forecast: Forecast, item: int, like: int, demand: float, rate: float) -> Forecast:
    """Return the forecast with one type's tables replaced by another's, with demand and rates multiplied."""
    tables = {name: getattr(forecast, name).copy() for name in _BY_DAY_AND_TYPE if name != "asked"}
    for name, table in tables.items():
        table[:, item] = table[:, like] * {"guests": demand, "scale": rate}.get(name, 1.0)
    busiest = forecast.busiest.copy()
    busiest[item] = max(busiest[item], demand * busiest[like])
    house = forecast.house_busiest + float(busiest[item] - forecast.busiest[item])
    prices = LearnedPrices.of(forecast)
    rates = np.vstack([prices.rates[:item], prices.rates[like] * rate, prices.rates[item + 1 :]])
    forecast = replace(prices, rates=rates).kept_with(forecast)
    return replace(forecast, busiest=busiest, house_busiest=house, **tables)
