"""The query parameters of lists, and their cursors."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from app.selling.formats.fields import Document
from app.store.reads import Page

MOST_ITEMS = 1_000


class PageParameters(Document):
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,18}$")] | None = None
    """Pass the `next` of the previous page to get the page after it."""
    limit: Annotated[int, Field(ge=1, le=MOST_ITEMS)] = 100
    order: Literal["asc", "desc"] = "asc"
    """`asc` lists the oldest first, and `desc` the newest."""

    @property
    def page(self) -> Page:
        """The rows to read. It asks for one more than the limit, to learn whether another page follows."""
        return Page(self.limit + 1, None if self.cursor is None else int(self.cursor), self.order)

    def next_cursor(self, numbers: Sequence[int]) -> str | None:
        return str(numbers[self.limit - 1]) if len(numbers) > self.limit else None
