"""Turning a reading of the calendar into a publication: the random step, the largest move, and the record."""

from datetime import date
from typing import NamedTuple

import numpy as np

from app.calendar.answers import Calendar
from app.calendar.controls import RollingControls
from app.calendar.editor import editable
from app.calendar.reader import CalendarReader
from app.engine.arrays import Floats
from app.history.bookings import Mask
from app.pricing.publication import Publication, random_signs

# A night is evidence only if it would have this many units left after this many times the requests expected
# in the next so many days. Otherwise it might fill, which would hide the effect of its rate. These are
# judgements.
SPARE_UNITS, PICKUP_FACTOR, PICKUP_DAYS = 1.0, 2.0, 10.0


class PublicationDraft(NamedTuple):
    """What would be published. Making a draft changes nothing."""

    calendar: Calendar
    """The days that were asked for, at the rates to be published."""
    publication: Publication


def publish(
    reader: CalendarReader, on_sale: Publication | None, first: date | None, last: date | None, seed: int
) -> PublicationDraft:
    """Return the draft of publishing the days from `first` to `last`. None stands for no restriction.

    `on_sale` is the latest publication. `seed` must be the same for all of a session's publications.
    """
    controls = _controls(reader)
    publication, railed, steps = stepped(controls, reader.present, on_sale, seed)
    rates = controls.rates_of(railed, controls.layout.card.edited(railed), steps)
    calendar = reader.at_rates(rates).calendar(first, last, None)
    return PublicationDraft(calendar, publication.over(on_sale, first, last))


def restore(
    reader: CalendarReader,
    on_sale: Publication | None,
    old: Publication,
    first: date | None,
    last: date | None,
) -> PublicationDraft:
    """Return the draft of publishing an old publication's rates for these days again, as they were."""
    controls = _controls(reader)
    catalog, card = controls.catalog, controls.layout.card
    publication = old.restored(on_sale, reader.present, first, last)
    table = publication.aligned(tuple(catalog.naming.items), catalog.grid.days).rates
    ticks = np.rint(table / float(card.tick))
    rates = controls.rates_of(ticks, ticks)._replace(is_restored=True)
    return PublicationDraft(reader.at_rates(rates).calendar(first, last, None), publication)


def stepped(
    controls: RollingControls, present: float, on_sale: Publication | None, seed: int
) -> tuple[Publication, Floats, Floats]:
    """Return the record of publishing every open day, with its rates before the edits, and its steps.

    The rates are worked out for both directions of the step, since rails and edits may leave less of it. The
    step that counts is half the difference between the two. Tables go by item and open day.
    """
    catalog, card = controls.catalog, controls.layout.card
    setter, items, days = catalog.rates, tuple(catalog.naming.items), catalog.grid.days
    before = on_sale.aligned(items, days).rates if on_sale else None
    # An offer in price mode is made from the calendar, so a publication's step would reach no guest.
    size: Floats | float = 0.0 if catalog.mode == "price" else setter.rails.experiment
    # A step's cost is the elasticity times its square, so it shrinks where guests may be keen.
    size /= np.sqrt(np.maximum(setter.belief.wary_curve(setter.busy).elasticity, 1.0))
    signs = random_signs(seed, present, np.array(days))
    railed, other = (card.railed(controls.multiples * (1 + size * each), before) for each in (signs, -signs))
    rates, others = card.amounts(card.edited(railed)), card.amounts(card.edited(other))

    is_clear = (rates != others) & (card.base > 0) & _has_room(controls, np.minimum(rates, others))
    stays = setter.stays_within(is_clear)
    guests, base = setter.to_come(controls.elapsed) * stays, setter.sums_by_stay(card.base)
    drawn, undrawn = (
        (np.nan_to_num(np.log(setter.sums_by_stay(each) / base)) * guests).sum(axis=(1, 2))
        / (guests.sum(axis=(1, 2)) + 1e-12)
        for each in (rates, others)
    )
    publication = Publication(
        published_at=present,
        items=items,
        first=days.start,
        rates=rates,
        base=card.base,
        is_clear=is_clear,
        pace=setter.pace(stays),
        centre=(drawn + undrawn) / 2,
        step=(drawn - undrawn) / 2,
        busy=setter.busy,
    )
    return publication, railed, (rates - others) / (rates + others)


def _has_room(controls: RollingControls, lower_rates: Floats) -> Mask:
    """Return the nights that should stay open to every stay for a while, whichever way the step goes."""
    catalog, remaining = controls.catalog, controls.session.state.inventory.remaining
    setter, grid = catalog.rates, catalog.grid
    soon = setter.to_come(controls.elapsed) - setter.to_come(controls.elapsed + PICKUP_DAYS)
    spare = remaining[grid.resource] - PICKUP_FACTOR * grid.naming.constraints @ setter.by_pool(soon)
    hurdles = grid.naming.uses @ controls.hurdles[grid.resource]
    return np.asarray(setter.on_sale(spare + 1 - SPARE_UNITS) & (hurdles <= lower_rates))


def _controls(reader: CalendarReader) -> RollingControls:
    editable(reader.session.catalog)
    assert isinstance(reader.controls, RollingControls)
    return reader.controls
