"""What a session learns from sales at its own rates.

A forecast is of the demand at the reference rate. Sales at higher rates are fewer and dearer than that, so
a session that learned from them as they are would chase its own rates upwards.
"""

from dataclasses import replace

import numpy as np

from app.engine.arrays import Floats, Records
from app.engine.hedging import SHARES
from app.forecast.learning.tables import Forecast
from app.forecast.seasons import WEEK
from app.forecast.stay_lengths import length_class
from app.history.bookings import Mask
from app.pricing.rates import reference_rates
from app.pricing.response import PriceResponse, tally_offers
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms

# The elasticity is learned from one year of offers, so that each season counts once.
REMEMBERED_DAYS = 364
# One buyer at a high rate stands for at most this many at the reference rate. It is a judgement that keeps
# one odd amount from swelling the forecast.
MOST_SHOPPERS = 4
# Multiples of these fill the unit interval evenly. They stand in for chance, the same on every worker.
_GOLDEN, _SILVER = (5**0.5 - 1) / 2, 2**0.5 - 1


def with_markups(request_log: RequestLog, terms: RollingTerms, forecast: Forecast) -> RequestLog:
    """Return the log with each new request at the session's own rates compared with the forecast behind them.

    The request is given its markup over the reference rate, and a value that it might have had without it.
    """
    rows, (days, _, longest) = request_log.rows.copy(), forecast.guests.shape
    ahead = rows["day"] - forecast.today
    # An export brings news of days that have just passed. The same days of this week stand in for them.
    ahead[ahead < 0] += WEEK
    on_sale = (ahead >= 0) & (ahead + rows["nights"] <= days) & (rows["nights"] <= longest)
    new = np.flatnonzero(_met_own_rates(rows, terms) & (rows["usual"] == 0) & on_sale & forecast.guests.any())
    ahead, item, nights = ahead[new], rows["item"][new], rows["nights"][new]
    running = np.pad(np.cumsum(reference_rates(forecast), axis=1), ((0, 0), (1, 0)))
    references = running[item, ahead + nights] - running[item, ahead]
    rows["markup"][new] = np.nan_to_num(rows["value"][new] / references)
    # One of the forecast's own values, so that the request leaves both their level and their spread alone.
    shares = _draws(rows[new], _GOLDEN)
    weights = np.stack([np.interp(shares, SHARES, row) for row in np.eye(SHARES.size)], axis=1)
    values = (weights * forecast.values[ahead, item, length_class(nights)]).sum(axis=1)
    rows["usual"][new] = values * forecast.scale[ahead, item, nights - 1]
    return replace(request_log, rows=rows)


def offers_in(request_log: RequestLog, today: int) -> Floats:
    """Return the tally of the last year's offers by markup."""
    rows = request_log.rows
    rows = rows[rows["priced"] & (rows["markup"] > 0) & (rows["booked_at"] > today - REMEMBERED_DAYS)]
    # A booking that is cancelled in part has two rows.
    rows = rows[np.unique(rows["query"], return_index=True)[1]]
    return tally_offers(rows["markup"].astype(float), rows["taken"])


def at_reference_rates(request_log: RequestLog, terms: RollingTerms, response: PriceResponse) -> RequestLog:
    """Return the log with the requests at the session's own rates replaced by those at the reference rate."""
    is_own = _met_own_rates(request_log.rows, terms)
    if not is_own.any():
        return request_log
    rows = request_log.rows[is_own]
    rows["value"] = np.where(rows["usual"] > 0, rows["usual"], np.nan)
    counts = np.floor(_buyers(rows, response) + _draws(rows, _SILVER)).astype(np.int64)
    # Of those who did not book, no fate is known.
    others = np.repeat(rows, np.maximum(counts - 1, 0))
    others["taken"], others["cancelled_on"] = False, np.inf
    return replace(request_log, rows=np.concatenate([request_log.rows[~is_own], rows[counts > 0], others]))


def _met_own_rates(rows: Records, terms: RollingTerms) -> Mask:
    since = terms.calendar.rates_in_use_since
    return np.asarray(rows["priced"] | (rows["booked_at"] >= (since.toordinal() if since else np.inf)))


def _buyers(rows: Records, response: PriceResponse) -> Floats:
    """Return how many buyers at the reference rate each request stands for."""
    markups, has_price = rows["markup"].astype(float), rows["markup"] > 0
    # In price mode every shopper is seen, so it is the chance that this one would have bought.
    at_price, at_reference = np.where(has_price, response.chance(markups), 0.0), min(response.conversion, 1.0)
    would_buy = np.where(
        rows["taken"],
        at_reference / np.maximum(at_price, 1e-9),
        (at_reference - at_price) / np.maximum(1 - at_price, 1e-9),
    )
    # Otherwise only buyers are. To first order, since discounts make a single booking's markup noisy.
    put_off = np.where(has_price, response.elasticity * (markups - 1), 0.0)
    return np.where(rows["priced"], would_buy.clip(0, 1), (1 + put_off).clip(0, MOST_SHOPPERS))


def _draws(rows: Records, step: float) -> Floats:
    numbers = np.where(rows["query"] > 0, rows["query"], (rows["key"] % 2**20).astype(np.int64))
    return np.asarray(numbers * step % 1)
