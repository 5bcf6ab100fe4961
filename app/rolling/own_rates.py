"""What a session learns from the requests that met its own rates.

A forecast is of the demand at the base rates. Sales at higher rates are fewer and dearer than that, so a
session that learned from them as they are would chase its own rates upwards. Each new request is therefore
marked with the *markup* that it met: the posted amount as a multiple of the base rates. That comes from the
publication that was on sale, or else from the calendar as it stood that morning. Whether the seller really
charges those rates shows in the amounts, which then rise and fall with the markups.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from app.engine.arrays import Floats, Indices, Records, totals
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.tables import Forecast
from app.forecast.seasons import WEEK
from app.history.bookings import Mask
from app.pricing.experiment import LONGEST_TRIAL_DAYS, arrivals_tried, merged
from app.pricing.publication import Publication, needed_since, week_of
from app.rolling.grid import Grid
from app.rolling.naming import Naming
from app.rolling.overrides import Overrides
from app.rolling.rate_setting import RateSetter
from app.rolling.request_log import KEPT_DAYS, RequestLog, as_evidence
from app.rolling.terms import RollingTerms

# The numbers below are judgements, checked in the simulated market.
# Whether the rates are in use is judged from the bookings within about so many weeks. Markups may hardly vary
# for a season, so a wider window counts too, by at most so much in log odds.
NEAR_WEEKS, WIDE_WEEKS, WIDE_ODDS = 3.0, 20.0, 6.0
# So many bookings count as one observation.
BOOKINGS_AS_ONE = 4.0
# Guests are expected to pay the posted rate to within about this share on average, and no single amount
# tells more than to within the second.
USUAL_DISCOUNT, LEAST_SCATTER = 0.1, 0.02
# The logarithm of the odds that the amounts must give, to show that the calendar's rates are in use, and to
# show that published rates are not.
ODDS_FOR_CALENDAR, ODDS_AGAINST_PUBLISHED = 1.0, 3.0


def with_markups(
    request_log: RequestLog,
    terms: RollingTerms,
    forecast: Forecast,
    publications: Sequence[Publication] = (),
    today: int | None = None,
) -> RequestLog:
    """Return the log with its new requests marked, and with the trials of the experiment up to `today`.

    `forecast` is the one under which they were made. `publications` must be in order, and hold all from
    `needed_since(forecast.today)` on and the last one before.
    """
    log = replace(
        request_log, rows=request_log.rows.copy(), marked_since=request_log.marked_since or forecast.today
    )
    rows, naming = log.rows, Naming(terms)
    grid = Grid(naming, terms.open_days(forecast.today), terms.longest, terms.edits)
    setter = RateSetter(terms, forecast, grid, Overrides.of(terms, grid))
    publications = [each.aligned(tuple(naming.items), each.nights) for each in publications]
    # A booking that has a date and no time stands for the middle of its day.
    moments = np.where(rows["booked_at"] % 1 == 0, rows["booked_at"] + 0.5, rows["booked_at"])
    under = np.searchsorted([each.published_at for each in publications], moments, side="right") - 1
    under[rows["priced"] | log.is_block] = -1
    is_recent = (rows["booked_at"] >= needed_since(forecast.today)) & ~log.is_block

    for number, publication in enumerate(publications):
        new = np.flatnonzero((under == number) & is_recent & (rows["markup"] == 0))
        stays = rows["item"][new], rows["day"][new] - publication.first, rows["nights"][new]
        _mark(rows, new, _sums(publication.rates, *stays), _sums(publication.base, *stays), setter)
        rows["published"][new] = rows["markup"][new] > 0

    is_known = _is_declared(rows, terms)
    new = np.flatnonzero(is_recent & (rows["markup"] == 0) & (is_known | (moments >= log.marked_since)))
    if new.size:
        stays = _stays_on_sale(rows[new], grid.days.start)
        base, rates = setter.card.base, _morning_rates(setter, log, forecast)
        posted = np.where(rows["priced"][new], rows["value"][new], _sums(rates, *stays))
        _mark(rows, new, posted, _sums(base, *stays), setter)
        # An amount at unknown rates says nothing of the base rates, unless there are none to go by yet.
        # A shopper who was made no offer met no rate at all.
        lost = new[is_known[new] & (rows["markup"][new] == 0) & ~rows["priced"][new]]
        rows["markup"][lost], rows["usual"][lost] = 1.0, 0.0 if np.isnan(setter.usual).all() else np.nan
    if not publications:
        return log
    return _with_trials(log, publications, under, needed_since(forecast.today), today or forecast.today + 1)


def met_own_rates(rows: Records, terms: RollingTerms) -> Mask:
    """Return the requests that are known or seen to have met the session's own rates."""
    is_own = _is_declared(rows, terms)
    for is_published, least_odds in ((True, -ODDS_AGAINST_PUBLISHED), (False, ODDS_FOR_CALENDAR)):
        marked = np.flatnonzero((rows["posted"] > 0) & (rows["published"] == is_published) & ~is_own)
        if marked.size:
            is_own[marked] = _odds_of_use(rows[marked]) > least_odds
    return is_own


def _is_declared(rows: Records, terms: RollingTerms) -> Mask:
    since = terms.calendar.rates_in_use_since
    return np.asarray(rows["priced"] | (rows["booked_at"] >= (since.toordinal() if since else np.inf)))


def _odds_of_use(rows: Records) -> Floats:
    """Return for each row the log odds that amounts around its week follow the posted rates, not the base."""
    weeks = (rows["booked_at"].astype(np.int64) - 1) // WEEK
    weeks -= weeks.min()
    has_amount = rows["taken"] & (rows["value"] > 0)
    over_posted = np.log(np.where(has_amount, rows["value"] / rows["posted"], 1.0))

    def fit(misses: Floats, width: float) -> Floats:
        tallies = [totals(weeks, has_amount * misses.clip(-1, 1) ** power) for power in range(3)]
        counts, sums, squares = gaussian_filter1d(tallies, width, mode="constant")
        mean, square = sums / (counts + 1e-9), squares / (counts + 1e-9)
        scatter = square - mean**2 + LEAST_SCATTER**2
        seen = counts * width * np.sqrt(2 * np.pi) / BOOKINGS_AS_ONE + 1e-9
        return np.asarray(-(seen * np.log(scatter) + mean**2 / (USUAL_DISCOUNT**2 + scatter / seen)) / 2)

    over_base = over_posted + np.log(rows["markup"])
    near, wide = (fit(over_posted, width) - fit(over_base, width) for width in (NEAR_WEEKS, WIDE_WEEKS))
    return np.asarray((near + wide.clip(-WIDE_ODDS, WIDE_ODDS))[weeks])


def _mark(rows: Records, new: Indices, posted: Floats, base: Floats, setter: RateSetter) -> None:
    """Mark those of the rows `new` for which the posted amount and the sum of the base rates are known."""
    is_known = (posted > 0) & (base > 0)
    new, posted, base = new[is_known], posted[is_known], base[is_known]
    stays = _stays_on_sale(rows[new], setter.grid.days.start)
    rows["posted"][new], rows["markup"][new] = posted, posted / base
    rows["busy"][new] = setter.busy[stays[1].clip(0, setter.busy.size - 1)]
    # Rates made from the seller's own cannot feed on themselves, so what was paid at them is learned from.
    is_given = _sums(setter.card.is_given.astype(float), *stays) == stays[2]
    rows["usual"][new] = np.where(is_given, 0.0, _sums(setter.usual, *stays))


def _stays_on_sale(rows: Records, first: int) -> tuple[Indices, Indices, Indices]:
    """Return the item, the offset and the nights of each row.

    An export brings news of days that have just passed. The same days of this week stand in for them.
    """
    offsets = rows["day"] - first
    return rows["item"], np.where(offsets < 0, offsets + WEEK, offsets), rows["nights"]


def _sums(table: Floats, item: Indices, offset: Indices, nights: Indices) -> Floats:
    """Return the sum of a table by item and day over each stay, or NaN if it lacks one of the nights."""
    start, end = offset.clip(0, table.shape[1]), (offset + nights).clip(0, table.shape[1])
    sums, counts = np.pad(
        np.cumsum([np.nan_to_num(table), ~np.isnan(table)], axis=2), ((0, 0), (0, 0), (1, 0))
    )
    is_whole = counts[item, end] - counts[item, start] == nights
    return np.where(is_whole, sums[item, end] - sums[item, start], np.nan)


def _morning_rates(setter: RateSetter, request_log: RequestLog, forecast: Forecast) -> Floats:
    """Return about what the calendar showed at the start of the forecast's day, without solving for it."""
    grid, rows, today = setter.grid, request_log.dated_rows(forecast.today), forecast.today
    stood = rows["taken"] & (rows["booked_at"] < today) & (rows["cancelled_on"] >= today)
    booked = as_evidence(rows[stood & (rows["day"] + rows["nights"] > today)])
    others = len(forecast.segments)
    codes = np.array(
        [
            forecast.segments.index(each) if each in forecast.segments else others
            for each in request_log.segments
        ]
    )
    comes = forecast.cancellations.chance_to_come(codes[booked.segment], booked.lead, booked.day - today)
    stays, resources, amounts = grid.uses(booked.item, booked.day - grid.days.start, booked.nights)
    staying = totals(resources, amounts * (booked.quantity * comes)[stays], grid.resource.size)
    room = grid.naming.constraints @ (setter.capacity - staying[grid.resource])
    return setter.card.amounts(setter.card.ticks(setter.for_pressure(setter.pressure(room, 0.0))))


def _with_trials(
    request_log: RequestLog, publications: Sequence[Publication], under: Indices, since: int, today: int
) -> RequestLog:
    """Count afresh the trials of the whole weeks after `since`. `under` holds each row's publication."""
    kept, rows = request_log.trials, request_log.rows
    trials = [kept[(kept["week"] <= week_of(since)) & (kept["week"] > week_of(today - KEPT_DAYS))]]
    ends = [*(each.published_at for each in publications[1:]), np.inf]
    for number, (publication, end) in enumerate(zip(publications, ends, strict=True)):
        if week_of(publication.published_at) > week_of(since):
            until = min(end, today, int(publication.published_at) + LONGEST_TRIAL_DAYS)
            requests = rows[(under == number) & (rows["booked_at"] < until)]
            trials.append(arrivals_tried(publication, until, _once_each(requests)))
    return replace(request_log, trials=merged(np.concatenate(trials)))


def _once_each(rows: Records) -> Evidence:
    """Return the rows as requests. A booking that is cancelled in part has two rows, and is one request."""
    numbers = np.where(rows["query"] > 0, rows["query"], -1 - np.arange(len(rows)))
    return as_evidence(rows[np.unique(numbers, return_index=True)[1]])
