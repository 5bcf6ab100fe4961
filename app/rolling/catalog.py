"""The catalog of a rolling session: its terms and one day's forecast, with no list of products."""

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

import numpy as np
import orjson

from app.engine.arrays import Floats, Indices
from app.engine.assumptions import Assessment
from app.engine.network import Network
from app.engine.policies import Policy
from app.engine.policies.cancellations import Risks
from app.engine.policies.wrapping import Composed
from app.engine.turnout import Fate, Turnout
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.tables import Forecast
from app.history.bookings import BLOCK
from app.history.days import moment_of
from app.rolling.assumptions import ASSESSMENT
from app.rolling.borrowing import with_added_types
from app.rolling.grid import Grid
from app.rolling.listing import listed_products
from app.rolling.naming import Naming
from app.rolling.open_stays import KeepingStaysOpen
from app.rolling.overrides import Overrides
from app.rolling.planning import DemandPlan
from app.rolling.price_mode import PostingRates, StayPrices
from app.rolling.rate_setting import RateSetter
from app.rolling.terms import RollingTerms
from app.selling import limits
from app.selling.catalogs import sizes
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import Heading, Product, Resource, Rolling, SessionDefinition
from app.selling.definitions.definition import Policy as Choice
from app.selling.definitions.horizon import ClockHorizon
from app.selling.errors import Conflict
from app.selling.inventory import Uses
from app.selling.query import Query

# The demand still to come is counted down this often.
STEP_SECONDS = 3600.0


class RollingCatalog(Catalog):
    def __init__(self, terms: RollingTerms, stored_forecast: bytes) -> None:
        self.forecast = forecast = Forecast.from_bytes(stored_forecast)
        terms = terms.as_of(forecast.today)
        self.terms, self._stored_forecast = terms, stored_forecast
        self.today, self.naming = forecast.today, Naming(terms)
        self.grid = grid = Grid(self.naming, terms.open_days(self.today), terms.longest, terms.edits)
        self.overrides = overrides = Overrides.of(terms, grid)
        grid.closed = frozenset(overrides.closed.tolist())
        self.given_base_rates = overrides.base_rates(terms.rate_sheet, grid)
        """The seller's own rates by pool and open day, with NaN where none was given."""
        moments = [moment_of(day, terms.zone) for day in range(self.today, grid.days.stop + 1)]
        self.midnights = np.array([moment.timestamp() for moment in moments]) - moments[0].timestamp()
        day_ends = [terms.end_of(day) for day in range(self.today, grid.days.stop)]
        pools, offsets = grid.places()
        ahead = offsets + grid.days.start - self.today
        resources = [
            Resource.model_construct(
                id=self.naming.resource_id(pool, self.today + day),
                capacity=terms.capacity[pool] if math.isnan(edited) else edited,
                until=day_ends[day],
                date=date.fromordinal(self.today + day),
                type=pool or None,
            )
            for pool, day, edited in zip(
                (self.naming.pools[each] for each in pools),
                ahead.tolist(),
                overrides.capacity.tolist(),
                strict=True,
            )
        ]
        super().__init__(
            SessionDefinition.model_construct(
                mode=terms.mode,
                horizon=ClockHorizon(opens_at=moments[0], closes_at=day_ends[-1]),
                resources=resources,
                products=[],
                upgrades=[[resources[each].id for each in ladder] for ladder in grid.ladders()] or None,
                price_tick=terms.calendar.tick,
                **{name: getattr(terms, name) for name in ("id", "policy", "overbooking", "currency")},
            )
        )
        self.is_replay, self.products, self.has_risks = terms.replay, grid, True
        self.ends = self.midnights[ahead]
        self.rates = RateSetter(terms, forecast, grid, overrides)
        self.errors = self.rates.errors[pools, offsets]
        """By constraint: the standard deviation of the demand to come, as a share of it."""
        self.tariff = StayPrices(self.rates) if terms.mode == "price" else None
        self.asked = (forecast.asked @ self.naming.constraints.T)[ahead, pools]
        """By constraint: the guests who have asked already."""
        self.busiest = forecast.busiest_of(self.naming.constraints)[pools]
        """By constraint: the guests who asked for the busiest past nights."""
        self._demand = overrides.demand(grid)
        self._plan = DemandPlan(grid, forecast, self.midnights, float(self.tick), self._demand, self.tariff)
        self.network = self._plan.network
        self._segments = {name: code for code, name in enumerate(forecast.segments)}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        return cls(RollingTerms.model_validate(stored["rolling"]), base64.b64decode(stored["forecast"]))

    def stored(self) -> dict[str, Any]:
        """Return the terms and the forecast in a form that can be written as JSON."""
        forecast = base64.b64encode(self._stored_forecast).decode()
        return {"rolling": self.terms.model_dump(mode="json", exclude_none=True), "forecast": forecast}

    def to_json(self) -> str:
        return orjson.dumps(self.stored()).decode()

    def size_in_memory(self, json_length: int) -> int:
        tables = sizes.of_arrays(*vars(self.forecast).values(), *vars(self.grid).values())
        return json_length + tables + sizes.of_network(self.network, self.has_risks)

    def with_terms(self, terms: RollingTerms) -> Self:
        """Return a catalog with the same forecast. The terms may add room types, but not days or lengths."""
        if len(terms.capacity) == len(self.terms.capacity):
            return type(self)(terms, self._stored_forecast)
        return type(self)(terms, with_added_types(self.forecast, terms).to_bytes())

    @property
    def heading(self) -> Heading:
        terms, as_of = self.terms, date.fromordinal(self.today)
        rolling = Rolling(
            as_of=as_of, days_ahead=terms.days_ahead, replay=terms.replay, timezone=terms.reading.timezone
        )
        return super().heading.model_copy(update={"rolling": rolling})

    def listed(self) -> SessionDefinition:
        if len(self.grid) > limits.PRODUCTS or len(self.resources) > limits.RESOURCES:
            raise Conflict(
                "session_rolls",
                f"this session has {len(self.resources):,} resources and {len(self.grid):,} products, "
                "which is more than a definition may list; read its `/calendar` instead",
            )
        products = listed_products(self.grid, self.forecast, self.terms.zone, self._demand, self.tariff)
        return self.definition.model_copy(update={"products": products})

    def product(self, index: int) -> Product:
        return self.listed().products[index]

    def product_texts(self) -> Iterable[bytes]:
        """Return nothing, since the seller defines no product of a rolling session."""
        return ()

    def assess(self, capacity: Sequence[Decimal]) -> Assessment:
        return ASSESSMENT

    def products_not_in(self, other: Catalog) -> list[str]:
        """Return no ids. A product's id says what it uses, so none needs to be archived."""
        return []

    def why_unknown(self, product_id: str) -> str:
        kind, naming, days = self.naming.kind_of(product_id), self.naming, self.grid.days
        if kind is None:
            return f"unknown product {product_id!r}; an id looks like {naming.product_id(0, days.start, 1)!r}"
        if kind[1] < days.start or kind[1] + kind[2] > days.stop:
            first, last = date.fromordinal(days.start), date.fromordinal(days.stop - 1)
            return f"{product_id!r} is not on sale; the days that are open are {first} to {last}"
        return f"{product_id!r} is not on sale; the longest stay is {self.terms.longest} nights"

    def closed_among(self, resources: Iterable[int]) -> list[int]:
        return [each for each in resources if each in self.grid.closed]

    def require_defined(self, instead: str) -> None:
        detail = f"this session rolls, so its days, products and forecast are made anew each day; {instead}"
        raise Conflict("session_rolls", detail)

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        if changes.keys() - {"policy", "overbooking"}:
            self.require_defined(
                "change `policy` and `overbooking` here, and `upgrades` in the calendar's settings"
            )
        return self.with_terms(self.terms.model_copy(update=changes))

    def resources_of(self, products: Sequence[int]) -> Sequence[int]:
        grid, chosen = self.grid, np.asarray(products, np.int64)
        used = grid.uses(grid.item[chosen], grid.offset[chosen], grid.nights[chosen])[1]
        return list(np.unique(used).tolist())

    def products_on(self, resources: Sequence[int]) -> Sequence[int]:
        products, used, _ = self.grid.uses(self.grid.item, self.grid.offset, self.grid.nights)
        return list(np.unique(products[np.isin(used, resources)]).tolist())

    def uses_of(self, product_id: str) -> Uses | None:
        kind = self.naming.kind_of(product_id)
        return None if kind is None else self.naming.uses_of(*kind)

    def uses_when_amended(self, booking: Query, product_id: str, since: datetime | None) -> Uses | None:
        """Return what the amended stay takes. Of a stay under way, only the nights left change type."""
        before, after = self.naming.kind_of(booking.product), self.naming.kind_of(product_id)
        if before is None or after is None or not self.naming.is_stays:
            return self.uses_of(product_id)
        end = after[1] + after[2]
        if after[0] == before[0]:
            return self.naming.uses_after_change(before, booking.uses, after, end)
        if since is None or (tonight := max(self.terms.day_at(since), self.today)) >= end:
            return self.uses_of(product_id)
        return self.naming.uses_after_change(before, booking.uses, after, tonight)

    def require_allowed(self, booking: Query, amended: Query) -> None:
        """Refuse an amendment that breaks a rule for stays. A booking may go on breaking one that it did."""
        before, after = self.naming.kind_of(booking.product), self.naming.kind_of(amended.product)
        if before is None or after is None:
            return
        rules, has_more_rooms = self.grid.rules, amended.quantity > booking.standing_quantity
        for rule, phrase in rules.broken_by(after) if has_more_rooms else rules.newly_broken(before, after):
            raise Conflict(rule.value, f"{phrase}; send `force` to make the change anyway")

    def effective_policy(self, choice: Choice | None = None) -> Choice:
        """Replace `boundary` with `dual`, which charges plain bid prices, unless `kappa` is given.

        Attraction to the boundary allows for noise in the shares, and this catalog's revenue curves allow
        for the forecast's error already.
        """
        choice = super().effective_policy(choice)
        return Choice(name="dual") if choice.name == "boundary" and choice.kappa is None else choice

    def make_policy(
        self, capacity: Sequence[Decimal], executor: Executor | None = None, choice: Choice | None = None
    ) -> Policy:
        policy = super().make_policy(capacity, executor, choice)
        composed: Policy = Composed(policy, self._plan.pieces.of, len(self.products), STEP_SECONDS)
        if self.overrides.keeps_stays_open.any():
            composed = KeepingStaysOpen(composed, self.rates.hurdle_limits(), self.grid, self.ladders)
        return PostingRates(composed, self.tariff, self.ladders) if self.tariff else composed

    def fate_of(self, query: Query) -> Fate | None:
        kind = self.naming.kind_of(query.product)
        if kind is None or query.segment == BLOCK:
            return None
        booked_on = (query.at or query.created_at).astimezone(self.terms.zone).toordinal()
        segment = self._segments.get(query.segment or "", len(self._segments))
        return self._fates(*(np.array([each]) for each in (segment, booked_on, kind[1])))

    def turnout_of(self, standing: Evidence, segments: Sequence[str]) -> Turnout:
        """Count the turnout of all these bookings at once. `segments` names their segment codes.

        A block keeps its room for sure, since the guests' cancellations say nothing about it.
        """
        standing = standing[np.not_equal(segments, BLOCK)[standing.segment]]
        codes = np.array([self._segments.get(name, len(self._segments)) for name in segments], np.int64)
        fates = self._fates(codes[standing.segment], standing.booked_on, standing.day)
        rows, resources, amounts = self.grid.uses(
            standing.item, standing.day - self.grid.days.start, standing.nights
        )
        turnout = Turnout.empty(len(self.resources))
        fate = Fate(*(np.asarray(each)[rows] for each in fates))
        turnout.add(resources, amounts * standing.quantity[rows], fate, self.ends)
        return turnout

    def _fates(self, segment: Indices, booked_on: Indices, day: Indices) -> Fate:
        since = np.maximum(booked_on - self.today, 0)
        lead, left = np.maximum(day - booked_on, 0), day - self.today - since
        comes: Floats = self.forecast.cancellations.chance_to_come(
            segment, lead, np.stack([left, np.minimum(left, 0)])
        )
        return Fate(
            1 - comes[0] / comes[1], 1 - comes[1], self.midnights[np.minimum(since, self.midnights.size - 1)]
        )

    def _risks(self, capacity: Floats) -> tuple[Network, Risks]:
        forecast, overbooking = self.forecast, self.terms.overbooking
        no_show = np.full(self.network.product_count, forecast.no_show)
        ahead = self.grid.places()[1] + self.grid.days.start - self.today
        lumpiness, cost = forecast.lumpiness[ahead], overbooking.cost if overbooking else None
        charged = self._plan.charged(self.constrained_network, self.asked, self.busiest, capacity)
        risks = Risks(self.ends, no_show, self.ladders, lumpiness, cost, charged=charged)
        return self.constrained_network, risks
