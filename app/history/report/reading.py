"""An account of how an export was read."""

from typing import Literal

from pydantic import BaseModel, Field

from app.history.options import AmountPer, Repeats, StatusMeaning


class LeftOut(BaseModel):
    """The rows left out for one reason."""

    reason: str
    rows: int
    first_line: int = Field(description="The line of the file, or row of the sheet, of the first of them.")
    example: str | None = Field(default=None, description="The cell at fault on that line.")


class ReadingReport(BaseModel):
    """How an export was read. Each row that is not empty is either used or left out for one reason."""

    kind: Literal["stays", "sales"] | None = Field(default=None, description="Sales are anything but stays.")
    columns: dict[str, str] = Field(default_factory=dict, description="The header read for each column.")
    statuses: dict[str, StatusMeaning] = Field(
        default_factory=dict, description="What each status was taken to mean."
    )
    amount_per: AmountPer | None = Field(default=None, description="What the amount was taken to be for.")
    repeats: Repeats | None = Field(
        default=None, description="What rows with one reference were taken to be."
    )
    rows_read: int = 0
    rows_used: int = 0
    left_out: list[LeftOut] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)
