"""The interface of a catalog, which tells a session what it sells and from which resources.

There are three implementations. `ListedCatalog` keeps an object for each product of a definition,
`PackedCatalog` keeps a large definition in arrays, and `RollingCatalog` (in `app.rolling`) derives its
products from a forecast.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from app.engine.arrays import Floats
from app.engine.assumptions import Assessment
from app.engine.errors import UnsupportedNetwork
from app.engine.ladders import Ladders
from app.engine.network import Network
from app.engine.policies import Policy, PolicySettings, make_policy
from app.engine.policies.cancellations import Risks, make_cancellation_aware, mean_no_show
from app.engine.turnout import Fate, Turnout
from app.selling import exact
from app.selling.definitions.definition import Heading, Product, SessionDefinition
from app.selling.definitions.definition import Policy as Choice
from app.selling.errors import invalid
from app.selling.inventory import Usage, Uses, booking_limits
from app.selling.query import Query, Reason


@dataclass(frozen=True, slots=True)
class Listing:
    """What a session needs to know of a product in order to sell it."""

    index: int
    """The product's number in the engine's network."""
    usage: Usage
    closed: bool
    fare: float | None = None
    """What one unit pays, if the product's value is fixed."""
    barred_by: Reason | None = None
    """The rule for stays that keeps the product from being sold, if there is one."""


class Catalog(ABC):
    """A catalog never changes, so threads and sessions may share one. An edit makes a new catalog.

    This class reads the resources, the horizon and the settings. An implementation supplies the products,
    by setting the five attributes below and defining the abstract methods.
    """

    products: Mapping[str, Listing]
    """The products on sale, by id."""
    network: Network
    """The products and their demand, with each product using its own resources."""
    ends: Floats
    """For each resource, the engine's time at which it is used."""
    has_risks: bool
    """Whether the session overbooks, or has bookings that may be cancelled or be no-shows."""
    is_replay: bool | None
    """Whether the session's clock moves only when a request moves it. With None, the horizon decides."""

    def __init__(self, definition: SessionDefinition) -> None:
        self.definition = definition
        """The resources and the settings. Its `products` may be empty; `listed()` has them all."""
        self.mode = definition.mode
        self.horizon = definition.horizon
        self.currency = definition.currency
        self.offer_seconds = definition.offer_seconds
        overbooking = definition.overbooking
        self.overbooking_limit = exact.decimal(overbooking.limit) if overbooking else None
        self.tick = definition.tick
        self.length = definition.horizon.length
        self.resource_ids = [resource.id for resource in definition.resources]
        self.resources = {resource_id: index for index, resource_id in enumerate(self.resource_ids)}
        self.capacity = [exact.decimal(resource.capacity) for resource in definition.resources]
        """Each resource's capacity as defined. The session's own may have been edited since."""
        self.until: Mapping[int, datetime | int] = {
            index: resource.until for index, resource in enumerate(definition.resources) if resource.until
        }
        """The moment or the period at which a resource's sale ends, for those resources that have one."""
        upgrades = ([self.resources[name] for name in ladder] for ladder in definition.upgrades or ())
        self.ladders = Ladders(len(self.resource_ids), upgrades)

    @abstractmethod
    def listed(self) -> SessionDefinition:
        """Return the definition with all its products. For a large catalog this takes seconds."""

    @abstractmethod
    def product(self, index: int) -> Product:
        """Return the definition of the product with this number."""

    @abstractmethod
    def product_texts(self) -> Iterable[bytes]:
        """Return the JSON of each product that the seller defined."""

    @abstractmethod
    def uses_of(self, product_id: str) -> Uses | None:
        """Return what one unit of a product takes, or None if the id is unknown.

        A catalog may answer for products that are not on sale, so that they can be recorded and amended.
        """

    @abstractmethod
    def why_unknown(self, product_id: str) -> str:
        """Return a message that explains why no product with this id is on sale."""

    @abstractmethod
    def fate_of(self, query: Query) -> Fate | None:
        """Return a booking's chances of cancellation and no-show, or None if it is sure to come.

        The answer must not depend on when it is asked, because a cancellation subtracts from the turnout
        exactly what the booking added.
        """

    @abstractmethod
    def assess(self, capacity: Sequence[Decimal]) -> Assessment:
        """Report which of the paper's assumptions hold with this capacity, and recommend a policy."""

    @abstractmethod
    def require_defined(self, instead: str) -> None:
        """Refuse unless the seller defines the products. `instead` tells the caller what else to do."""

    @abstractmethod
    def with_changes(self, changes: Mapping[str, Any]) -> "Catalog":
        """Return a catalog whose definition has these values in the named fields."""

    @abstractmethod
    def products_not_in(self, other: "Catalog") -> list[str]:
        """Return the ids of the products that must be archived if `other` replaces this catalog."""

    @abstractmethod
    def to_json(self) -> str:
        """Return the text that is stored, from which the catalog can be made again."""

    def to_pack(self) -> bytes | None:
        """Return a compiled form that loads faster than the JSON, or None if this catalog has none."""
        return None

    @abstractmethod
    def size_in_memory(self, json_length: int) -> int:
        """Estimate the bytes that the catalog and its solvers take, given the length of `to_json()`."""

    @abstractmethod
    def _risks(self, capacity: Floats) -> tuple[Network, Risks]:
        """Return the network of the requests that will not cancel, and the risks of their bookings."""

    @cached_property
    def constrained_network(self) -> Network:
        """Return the problem that the engine solves, in which products use the constraints of the ladders."""
        return self.ladders.applied_to(self.network)

    @property
    def heading(self) -> Heading:
        return self.definition.heading.model_copy(update={"product_count": len(self.products)})

    def resources_of(self, products: Sequence[int]) -> Sequence[int]:
        """Return the resources that any of these products uses."""
        return self.network.resources_of(products)

    def products_on(self, resources: Sequence[int]) -> Sequence[int]:
        """Return the products that use any of these resources."""
        return self.network.products_on(resources)

    def with_product(self, product: Product) -> "Catalog":
        """Return a catalog in which this product replaces the one with its id, or else comes last."""
        by_id = {each.id: each for each in (*self.listed().products, product)}
        return self.with_changes({"products": list(by_id.values())})

    def closed_among(self, resources: Iterable[int]) -> list[int]:
        """Return those of the resources that the seller has closed. A definition closes only products."""
        return []

    def uses_when_amended(self, booking: Query, product_id: str, since: datetime | None) -> Uses | None:
        """Return what one unit of a booking takes once it is this product, or None if that is unknown.

        The change applies from the moment `since`, or with None from the booking's beginning.
        """
        return self.uses_of(product_id)

    def require_allowed(self, booking: Query, amended: Query) -> None:
        """Refuse an amendment that breaks one of the seller's rules for stays. A definition has none."""
        return

    def effective_policy(self, choice: Choice | None = None) -> Choice:
        """Return the policy that sets the thresholds if `choice` is asked for, or else the definition's."""
        return choice or self.definition.policy

    def make_policy(
        self, capacity: Sequence[Decimal], executor: Executor | None = None, choice: Choice | None = None
    ) -> Policy:
        """Build the definition's policy, or `choice`. Slow rebuilds of its tables run on `executor`."""
        settings = PolicySettings(**self.effective_policy(choice).model_dump(exclude_none=True))
        limit = self._by_constraint(booking_limits(capacity, self.overbooking_limit))
        try:
            if not self.has_risks or settings.name == "first_come":
                return make_policy(self.constrained_network, settings, limit, executor=executor)
            units = self._by_constraint(capacity)
            network, risks = self._risks(units)
            return make_cancellation_aware(network, settings, risks, units, limit, executor)
        except UnsupportedNetwork as error:
            raise invalid(str(error), "policy", "name") from None

    def net_of_cancellations(self, capacity: Sequence[Decimal]) -> tuple[Network, Floats]:
        """Return the network of the requests that will not cancel, and the capacity that they may book."""
        room = self._by_constraint(capacity)
        if not self.has_risks:
            return self.constrained_network, room
        network, risks = self._risks(room)
        most = 1 + float(self.overbooking_limit or 0)
        return network, room * np.minimum(1 / (1 - mean_no_show(network, risks)), most)

    def _by_constraint(self, amounts: Sequence[Decimal]) -> Floats:
        return self.ladders.by_constraint(np.array(amounts, dtype=float)).clip(min=0.0)

    def product_ends(self) -> Floats:
        """Return when each product's first resource is used. Its bookings can be cancelled until then."""
        ends = np.full(self.network.product_count, float(self.length))
        np.minimum.at(ends, self.network.use_product, self.ends[self.network.use_resource])
        return ends

    def count_turnout(self, standing: Callable[[], Iterable[Query]]) -> Turnout | None:
        """Count how much of the standing bookings is expected not to come.

        If every booking is expected to come, return None without calling `standing`.
        """
        if not self.has_risks:
            return None
        turnout = Turnout.empty(len(self.resources))
        for query in standing():
            self.add_to_turnout(turnout, query, self.usage_of(query.uses or {}), query.standing_quantity)
        return turnout

    def add_to_turnout(self, turnout: Turnout, query: Query, usage: Usage, units: int) -> None:
        """Add units of a booking to `turnout`. A negative number takes them out."""
        if usage and (fate := self.fate_of(query)):
            resources, amounts = zip(*usage, strict=True)
            turnout.add(np.array(resources), units * np.array(amounts, dtype=float), fate, self.ends)

    def named(self, usage: Usage) -> Uses:
        """Convert amounts by resource number to amounts by resource id."""
        return {self.resource_ids[resource]: float(amount) for resource, amount in usage}

    def usage_of(self, uses: Uses) -> Usage:
        """Convert amounts by resource id to amounts by number, leaving out ids that the catalog lacks."""
        resources = self.resources
        return tuple(
            (resources[name], exact.decimal(amount)) for name, amount in uses.items() if name in resources
        )
