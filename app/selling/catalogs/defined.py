"""What the listed and the packed catalog have in common: the seller defined each of their products."""

from abc import abstractmethod

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.cancellations import Risks
from app.engine.turnout import Fate
from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.compiling import ProductCompiler
from app.selling.definitions.definition import CancellationChances, SessionDefinition
from app.selling.definitions.horizon import ClockHorizon
from app.selling.formats.fields import unknown
from app.selling.inventory import Uses
from app.selling.query import Query


class DefinedCatalog(Catalog):
    """A catalog that is compiled from a definition. Its subclasses differ in how they keep the products."""

    def __init__(self, definition: SessionDefinition) -> None:
        super().__init__(definition)
        self._compiler = ProductCompiler(definition)
        self.ends = self._compiler.resource_ends()
        self.is_replay = None

    @abstractmethod
    def chances(self) -> tuple[Floats, Floats]:
        """Return each product's chance of being cancelled in time, and of a no-show if it is not."""

    @abstractmethod
    def _cancellation(self, index: int) -> CancellationChances | None:
        """Return the `cancellation` field of the product with this number."""

    def uses_of(self, product_id: str) -> Uses | None:
        listing = self.products.get(product_id)
        return None if listing is None else self.named(listing.usage)

    def why_unknown(self, product_id: str) -> str:
        return unknown("product", product_id, self.products)

    def fate_of(self, query: Query) -> Fate | None:
        listing = self.products.get(query.product)
        if listing is None or (given := self._cancellation(listing.index)) is None:
            return None
        chances = (given.segments or {}).get(query.segment or "", given)
        if isinstance(self.horizon, ClockHorizon) and query.at:
            return Fate(chances.probability, chances.no_show, self.horizon.time_of(query.at))
        return Fate(chances.probability, chances.no_show, (query.period or 1) - 1.0)

    def require_defined(self, instead: str) -> None:
        """Do nothing, since the seller defines these products."""

    def products_not_in(self, other: Catalog) -> list[str]:
        return [name for name in self.products if name not in other.products]

    def to_json(self) -> str:
        # Each product is serialized by itself. One call for all of them would hold the interpreter's lock,
        # and so stop other sessions, for as long as a second.
        head = self.definition.model_dump_json(exclude={"products"}, exclude_none=True)
        return f'{head[:-1]},"products":[{b",".join(self.product_texts()).decode()}]}}'

    def _risks(self, capacity: Floats) -> tuple[Network, Risks]:
        (cancelled, no_show), overbooking = self.chances(), self.definition.overbooking
        cost = overbooking.cost if overbooking else None
        risks = Risks(self.ends, no_show, self.ladders, oversale_cost=cost, cancels=bool(cancelled.any()))
        return self.constrained_network.thinned(1 - cancelled), risks
