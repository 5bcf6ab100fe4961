"""An import records what was sold even past capacity. This is the warning that it then gives."""

from app.history.errors import quoted
from app.history.report.reading import ReadingReport
from app.selling.session import Session


def warn_of_shortfalls(session: Session, report: ReadingReport) -> None:
    inventory, resources = session.state.inventory, session.catalog.definition.resources
    if short := [index for index in range(len(resources)) if inventory.shortfall(index)]:
        dates, worst = {resources[index].date for index in short}, max(short, key=inventory.shortfall)
        name = resources[worst].type
        report.warn(
            f"More is booked than `capacity` allows on {len(dates):,} of the dates, and is sold no further. "
            f"The most is {inventory.shortfall(worst).normalize():f} too many"
            f"{f' of {quoted(name)}' if name else ''} on {resources[worst].date}."
        )
