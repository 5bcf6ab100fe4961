"""Reading a session's calendar: all its days, or one day in detail."""

import copy
import math
from datetime import date, datetime
from typing import Self

import numpy as np

from app.calendar import summary
from app.calendar.answers import (
    BaseRateSource,
    Calendar,
    CalendarDay,
    CurvePoint,
    DayInDetail,
    DayLastYear,
    RateBasis,
)
from app.calendar.controls import Rates, controls_of
from app.calendar.expectation import Expectation
from app.calendar.explanations import Explanations, Grounds, RateReasons
from app.calendar.house import House
from app.calendar.layout import NONE, CalendarLayout, layout_of
from app.calendar.on_the_books import YEAR, OnTheBooks
from app.engine.arrays import Floats, Indices
from app.history.bookings import Mask
from app.history.days import day_of
from app.pricing.publication import Publication
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import USUAL_ELASTICITY, CalendarSettings
from app.selling.errors import NotFound, invalid
from app.selling.formats.fields import unknown
from app.selling.session import Session

# Pick-up is shown over a day, a week and a month, as revenue reports usually do.
PICKUP_DAYS = (1, 7, 30)
# A booking curve is drawn from 180 days before its day, or from 60 days before today if that is earlier.
CURVE_DAYS, CURVE_PAST_DAYS = 180, 60

_Past = tuple[float | None, dict[str, float] | None, DayLastYear | None]


class CalendarReader:
    """Reads one state of a session.

    The session must be a copy with a policy of its own. `books` is None unless the session rolls, and
    `on_sale` is its latest publication, if it has one.
    """

    def __init__(
        self, session: Session, books: OnTheBooks | None, now: datetime, on_sale: Publication | None = None
    ) -> None:
        catalog = session.catalog
        self.session, self._books = session, books
        self._layout = layout = layout_of(catalog)
        self._rolling = rolling = layout.rolling
        self.controls = controls = controls_of(session, layout, now)
        self._expectation = Expectation(controls)
        self._house = House(controls, self._expectation, books)
        self.present = _present(rolling, controls.moment) if rolling else controls.moment.toordinal()
        """The moment of the reading, as the ordinal of a local day with a fraction."""
        self._rates: Rates | None = None
        self.on_sale, self._published = on_sale, _by_resource(on_sale, layout)
        self._words = Explanations(layout.is_stays, catalog.tick, controls.posts_own_prices)
        self._assumption = self._words.assumption(self._grounds())

    def at_rates(self, rates: Rates) -> Self:
        """Return a reader that shows these rates in place of the calendar's own."""
        reader = copy.copy(self)
        reader._rates = rates
        return reader

    def rate_on_sale(self, resource_id: str) -> float | None:
        rate = self._published.item(self.session.catalog.resources[resource_id])
        return None if math.isnan(rate) else rate

    @property
    def settings(self) -> CalendarSettings:
        return self._rolling.terms.calendar if self._rolling else CalendarSettings()

    def calendar(self, first: date | None, last: date | None, name: str | None) -> Calendar:
        """Return the days from `first` to `last` of the type `name`. None stands for no restriction."""
        layout, catalog = self._layout, self.session.catalog
        chosen, today = self._chosen(first, last, name), date.fromordinal(int(self.present))
        days = self._days(chosen)
        return Calendar(
            as_of=today,
            first=date.fromordinal(layout.day[layout.day != NONE].min()),
            last=date.fromordinal(layout.day.max()),
            types=layout.types,
            kind="stays" if layout.is_stays else "departures",
            editable=self._rolling is not None and self.session.state.closed_at is None,
            mode=catalog.mode,
            currency=catalog.currency,
            assumption=self._assumption,
            upgrades=layout.upgrades,
            has_had_stay_rules=bool(self._rolling and self._rolling.terms.has_had_stay_rules),
            days=days,
            house=self._house.nights({day.date for day in days}) if layout.is_stays else [],
            months=summary.months(days),
            attention=summary.attention(days, self._house.rungs(chosen), today, self._words),
        )

    def day(self, when: date, name: str | None) -> DayInDetail:
        """Return one day of one type, with its edits and its booking curve."""
        resources = self._chosen(when, when, name)
        if not resources.size:
            raise NotFound("day_not_found", f"{when} is not on the session's calendar")
        if name is None and np.ptp(self._layout.type[resources]):
            raise invalid("required, since the calendar has several types", "type")
        [day] = self._days(resources[:1])
        edits = [edit for edit in self._rolling.terms.edits if edit.id in day.edits] if self._rolling else []
        return DayInDetail(day, self._assumption, edits, self._curve(resources.item(0), day))

    def _chosen(self, first: date | None, last: date | None, name: str | None) -> Indices:
        """Return the resources that were asked for, in order of date and then of type."""
        layout = self._layout
        if first and last and last < first:
            raise invalid(f"{last} is before `from`, which is {first}", "to")
        wanted = (layout.day >= (first or date.min).toordinal()) & (
            layout.day <= (last or date.max).toordinal()
        )
        if name is not None:
            if name not in layout.types:
                raise invalid(unknown("type", name, [each for each in layout.types if each]), "type")
            wanted &= layout.type == layout.types.index(name)
        chosen = np.flatnonzero(wanted)
        return chosen[np.lexsort([layout.type[chosen], layout.day[chosen]])]

    def _days(self, resources: Indices) -> list[CalendarDay]:
        layout, controls, inventory = self._layout, self.controls, self.session.state.inventory
        rates = self._rates or controls.rates
        days, is_open = [], controls.open_stays(resources, rates)
        for resource, why, stays, (revenue, pickup, last_year) in zip(
            resources.tolist(),
            self._reasons(resources, rates, is_open),
            controls.patterns(resources, is_open),
            self._past(resources),
            strict=True,
        ):
            capacity, booked = float(inventory.capacity[resource]), float(inventory.booked[resource])
            available = controls.available.item(resource)
            published = why.rate if self._rates else self._published.item(resource)
            base = None if math.isnan(why.base) else float(f"{why.base:.7g}")
            days.append(
                CalendarDay(
                    date=date.fromordinal(layout.day.item(resource)),
                    type=layout.types[layout.type.item(resource)],
                    resource=self.session.catalog.resource_ids[resource],
                    capacity=capacity,
                    booked=booked,
                    held=float(inventory.held[resource]),
                    booking_limit=float(inventory.booking_limit[resource]),
                    available=available,
                    allotment=self._house.allotments.item(resource),
                    upgrades_needed=self._house.upgrades_needed.item(resource),
                    occupancy=summary.ratio(booked, capacity, 4),
                    expected_occupancy=summary.ratio(self._expectation.final.item(resource), capacity, 4),
                    revenue=revenue,
                    hurdle=why.hurdle if available else None,
                    reference_rate=base,
                    base_rate=base,
                    base_rate_source=None if base is None else why.source,
                    rate=None if math.isnan(why.rate) else why.rate,
                    step=round(why.step, 4),
                    published_rate=None if math.isnan(published) else published,
                    rate_basis=why.basis,
                    explanation=self._words.explanation(why),
                    stays=stays,
                    suggested_min_stay=why.min_stay or None,
                    closed=why.closed,
                    **layout.rules_on(resource)._asdict(),
                    pickup=pickup,
                    last_year=last_year,
                    edits=layout.overrides.edits_on(resource),
                )
            )
        return days

    def _reasons(self, resources: Indices, rates: Rates, is_open: Mask) -> list[RateReasons]:
        layout, controls = self._layout, self.controls
        card, overrides, ticks = layout.card, layout.overrides, rates.ticks
        bases: dict[RateBasis, Mask] = {
            "unknown": np.isnan(ticks),
            "sold_out": controls.available == 0,
            "set": ~np.isnan(overrides.rate) | rates.is_restored,
            "floor": (ticks > rates.railed) & ~np.isnan(overrides.floor),
            "ceiling": ticks < rates.railed,
        }
        is_seen = self._rolling.rates.is_seen if self._rolling else np.ones(1)
        sources: dict[BaseRateSource, Mask] = {
            "given": layout.by_resource(card.is_given.astype(float)) == 1,
            "learned": layout.by_resource(is_seen.astype(float)) == 1,
        }
        columns = (
            np.select(list(bases.values()), list(bases), "model"),
            np.select(list(sources.values()), list(sources), "unseen_season"),
            *map(layout.by_resource, (card.base, np.asarray(controls.curve.elasticity))),
            *(controls.hurdles, card.amounts(rates.railed), card.amounts(ticks), rates.steps),
            *(overrides.demand_factor, np.isin(np.arange(ticks.size), overrides.closed)),
        )
        shortest, fitting = is_open.argmax(axis=1), controls.fitting_stays(resources).argmax(axis=1)
        min_stays = np.where(shortest > fitting, shortest + 1, 0)
        rows = zip(*(column[resources].tolist() for column in columns), min_stays.tolist(), strict=True)
        return [RateReasons._make((*row, rates.is_restored)) for row in rows]

    def _grounds(self) -> Grounds:
        if self._rolling is None:
            return Grounds(USUAL_ELASTICITY, USUAL_ELASTICITY)
        setter = self._rolling.rates
        is_guessed = ~setter.is_seen & ~setter.card.is_given & ~np.isnan(setter.card.base)
        return Grounds(
            elasticity=float(f"{np.mean(setter.curve.elasticity):.3g}"),
            stated=self._rolling.terms.elasticity,
            offers=setter.offers.offers,
            trial_requests=int(setter.learned.slopes["requests"].sum()),
            unseen_days=int(is_guessed.any(axis=0).sum()),
        )

    def _past(self, resources: Indices) -> list[_Past]:
        """Return the revenue on the books, the pick-up and last year's figures of each resource."""
        if (books := self._books) is None:
            return [(None, None, None)] * resources.size
        pools, days = self._layout.type[resources], self._layout.day[resources]
        booked, revenue = books.standing(pools, days)
        gains = [booked - books.standing(pools, days, int(self.present) - ago)[0] for ago in PICKUP_DAYS]
        then = np.column_stack(
            [
                *books.standing(pools, days - YEAR, self.present - YEAR),
                *books.standing(pools, days - YEAR),
                books.usual_capacity(pools, days - YEAR),
            ]
        )
        is_known = np.isin(days - YEAR, books.complete)
        return [
            (
                round(revenue.item(at), 2),
                {str(ago): gain.item(at) for ago, gain in zip(PICKUP_DAYS, gains, strict=True)},
                DayLastYear(date.fromordinal(day - YEAR), *row) if is_known[at] else None,
            )
            for at, (day, row) in enumerate(zip(days.tolist(), then.round(2).tolist(), strict=True))
        ]

    def _curve(self, resource: int, shown: CalendarDay) -> list[CurvePoint]:
        if self._books is None or self._rolling is None:
            return []
        pool, day = self._layout.type.item(resource), self._layout.day.item(resource)
        today = min(int(self.present), day)
        days = np.arange(min(day - CURVE_DAYS, today - CURVE_PAST_DAYS), day + 1)
        evenings = (days + 1).astype(float)
        booked = self._books.curve(pool, day, evenings[days < today]).tolist()
        last_year = self._books.curve(pool, day - YEAR, evenings - YEAR).tolist()
        ends = self._rolling.midnights[np.arange(today, day + 1) + 1 - self._rolling.today]
        forecast = self._expectation.curve(resource, ends).round(1).tolist()
        # The two lines meet at the present, unless it is the day itself, whose end is what is forecast.
        forecast[0] = shown.booked if today < day else forecast[0]
        return [
            CurvePoint(day - each, stood, then if shown.last_year else None, expected)
            for each, stood, then, expected in zip(
                days.tolist(),
                [*booked, shown.booked, *[None] * (day - today)],
                last_year,
                [*[None] * len(booked), *forecast],
                strict=True,
            )
        ]


def _by_resource(on_sale: Publication | None, layout: CalendarLayout) -> Floats:
    """Return the rate on sale for one unit of each resource, or NaN where there is none."""
    if on_sale is None or (catalog := layout.rolling) is None:
        return np.full(layout.day.size, np.nan)
    rates = on_sale.aligned(tuple(catalog.naming.items), catalog.grid.days).rates
    items = catalog.naming.own_items[layout.type]
    return np.where(items == NONE, np.nan, rates[items, layout.day - catalog.grid.days.start])


def _present(catalog: RollingCatalog, moment: datetime) -> float:
    """Return a moment as a day with a fraction. After midnight it stands still until the hotel's day ends."""
    terms = catalog.terms
    return max(min(day_of(moment, terms.zone), math.nextafter(terms.day_at(moment) + 1, 0)), catalog.today)
