"""The differences between a later export and a session, which can be summarised and applied."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Self

from app.history.days import moment_of
from app.history.report.reading import ReadingReport
from app.importing.options import (
    BookingTerms,
    Difference,
    Doubt,
    ImportSummary,
    LaterImportOptions,
    Reconciliation,
)
from app.importing.pairing import BookingStep, ExportRow
from app.importing.references import stems_of
from app.importing.undoing import BookingChange, BookingState
from app.rolling.request_log import key_of
from app.rolling.terms import RollingTerms
from app.selling.operations import cancelling
from app.selling.operations.amending import correct
from app.selling.operations.recording import record_anew
from app.selling.operations.restoring import restore, uncancelled
from app.selling.query import Query, QueryStatus, query_id
from app.selling.requests import Amendment, Sale
from app.selling.session import Session


@dataclass
class Differences:
    """The differences that were found on a snapshot of the session. `ImportSummary` explains the counts."""

    terms: RollingTerms
    exported_on: float
    """The earliest day on which the file can have been exported, or 0 if nothing shows it."""
    doubts: list[Doubt] = field(default_factory=list)
    steps: list[BookingStep] = field(default_factory=list)
    unchanged: int = 0
    outdated: list[BookingStep] = field(default_factory=list)
    absent: list[Query] = field(default_factory=list)
    remembered: int = 0

    @property
    def recorded_keys(self) -> set[int]:
        """Return the hashes of the references of the bookings that the steps record."""
        return {key_of(step.row.reference) for step in self.steps if step.row and not step.query}

    def summary(self, import_id: str | None) -> ImportSummary:
        changes = [step.change for step in self.steps]
        return ImportSummary(
            id=import_id,
            doubts=self.doubts,
            exported_on=date.fromordinal(int(self.exported_on)) if self.exported_on else None,
            new=changes.count("new"),
            changed=changes.count("changed"),
            cancelled=changes.count("cancelled"),
            no_shows=changes.count("no_show"),
            unchanged=self.unchanged,
            outdated=len(self.outdated),
            absent=len(self.absent),
            remembered=self.remembered,
        )

    def in_detail(
        self, import_id: str | None, options: LaterImportOptions, report: ReadingReport
    ) -> Reconciliation:
        most = options.list_limit
        return Reconciliation(
            **dict(self.summary(import_id)),
            preview=options.preview,
            differences=[*map(_described, self.steps[:most]), *map(_described_absence, self.absent[:most])],
            outdated_differences=[*map(_described, self.outdated[:most])],
            unlisted=sum(max(len(each) - most, 0) for each in (self.steps, self.absent, self.outdated)),
            report=report,
        )

    def without(self, meanwhile: Iterable[Query]) -> Self:
        """Return the differences with every step outdated that concerns one of these queries."""
        newer = [query for query in meanwhile if query.stands or query.status is QueryStatus.CANCELLED]
        numbers = {query.number for query in newer}
        references = {query.reference for query in newer}
        steps: list[BookingStep] = []
        outdated = list(self.outdated)
        for step in self.steps:
            is_outdated = (step.query and step.query.number in numbers) or (
                step.row and references.intersection(stems_of(step.row.reference))
            )
            (outdated if is_outdated else steps).append(step)
        return replace(self, steps=steps, outdated=outdated)

    def apply(self, session: Session, find: Callable[[int], Query], now: datetime) -> list[BookingChange]:
        """Apply the steps to the session, and return what became of each booking.

        `find` returns a query by its number.
        """
        session.require_open()
        changed = [(step.query, find(step.query.number), step) for step in self.steps if step.query]
        for _, query, step in changed:
            self._change(session, query, step, now)
        sales = [self._sale(step.row) for step in self.steps if step.row and not step.query]
        return [
            *(BookingChange(before=before, after=BookingState.of(query)) for before, query, _ in changed),
            *(
                BookingChange(before=None, after=BookingState.of(new))
                for new in record_anew(session, sales, now)
            ),
        ]

    def day_of(self, step: BookingStep) -> float:
        """Return the day on which a step's change is taken to have happened, or 0 if nothing shows it."""
        return (step.row and step.row.cancelled_at) or self.exported_on

    def _change(self, session: Session, query: Query, step: BookingStep, now: datetime) -> None:
        row, day = step.row, self.day_of(step)
        at = moment_of(day, self.terms.zone) if day else now
        if step.change == "new":
            restore(session, query, uncancelled(query), now)
        if row and step.change in ("new", "changed"):
            amendment = Amendment(
                product=row.product, quantity=row.quantity, value=row.total, force=True, at=at
            )
            correct(session, query, amendment, now)
        else:
            terms = cancelling.CancellationTerms(step.quantity, no_show=step.change == "no_show", at=at)
            cancelling.cancel(session, query, now, terms)

    def _sale(self, row: ExportRow) -> Sale:
        return Sale(
            product=row.product,
            total=row.total or 0.0,
            quantity=row.quantity,
            reference=row.reference,
            segment=row.segment or None,
            at=moment_of(row.booked_at, self.terms.zone),
        )


def _described(step: BookingStep) -> Difference:
    if step.row is None or step.change in ("cancelled", "no_show"):
        assert step.query is not None
        return _described_absence(step.query).model_copy(update={"change": step.change})
    row, query = step.row, step.query and query_id(step.query.number)
    return Difference(
        change=step.change,
        reference=row.reference,
        query=query,
        product=row.product,
        quantity=row.quantity,
        total=row.total,
        previous=_terms(step.query) if step.query and step.change == "changed" else None,
    )


def _described_absence(query: Query) -> Difference:
    return Difference(
        change="absent", reference=query.reference, query=query_id(query.number), **dict(_terms(query))
    )


def _terms(query: Query) -> BookingTerms:
    return BookingTerms(
        product=query.product, quantity=query.standing_quantity, total=float(query.standing_total)
    )
