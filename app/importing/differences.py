"""The differences between a later export and a session, which can be summarised and applied."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from app.history.days import moment_of
from app.importing.options import MOST_LISTED, Difference, Reconciliation
from app.importing.pairing import BookingStep, ExportRow
from app.importing.references import stems_of
from app.rolling.terms import RollingTerms
from app.selling.ledger import EntryKind
from app.selling.operations import cancelling
from app.selling.operations.amending import amend
from app.selling.operations.recording import record_anew
from app.selling.query import Query, QueryStatus, query_id
from app.selling.requests import Amendment, Sale
from app.selling.session import Session


@dataclass
class Differences:
    """The differences that were found on a snapshot of the session. `Reconciliation` explains the counts."""

    terms: RollingTerms
    exported_on: float
    """The earliest day on which the file can have been exported, or 0 if nothing shows it."""
    steps: list[BookingStep] = field(default_factory=list)
    unchanged: int = 0
    outdated: int = 0
    absent: list[Query] = field(default_factory=list)
    remembered: int = 0

    def summary(self, preview: bool = False) -> Reconciliation:
        changes = [step.change for step in self.steps]
        listed = [_described(step) for step in self.steps[:MOST_LISTED]]
        listed += [_described_absence(query) for query in self.absent[:MOST_LISTED]]
        return Reconciliation(
            preview=preview,
            exported_on=date.fromordinal(int(self.exported_on)) if self.exported_on else None,
            new=changes.count("new"),
            changed=changes.count("changed"),
            cancelled=changes.count("cancelled"),
            no_shows=changes.count("no_show"),
            unchanged=self.unchanged,
            outdated=self.outdated,
            absent=len(self.absent),
            remembered=self.remembered,
            differences=listed,
        )

    def apply(
        self, session: Session, find: Callable[[int], Query], meanwhile: Iterable[Query], now: datetime
    ) -> "Differences":
        """Apply the steps to the session, and return the differences that were applied.

        `find` returns a query by its number. `meanwhile` holds the queries that changed after the snapshot,
        and a step that concerns one of them is skipped as outdated.
        """
        session.require_open()
        newer = [query for query in meanwhile if query.stands or query.status is QueryStatus.CANCELLED]
        numbers = {query.number for query in newer}
        references = {query.reference for query in newer}
        steps = [
            step
            for step in self.steps
            if not (step.query and step.query.number in numbers)
            and not (step.row and references.intersection(stems_of(step.row.reference)))
        ]
        for step in steps:
            if step.query:
                self._change(session, find(step.query.number), step, now)
        record_anew(session, [self._sale(step.row) for step in steps if step.row and not step.query], now)
        applied = replace(self, steps=steps, outdated=self.outdated + len(self.steps) - len(steps))
        detail = applied.summary().model_dump(mode="json", exclude={"preview", "differences", "report"})
        session.note(EntryKind.IMPORTED, now, detail)
        return applied

    def _change(self, session: Session, query: Query, step: BookingStep, now: datetime) -> None:
        row = step.row
        day = (row and row.cancelled_at) or self.exported_on
        at = moment_of(day, self.terms.zone) if day else now
        if row and step.change == "changed":
            amendment = Amendment(
                product=row.product, quantity=row.quantity, value=row.total, force=True, at=at
            )
            amend(session, query, amendment, now)
        else:
            cancelling.cancel(
                session,
                query,
                now,
                cancelling.CancellationTerms(step.quantity, no_show=step.change == "no_show", at=at),
            )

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
    )


def _described_absence(query: Query) -> Difference:
    return Difference(
        change="absent",
        reference=query.reference,
        query=query_id(query.number),
        product=query.product,
        quantity=query.standing_quantity,
        total=float(query.standing_total),
    )
