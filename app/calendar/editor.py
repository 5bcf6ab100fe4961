"""Editing a rolling session's calendar. Each change replaces the catalog with one that has other terms."""

from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from app.rolling.catalog import RollingCatalog
from app.rolling.edits import MOST_EDITS, CalendarEdit, CalendarSettings, Edit
from app.rolling.overrides import resources_of
from app.rolling.rate_sheet import RateSheet, SheetSummary
from app.selling import exact
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.price_rules import PriceRules
from app.selling.definitions.upgrades import check_ladders
from app.selling.errors import Conflict, NotFound, invalid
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

    def make(self, wanted: CalendarEdit) -> Edit:
        """Apply an edit, and return it with the id by which it can be undone."""
        terms = self._catalog.terms
        self._check(wanted)
        if len(terms.edits) >= MOST_EDITS:
            raise Conflict(
                "too_many_edits", f"a calendar keeps at most {MOST_EDITS:,} edits; undo some first"
            )
        edit = Edit(**wanted.model_dump(), id=terms.edits_made + 1, made_at=self._now)
        self._change({"edits": (*terms.edits, edit), "edits_made": edit.id}, "calendar_edit", edit)
        return edit

    def undo(self, edit_id: str) -> Edit:
        """Take an edit back, and return it."""
        edits = self._catalog.terms.edits
        edit = next((each for each in edits if str(each.id) == edit_id), None)
        if edit is None:
            detail = f"the calendar has no edit {edit_id!r}; it may have been undone, or its days have passed"
            raise NotFound("edit_not_found", detail)
        self._change({"edits": tuple(each for each in edits if each is not edit)}, "calendar_undo", edit)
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

    def _check(self, edit: CalendarEdit) -> None:
        catalog = self._catalog
        if edit.type is not None and edit.type not in catalog.terms.capacity:
            raise invalid(unknown("type", edit.type, catalog.terms.capacity), "type")
        if edit.last.toordinal() < catalog.today:
            raise invalid(f"has passed; the calendar begins on {date.fromordinal(catalog.today)}", "to")
        if not edit.has_day_from(catalog.today):
            raise invalid("none of them falls on a day from `from` to `to` that is still to come", "weekdays")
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
        # A change of the ladders numbers the resources anew.
        earlier = [before.resources[name] for name in catalog.resource_ids]
        capacity = [session.state.inventory.capacity[each] for each in earlier]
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
