"""Lists come a page at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

RowT = TypeVar("RowT")
ItemT = TypeVar("ItemT")


class Page(BaseModel, Generic[ItemT]):
    """A part of a list, and the length of the whole."""

    items: list[ItemT]
    total: int
    limit: int
    offset: int


@dataclass
class Paging:
    """The query parameters that choose a page."""

    limit: Annotated[int, Query(ge=1, le=500)] = 100
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0

    def of(
        self, session: Session, query: Select[RowT], show: Callable[[RowT], ItemT]
    ) -> Page[ItemT]:
        """Run a query for this page, and turn each row into an item with ``show``."""
        return self.of_rows(session, query, lambda rows: list(map(show, rows)))

    def of_rows(
        self,
        session: Session,
        query: Select[RowT],
        show_all: Callable[[Sequence[RowT]], list[ItemT]],
    ) -> Page[ItemT]:
        """Run a query for this page, and turn its rows into items all at once."""
        rows = session.scalars(query.limit(self.limit).offset(self.offset)).all()
        counted = query.order_by(None).subquery()
        total = session.scalar(select(func.count()).select_from(counted)) or 0
        items = show_all(rows)
        session.commit()  # The connection goes back before the answer is put into words.
        return Page(items=items, total=total, limit=self.limit, offset=self.offset)


CurrentPaging = Annotated[Paging, Depends()]
