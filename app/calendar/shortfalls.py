"""An import records what was sold even past capacity, and must then say so."""

from app.history.errors import quoted
from app.history.report import ReadingReport
from app.selling.session import Session


def warn_of_shortfalls(session: Session, report: ReadingReport) -> None:
    inventory, names = session.state.inventory, session.catalog.resource_ids
    if short := [index for index in range(len(names)) if inventory.shortfall(index)]:
        report.warn(
            f"More is booked than `capacity` allows on {len(short):,} of {len(names):,} resources, first on "
            f"{quoted(names[short[0]])} by {inventory.shortfall(short[0]).normalize():f}. They sell no more."
        )
