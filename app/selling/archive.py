"""What a session knows beyond its state: it grows with the years, so it is looked up and never loaded whole.

This class keeps it all in memory, for simulations and backtests. The store's subclass fetches what is asked.
"""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from app.selling import exact
from app.selling.inventory import Uses
from app.selling.query import Query


class Taken(NamedTuple):
    booked: Decimal = exact.ZERO
    held: Decimal = exact.ZERO


class Archive:
    def __init__(self) -> None:
        self.references: dict[str, list[Query]] = {}
        self.absent: dict[str, Taken] = {}
        """What bookings take of resources that the session does not have: retired, or not there yet."""
        self.retired: dict[str, Uses] = {}
        """The uses of retired products, to which a stay under way may yet be amended."""
        self._standing: dict[int, Query] = {}

    def track(self, query: Query) -> None:
        """Called whenever what a query takes has changed."""
        self._standing.setdefault(query.number, query)

    def standing(self) -> list[Query]:
        """Every booking and hold. This takes time in proportion to them."""
        return [query for query in self._standing.values() if query.stands]

    def fetch_references(self, references: Collection[str]) -> None:
        """Make `references` complete for these, in one lookup."""

    def fetch_absent(self, resource_ids: Collection[str]) -> None:
        """Make `absent` complete for these, in one lookup."""

    def retired_uses(self, product_ids: Collection[str]) -> Mapping[str, Uses]:
        return {name: self.retired[name] for name in product_ids if name in self.retired}

    def bearers(self, reference: str) -> list[Query]:
        """The queries with this reference that stand or were cancelled, and perhaps lapsed holds."""
        self.fetch_references((reference,))
        return self.references.get(reference, [])

    def file(self, query: Query) -> None:
        """Called when a query comes to stand."""
        if query.reference is not None:
            others = [each for each in self.bearers(query.reference) if each is not query]
            self.references[query.reference] = [*others, query]

    def add_absent(self, resource_id: str, booked: Decimal, held: Decimal) -> None:
        self.fetch_absent((resource_id,))
        before = self.absent.get(resource_id, Taken())
        self.absent[resource_id] = Taken(exact.add(before.booked, booked), exact.add(before.held, held))

    def take_absent(self, resource_id: str) -> Taken:
        """For a resource that joins the session, which counts it from now on."""
        self.fetch_absent((resource_id,))
        return self.absent.pop(resource_id, Taken())
