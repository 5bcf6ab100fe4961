"""The prices that a revenue manager allows for one product, and how they are rounded to the price tick."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from app.engine import price_rules as engine
from app.selling import exact, limits
from app.selling.formats.fields import Amount, Document, FieldError, Flag


class PriceRules(Document):
    """Limits on one unit's price, which bid prices allow for. In accept mode only `closed` may be set."""

    floor: Amount | None = None
    """The lowest price that may be posted."""
    ceiling: Amount | None = None
    """The highest price that may be posted."""
    ladder: (
        Annotated[list[Amount], Field(min_length=1, max_length=limits.LADDER_STEPS, fail_fast=True)] | None
    ) = None
    """A list of the only prices that may be posted."""
    override: Amount | None = None
    """The one price to post. It takes the place of the ladder."""
    closed: Flag = False
    """If true, every query for the product is rejected."""

    def check(self, mode: str, tick: Decimal) -> None:
        """Raise FieldError unless some multiple of the tick obeys every rule."""
        for name in ("floor", "ceiling", "ladder", "override"):
            if mode == "accept" and getattr(self, name) is not None:
                raise FieldError("applies in price mode only, since accept mode posts no price", name)
        if self.floor is not None and self.ceiling is not None and self.floor > self.ceiling:
            raise FieldError(
                f"the floor ({self.floor:.15g}) is above the ceiling ({self.ceiling:.15g})", "floor"
            )
        rules = self.for_engine(tick)
        lowest = rules.floor or 0.0
        highest = limits.AMOUNT if rules.ceiling is None else rules.ceiling
        if lowest > highest:
            raise FieldError(
                f"no multiple of the price tick {tick:f} lies between floor and ceiling", "floor"
            )
        for position, price in enumerate(self.ladder or ()):
            _check_on_tick(price, tick, "ladder", position)
        if self.ladder and not any(lowest <= price <= highest for price in self.ladder):
            raise FieldError("no price of the ladder lies between floor and ceiling", "ladder")
        if self.override is not None:
            _check_on_tick(self.override, tick, "override")
            if not lowest <= self.override <= highest:
                raise FieldError("the override lies outside floor and ceiling", "override")

    def for_engine(self, tick: Decimal) -> engine.PriceRules:
        """Convert the rules, rounding floor up and ceiling down to the tick so that no price crosses them."""
        floor, ceiling = self.floor, self.ceiling
        return engine.PriceRules(
            floor=None if floor is None else float(exact.up_to_tick(exact.decimal(floor), tick)),
            ceiling=None if ceiling is None else float(exact.down_to_tick(exact.decimal(ceiling), tick)),
            ladder=tuple(sorted(set(self.ladder or ()))),
            override=self.override,
            closed=self.closed,
        )


def _check_on_tick(price: float, tick: Decimal, *path: str | int) -> None:
    if exact.nearest_tick(price, tick) != exact.decimal(price):
        raise FieldError(f"{price:.15g} is not a multiple of the price tick {tick:f}", *path)
