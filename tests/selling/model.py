"""The life cycle of a session as the manual tells it, sharing no code with the service.

It keeps only the list of queries, and counts everything else afresh. It does not know the policies:
it is told each threshold and price, and says what must follow from them.
"""

from dataclasses import dataclass
from fractions import Fraction

CAPACITY = {"north": 6, "south": 0.9}
USES = {"local": {"north": 1}, "parcel": {"south": 0.1}, "through": {"north": 1, "south": 0.3}}
OFFER_SECONDS = 5400


def exact(number):
    return Fraction(str(number))


class Refused(Exception):
    """Carries the problem's code."""


@dataclass
class Query:
    product: str
    quantity: int
    status: str
    total: Fraction = Fraction(0)
    expires: float = float("inf")
    cancelled: int = 0

    @property
    def standing(self):
        return self.quantity - self.cancelled

    @property
    def revenue(self):
        refund = round(self.total * self.cancelled / self.quantity, 2)
        return self.total - refund if self.status == "booked" else 0


class Model:
    def __init__(self):
        self.capacity = {resource: exact(amount) for resource, amount in CAPACITY.items()}
        self.queries = []
        self.closed_products = set()
        self.closed = False
        self.now = 0

    def require_open(self):
        if self.closed:
            raise Refused("session_closed")

    def taken(self, resource, *statuses):
        chosen = [query for query in self.queries if query.status in statuses]
        return sum(query.standing * exact(USES[query.product].get(resource, 0)) for query in chosen)

    def fits(self, product, quantity, beside=("booked", "held")):
        return all(
            self.taken(resource, *beside) + quantity * exact(amount) <= self.capacity[resource]
            for resource, amount in USES[product].items()
        )

    def decide(self, request, threshold, price):
        """The reason for the decision."""
        query = Query(request["product"], request["quantity"], "rejected")
        value, hold = request["value"], request["hold_seconds"]
        if query.product in self.closed_products:
            reason = "product_closed"
        elif not self.fits(query.product, query.quantity):
            reason = "no_capacity"
        elif value is None:
            reason, query.status, query.total = "priced", "offered", exact(price) * query.quantity
        elif value >= threshold:
            reason, query.status, query.total = "meets_threshold", "booked", exact(value)
        else:
            reason = "below_threshold"
        if hold and query.status != "rejected":
            query.status = "held"
        query.expires = self.now + (hold or OFFER_SECONDS)
        self.queries.append(query)
        return reason

    def confirm(self, query):
        if query.status == "booked":
            return
        self.require_open()
        if query.status not in ("offered", "held"):
            raise Refused(f"query_{query.status}")
        # After a cut in capacity, the holds that no longer all fit are served first come.
        beside = ("booked",) if query.status == "held" else ("booked", "held")
        if not self.fits(query.product, query.standing, beside):
            raise Refused("no_capacity")
        query.status = "booked"

    def cancel(self, query, quantity):
        if query.status in ("rejected", "expired"):
            raise Refused(f"query_{query.status}")
        if quantity and quantity > query.standing:
            raise Refused("invalid_input" if quantity > query.quantity else "query_cancelled")
        query.cancelled += quantity or query.standing
        if not query.standing:
            query.status = "cancelled"

    def wait(self, seconds):
        self.now += seconds
        for query in self.queries:
            if query.status in ("offered", "held") and (self.closed or query.expires <= self.now):
                query.status = "expired"

    def close(self):
        self.closed = True
        self.wait(0)

    def resources(self):
        for resource, capacity in self.capacity.items():
            booked, held = self.taken(resource, "booked"), self.taken(resource, "held")
            free = capacity - booked - held
            amounts = {"capacity": capacity, "booked": booked, "held": held}
            amounts |= {"remaining": max(free, 0), "shortfall": max(-free, 0)}
            yield {"id": resource} | {name: float(amount) for name, amount in amounts.items()}
