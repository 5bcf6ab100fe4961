"""What a forecast returns: a definition, and an account of the history it read."""

from pydantic import BaseModel, Field

from app.history.report.reading import ReadingReport
from app.selling.definitions.definition import SessionDefinition


class ForecastReport(ReadingReport):
    """Every row below the header that is not empty is either used or left out for one reason."""

    already_booked: int = Field(
        default=0, description="How many of the rows used were taken off the capacity."
    )


class ForecastResult(BaseModel):
    definition: SessionDefinition = Field(description="A definition that opens a session without any change.")
    report: ForecastReport
