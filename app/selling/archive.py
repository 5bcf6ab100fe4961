"""The archive holds what a session knows beyond its state: references, and retired products and resources.

This class keeps all of it in memory, for simulations and backtests. A stored session's archive grows for
years, so the store's subclass fetches only the parts that are asked for.
"""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from app.selling import exact
from app.selling.inventory import Uses
from app.selling.query import Query


class Taken(NamedTuple):
    """The amounts of one resource that bookings and holds take."""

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
        """Note that the capacity which this query takes has changed."""
        self._standing.setdefault(query.number, query)

    def standing(self) -> list[Query]:
        """Return every booking and hold. The time that this takes grows with their number."""
        return [query for query in self._standing.values() if query.stands]

    def fetch_references(self, references: Collection[str]) -> None:
        """Load the queries with these references into `references`, in one lookup."""

    def fetch_absent(self, resource_ids: Collection[str]) -> None:
        """Load what is taken of these resources into `absent`, in one lookup."""

    def retired_uses(self, product_ids: Collection[str]) -> Mapping[str, Uses]:
        return {name: self.retired[name] for name in product_ids if name in self.retired}

    def by_reference(self, reference: str) -> list[Query]:
        """Return the bookings and holds with this reference, including those cancelled or lapsed."""
        self.fetch_references((reference,))
        return self.references.get(reference, [])

    def note_reference(self, query: Query) -> None:
        """Make a query that has just been booked or held findable by its reference."""
        if query.reference is not None:
            others = [each for each in self.by_reference(query.reference) if each is not query]
            self.references[query.reference] = [*others, query]

    def add_absent(self, resource_id: str, booked: Decimal, held: Decimal) -> None:
        self.fetch_absent((resource_id,))
        before = self.absent.get(resource_id, Taken())
        self.absent[resource_id] = Taken(exact.add(before.booked, booked), exact.add(before.held, held))

    def take_absent(self, resource_id: str) -> Taken:
        """Remove and return what is taken of a resource that joins the session's inventory."""
        self.fetch_absent((resource_id,))
        return self.absent.pop(resource_id, Taken())
