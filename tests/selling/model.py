"""The life cycle of a session as the manual tells it, sharing no code with the service.

It keeps only the list of queries, and counts everything else afresh. It does not know the policies:
it is told each threshold and price, and says what must follow from them.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

CAPACITY = {"north": 6, "south": 0.9}
USES = {"local": {"north": 1}, "parcel": {"south": 0.1}, "through": {"north": 1, "south": 0.3}}
# What a session may be replaced by: capacities, uses, the last period of a resource, the overbooking limit.
DEFINITIONS = [
    (CAPACITY, USES, {}, None),
    ({"south": 0.9, "north": 6}, USES, {}, 0.5),
    ({"south": 1.2}, {"parcel": {"south": 0.1}}, {}, None),
    ({"east": 4, "north": 5}, {"local": {"north": 1}, "through": {"north": 1, "east": 2}}, {}, None),
    (CAPACITY, USES, {"north": 8}, None),
    (CAPACITY, {"through": USES["through"]}, {}, None),
]
OFFER_SECONDS = 5400


def exact(number):
    return Fraction(str(number))


class Refused(Exception):
    """Carries the problem's code."""


@dataclass(eq=False)
class Query:
    product: str
    quantity: int
    status: str
    total: Fraction = Fraction(0)
    expires: float = float("inf")
    cancelled: int = 0
    fee: Fraction = Fraction(0)
    no_show: bool = False
    uses: dict | None = None
    reference: str | None = None
    order: object = None
    period: int = 0

    @property
    def standing(self):
        return self.quantity - self.cancelled

    def worth(self, cancelled):
        return self.total - round(self.total * cancelled / self.quantity, 2)

    @property
    def revenue(self):
        return self.fee + (self.worth(self.cancelled) if self.status == "booked" else 0)

    def need(self, resource):
        return self.standing * exact(self.uses.get(resource, 0))


class Model:
    def __init__(self):
        self.queries = []
        self.closed = False
        self.now = 0
        self.periods = 0
        self.known = {}
        self.define(*DEFINITIONS[0])

    def define(self, capacity, uses, until, overbooking):
        self.require_open()
        self.capacity = {resource: exact(amount) for resource, amount in capacity.items()}
        self.products, self.until, self.overbooking = uses, until, overbooking
        self.known |= uses
        self.closed_products = set()

    def require_open(self):
        if self.closed:
            raise Refused("session_closed")

    def require_free(self, reference, but=lambda _other: False):
        for other in self.queries:
            if (
                reference
                and other.reference == reference
                and other.status in ("booked", "held")
                and not but(other)
            ):
                raise Refused("reference_in_use")

    def admit(self, requests):
        self.require_open()
        for request in requests:
            if request["product"] not in self.products:
                raise Refused("invalid_input")
            self.require_free(request.get("reference"))

    def limit(self, resource):
        return self.capacity[resource] * (1 + exact(self.overbooking or 0))

    def taken(self, resource, *statuses):
        return sum(query.need(resource) for query in self.queries if query.status in statuses)

    def fits(self, uses, quantity, beside=("booked", "held")):
        return all(
            self.taken(resource, *beside) + quantity * exact(amount) <= self.limit(resource)
            for resource, amount in uses.items()
        )

    def has_ended(self, resource, period):
        return resource not in self.capacity or period > self.until.get(resource, period)

    def obstacle(self, product, quantity):
        if product in self.closed_products:
            return "product_closed"
        if any(self.has_ended(resource, self.periods + 1) for resource in self.products[product]):
            return "resource_passed"
        return None if self.fits(self.products[product], quantity) else "no_capacity"

    def decide(self, request, threshold, price):
        """The reason for the decision."""
        product, quantity, value, hold = map(request.get, ("product", "quantity", "value", "hold_seconds"))
        query = Query(product, quantity, "rejected", reference=request.get("reference"))
        if reason := self.obstacle(product, quantity):
            pass
        elif value is None:
            reason, query.status, query.total = "priced", "offered", exact(price) * quantity
        elif value >= threshold:
            reason, query.status, query.total = "meets_threshold", "booked", exact(value)
        else:
            reason = "below_threshold"
        if hold and query.status != "rejected":
            query.status = "held"
        if query.status in ("booked", "held"):
            query.uses = self.products[product]
        query.expires = self.now + (hold or OFFER_SECONDS)
        query.period = self.periods = self.periods + 1
        self.queries.append(query)
        return reason

    def order(self, requests, hold, answers):
        """The order's queries. Each is set aside while the next is tried."""
        lines, margin, possible = [], 0, True
        for request, answer in zip(requests, answers, strict=True):
            if self.obstacle(request["product"], request["quantity"]):
                possible = False
            elif request["value"] is not None:
                margin += exact(request["value"]) - exact(answer["threshold"])
            self.decide(request | {"hold_seconds": hold or OFFER_SECONDS}, 0, answer["price"] or 0)
            lines.append(self.queries[-1])
        for query, request in zip(lines, requests, strict=True):
            query.order = lines
            if not possible or margin < 0:
                query.status = "rejected"
            elif not hold:
                query.status = "offered" if request["value"] is None else "booked"
            if query.status in ("rejected", "offered"):
                query.uses = None
        return lines

    def record(self, sales):
        self.require_open()
        new = []
        for sale in sales:
            content = sale["product"], sale["quantity"], exact(sale["total"])
            if sale["product"] not in self.known:
                raise Refused("invalid_input")
            earlier = [each for each in self.queries + new if sale["reference"] == each.reference is not None]
            if any(
                each.status == "booked"
                and content
                in [
                    (each.product, each.quantity, each.total),
                    (each.product, each.standing, each.worth(each.cancelled)),
                ]
                for each in earlier
            ):
                continue
            if any(each in new for each in earlier):
                raise Refused("invalid_input")
            self.require_free(sale["reference"])
            product, quantity, total = content
            new.append(
                Query(
                    product, quantity, "booked", total, uses=self.known[product], reference=sale["reference"]
                )
            )
        self.queries += new

    def amend(self, query, change, least):
        """`least` is the lowest total that the policy takes, if it is asked."""
        if query.status not in ("booked", "held"):
            raise Refused(f"query_{query.status}")
        product, quantity = change["product"] or query.product, change["quantity"]
        uses = query.uses if product == query.product else self.known[product]
        paid = query.worth(query.cancelled)
        total = (
            round(paid * quantity / query.standing, 2) if change["value"] is None else exact(change["value"])
        )
        if (product, quantity, total) == (query.product, query.standing, paid):
            return
        new = replace(query, product=product, quantity=quantity, total=total, cancelled=0, uses=uses)
        if more := [resource for resource in uses if new.need(resource) > query.need(resource)]:
            self.require_open()
            if not change["force"]:
                self._require_room(query, new, more)
                new.total = least(total)
        if not change["preview"]:
            vars(query).update(vars(new))

    def _require_room(self, query, new, more):
        ended = [resource for resource in new.uses if self.has_ended(resource, self.periods + 1)]
        if set(ended) & set(more):
            raise Refused("resource_passed")
        if not ended and self.products.get(new.product) != new.uses:
            raise Refused("product_retired")
        if new.product in self.closed_products:
            raise Refused("product_closed")
        for resource in more:
            others = self.taken(resource, "booked", "held") - query.need(resource)
            if others + new.need(resource) > self.limit(resource):
                raise Refused("no_capacity")

    def confirm(self, query):
        if query.status != "booked":
            if query.order:
                raise Refused("query_in_order")
            self._book(query)

    def confirm_order(self, lines):
        if all(query.status != "booked" for query in lines):
            before = [(query.status, query.uses) for query in lines]
            try:
                for query in lines:
                    self._book(query)
            except Refused:
                for query, (status, uses) in zip(lines, before, strict=True):
                    query.status, query.uses = status, uses
                raise

    def _book(self, query):
        self.require_open()
        if query.status not in ("offered", "held"):
            raise Refused(f"query_{query.status}")
        self.require_free(query.reference, but=lambda other: other in (query.order or [query]))
        uses = query.uses or self.products.get(query.product)
        if uses is None:
            raise Refused("product_retired")
        if any(self.has_ended(resource, query.period) for resource in uses):
            raise Refused("resource_passed")
        # After a cut in capacity, the holds that no longer all fit are served first come.
        beside = ("booked",) if query.status == "held" else ("booked", "held")
        if not self.fits(uses, query.standing, beside):
            raise Refused("no_capacity")
        query.status, query.uses = "booked", uses

    def cancel(self, query, quantity, fee=None, no_show=False):
        if query.status == "cancelled" and not quantity:
            if (fee is not None and exact(fee) != query.fee) or no_show > query.no_show:
                raise Refused("query_cancelled")
            return
        if query.status in ("rejected", "expired"):
            raise Refused(f"query_{query.status}")
        if quantity and quantity > query.standing:
            raise Refused("invalid_input" if quantity > query.quantity else "query_cancelled")
        cancelled = query.cancelled + (quantity or query.standing)
        refund = query.worth(query.cancelled) - query.worth(cancelled)
        if exact(fee or 0) > refund or (query.status != "booked" and (fee or no_show)):
            raise Refused("invalid_input")
        query.cancelled, query.fee = cancelled, query.fee + exact(fee or 0)
        query.no_show |= no_show
        if not query.standing:
            query.status = "cancelled"

    def cancel_order(self, lines):
        left = [query for query in lines if query.status in ("booked", "held", "offered")]
        if not left and all(query.status != "cancelled" for query in lines):
            raise Refused(f"query_{lines[0].status}")
        for query in left:
            self.cancel(query, None)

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
            free = self.limit(resource) - booked - held
            amounts = {"capacity": capacity, "booked": booked, "held": held}
            amounts |= {"remaining": max(free, 0), "shortfall": max(-free, 0)}
            if self.overbooking:
                amounts["booking_limit"] = self.limit(resource)
                amounts["expected_to_come"] = booked + held
            if resource in self.until:
                amounts["until"] = self.until[resource]
            yield {"id": resource} | {name: float(amount) for name, amount in amounts.items()}
