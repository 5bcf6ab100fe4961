"""Editing a rolling session's calendar. Each change replaces the catalog with one that has other terms."""

from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from app.calendar.controls import Controls, controls_of
from app.calendar.layout import layout_of
from app.history.cells.text import folded
from app.history.options import MAX_STAY_NIGHTS
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import MOST_EDITS, STAY_RULES, AddedType, CalendarEdit, CalendarSettings, Edit, NewType
from app.rolling.exclusions import MOST_EXCLUSIONS, Exclusion, NewExclusion
from app.rolling.naming import Naming
from app.rolling.overrides import resources_of
from app.rolling.rate_sheet import RateSheet, SheetSummary
from app.rolling.stay_rules import contradiction
from app.rolling.terms import MOST_ITEMS, ONE_POOL
from app.selling import exact, limits
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.price_rules import PriceRules
from app.selling.definitions.upgrades import check_ladders
from app.selling.errors import Conflict, NotFound, conflict, invalid
from app.selling.formats.fields import Document, FieldError, unknown
from app.selling.operations.replacing import Replacement, replace_definition
from app.selling.session import Session


@dataclass(frozen=True)
class OversoldDay:
    """A day on which more is booked than there is capacity."""

    date: date
    type: str | None
    booked: float
    capacity: float


@dataclass(frozen=True)
class ClosedStays:
    """The stays from one date that an edit has taken off sale."""

    date: date
    type: str | None
    nights: list[int]


class EditResult(NamedTuple):
    edit: Edit
    oversold: list[OversoldDay]
    closed_stays: list[ClosedStays]


def editable(catalog: Catalog) -> RollingCatalog:
    """Return the catalog if its calendar can be edited, or refuse."""
    if not isinstance(catalog, RollingCatalog):
        raise Conflict(
            "no_calendar",
            "only a rolling session, which an import opens, keeps edits and settings for its calendar; "
            "change this one's resources and products instead",
        )
    return catalog


class CalendarEditor:
    def __init__(self, session: Session, now: datetime, executor: Executor | None = None) -> None:
        self._catalog = editable(session.catalog)
        session.require_open()
        self._session, self._now, self._executor = session, now, executor

    def apply(self, wanted: CalendarEdit) -> EditResult:
        """Make an edit, and return it with what the manager may not have meant by it."""
        lowers_rates = (wanted.ceiling, wanted.rate, wanted.base_rate) != (None, None, None)
        before = self._controls().open_stays() if lowers_rates else None
        edit, closed = self.make(wanted), []
        if before is not None:
            controls = self._controls()
            layout, lost = controls.layout, before & controls.fitting_stays() & ~controls.open_stays()
            closed = [
                ClosedStays(
                    date.fromordinal(layout.day.item(at)),
                    layout.types[layout.type.item(at)],
                    (np.flatnonzero(lost[at]) + 1).tolist(),
                )
                for at in sorted(np.flatnonzero(lost.any(axis=1)).tolist(), key=layout.day.item)
            ]
        return EditResult(edit, self.oversold(edit), closed)

    def make(self, wanted: CalendarEdit) -> Edit:
        """Apply an edit, and return it with the id by which it can be undone."""
        terms = self._catalog.terms
        self._check(wanted)
        if len(terms.edits) >= MOST_EDITS:
            raise Conflict(
                "too_many_edits", f"a calendar keeps at most {MOST_EDITS:,} edits; undo some first"
            )
        edit = Edit(**wanted.model_dump(), id=terms.edits_made + 1, made_at=self._now)
        edits = (*terms.edits, edit)
        if clash := self._contradiction(edits, edit):
            field = "min_stay" if edit.min_stay else "max_stay"
            raise invalid(f"{clash}; send both `min_stay` and `max_stay`, or undo the other edit", field)
        has_had_stay_rules = edit.sets_stay_rules or terms.has_had_stay_rules
        changes = {"edits": edits, "edits_made": edit.id, "has_had_stay_rules": has_had_stay_rules}
        self._change(changes, "calendar_edit", edit)
        return edit

    def undo(self, edit_id: str) -> Edit:
        """Take an edit back, and return it."""
        edits = self._catalog.terms.edits
        edit = next((each for each in edits if str(each.id) == edit_id), None)
        if edit is None:
            detail = f"the calendar has no edit {edit_id!r}; it may have been undone, or its days have passed"
            raise NotFound("edit_not_found", detail)
        edits = tuple(each for each in edits if each is not edit)
        if clash := self._contradiction(edits, edit):
            raise Conflict("rules_contradict", f"without this edit, {clash}; undo one of those first")
        self._change({"edits": edits}, "calendar_undo", edit)
        return edit

    def configure(self, wanted: CalendarSettings) -> None:
        """Change the settings that were sent, and leave the others as they are."""
        terms = self._catalog.terms
        if not wanted.model_fields_set:
            raise invalid(
                "nothing to change; send one or more of " + ", ".join(CalendarSettings.model_fields)
            )
        for name in wanted.room_codes or ():
            if name not in terms.capacity:
                raise invalid(unknown("type", name, terms.capacity), "room_codes", name)
        if wanted.day_ends_at and terms.products is not None:
            raise invalid("applies to a hotel's nights, and this session sells departures", "day_ends_at")
        try:
            check_ladders(wanted.upgrades or (), terms.capacity, "type")
        except FieldError as error:
            raise invalid(str(error), *error.path) from None
        settings = terms.calendar.model_copy(
            update={name: getattr(wanted, name) for name in wanted.model_fields_set}
        )
        settings.check_rate_codes()
        self._change({"calendar": settings}, "calendar_settings", settings)

    def replace_rate_sheet(self, sheet: RateSheet | None) -> None:
        """Put a sheet of base rates in force, over the base rates of all earlier edits. None removes it."""
        terms = self._catalog.terms
        if sheet:
            sheet = sheet.model_copy(update={"edits_before": terms.edits_made})
        if sheet or terms.rate_sheet:
            self._change({"rate_sheet": sheet}, "base_rates", SheetSummary.of(sheet))

    def add_type(self, wanted: NewType) -> AddedType:
        """Add a room type, which is on sale at once, and return it."""
        terms, today = self._catalog.terms, self._catalog.today
        if terms.products is not None or ONE_POOL in terms.capacity:
            sells = "all its rooms as one pool" if terms.products is None else "a network's products"
            detail = f"this session sells {sells}; open a new one with a `capacity` for each room type"
            raise Conflict("no_room_types", detail)
        # An export's names are matched whatever their letter case.
        if same := next((name for name in terms.capacity if folded(name) == folded(wanted.type)), None):
            raise conflict("type_exists", f"the session already has the type {same!r}", "type")
        if wanted.like not in terms.capacity:
            raise invalid(unknown("type", wanted.like, terms.capacity), "like")
        added = AddedType(**dict(wanted), added_on=date.fromordinal(today), edits_before=terms.edits_made)
        changes = {
            "capacity": terms.capacity | {added.type: added.capacity},
            "added_types": (*(terms.added_types or ()), added),
        }
        grown = terms.model_copy(update=changes)
        if len(Naming(grown).product_id(-1, today, MAX_STAY_NIGHTS)) > limits.ID_LENGTH:
            raise invalid(f"with its date, it would make an id of over {limits.ID_LENGTH} characters", "type")
        too_many = len(grown.capacity) > MOST_ITEMS
        if excess := ("room types", len(grown.capacity), MOST_ITEMS) if too_many else grown.excess():
            noun, count, most = excess
            detail = f"another type would make {count:,} {noun}, and a session may have {most:,}"
            raise Conflict("too_many_types", detail)
        self._change(changes, "type_added", added)
        return added

    def exclude(self, wanted: NewExclusion) -> Exclusion:
        """Leave dates or a booking out of what the next refresh learns, and return the exclusion."""
        terms = self._catalog.terms
        if len(terms.exclusions or ()) >= MOST_EXCLUSIONS:
            detail = f"a session keeps at most {MOST_EXCLUSIONS} exclusions; take some back first"
            raise Conflict("too_many_exclusions", detail)
        made = Exclusion(**wanted.model_dump(), id=(terms.exclusions_made or 0) + 1, made_at=self._now)
        changes = {"exclusions": (*(terms.exclusions or ()), made), "exclusions_made": made.id}
        self._change(changes, "exclusion", made)
        return made

    def include(self, exclusion_id: str) -> Exclusion:
        """Take an exclusion back, and return it."""
        exclusions = self._catalog.terms.exclusions or ()
        found = next((each for each in exclusions if str(each.id) == exclusion_id), None)
        if found is None:
            raise NotFound("exclusion_not_found", f"the session has no exclusion {exclusion_id!r}")
        others = tuple(each for each in exclusions if each is not found)
        self._change({"exclusions": others}, "exclusion_undo", found)
        return found

    def oversold(self, edit: Edit) -> list[OversoldDay]:
        """Return those of the edit's days on which some bookings have no room, counting upgrades."""
        catalog, inventory = self._catalog, self._session.state.inventory
        booked, capacity = (np.array(each, dtype=float) for each in (inventory.booked, inventory.capacity))
        unhoused, resources = catalog.ladders.unhoused(booked, capacity), catalog.definition.resources
        concerned = {
            each
            for resource in resources_of(edit, catalog.grid).tolist()
            for each in catalog.ladders.constraints_of(resource)
        }
        return [
            OversoldDay(day, resources[at].type, booked.item(at), capacity.item(at))
            for at in sorted(concerned)
            if unhoused[at] > 0 and (day := resources[at].date)
        ]

    def _controls(self) -> Controls:
        return controls_of(self._session, layout_of(self._catalog), self._now)

    def _check(self, edit: CalendarEdit) -> None:
        catalog = self._catalog
        if edit.type is not None and edit.type not in catalog.terms.capacity:
            raise invalid(unknown("type", edit.type, catalog.terms.capacity), "type")
        if edit.last.toordinal() < catalog.today:
            raise invalid(f"has passed; the calendar begins on {date.fromordinal(catalog.today)}", "to")
        if not edit.has_day_from(catalog.today):
            raise invalid("none of them falls on a day from `from` to `to` that is still to come", "weekdays")
        if edit.capacity is not None and edit.type is None and len(catalog.terms.capacity) > 1:
            raise invalid("required with `capacity`, since the calendar has several types", "type")
        self._check_stay_rules(edit)
        self._check_rates(edit)

    def _check_stay_rules(self, edit: CalendarEdit) -> None:
        terms = self._catalog.terms
        if edit.sets_stay_rules and terms.products is not None:
            field = next(name for name in STAY_RULES if getattr(edit, name) is not None)
            raise invalid("applies to a hotel's stays, and this session sells departures", field)
        if edit.min_stay and edit.min_stay > terms.max_nights:
            detail = f"is above the session's `max_nights` of {terms.max_nights}, so no stay could be sold"
            raise invalid(detail, "min_stay")

    def _contradiction(self, edits: tuple[Edit, ...], changed: Edit) -> str | None:
        return contradiction(edits, changed, self._catalog.naming.pools, self._catalog.today)

    def _check_rates(self, edit: CalendarEdit) -> None:
        catalog = self._catalog
        if edit.ceiling is not None and exact.decimal(edit.ceiling) < catalog.tick:
            raise invalid(f"is below the tick {catalog.tick:f}, which is the lowest rate there is", "ceiling")
        if edit.rate is not None and exact.nearest_tick(edit.rate, catalog.tick) != exact.decimal(edit.rate):
            raise invalid(f"{edit.rate:.15g} is not a multiple of the tick {catalog.tick:f}", "rate")
        try:
            PriceRules(floor=edit.floor, ceiling=edit.ceiling).check("price", catalog.tick)
        except FieldError as error:
            raise invalid(str(error), *error.path) from None

    def _change(self, terms: dict[str, Any], step: str, what: Document) -> None:
        """Put the changed terms in force, and enter `what` in the ledger under the name `step`.

        A capacity that was set on the resource itself is kept, unless this change sets or undoes it.
        """
        session, before = self._session, self._catalog
        catalog = before.with_terms(before.terms.model_copy(update=terms))
        # A change of the ladders numbers the resources anew, and a new room type adds some.
        earlier = [before.resources.get(name, -1) for name in catalog.resource_ids]
        present = session.state.inventory.capacity
        capacity = [
            present[at] if at >= 0 else usual for at, usual in zip(earlier, catalog.capacity, strict=True)
        ]
        turnout = session.state.turnout and session.state.turnout.of(np.array(earlier))
        if isinstance(what, Edit) and what.capacity is not None:
            for resource in resources_of(what, catalog.grid).tolist():
                if what.id in (each.overrides.capacity_edit(resource) for each in (before, catalog)):
                    capacity[resource] = catalog.capacity[resource]
        remarks = {step: what.model_dump(mode="json", exclude_none=True)}
        replace_definition(
            session, Replacement(catalog, capacity, remarks, turnout), self._now, self._executor
        )
        self._catalog = catalog
