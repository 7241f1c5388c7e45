"""Lists come a page at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

RowT = TypeVar("RowT")
ItemT = TypeVar("ItemT")


class Page(BaseModel, Generic[ItemT]):
    items: list[ItemT]
    total: int
    limit: int
    offset: int


@dataclass
class Paging:
    limit: Annotated[int, Query(ge=1, le=500)] = 100
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0

    def of(
        self, session: Session, query: Select[RowT], show: Callable[[RowT], ItemT]
    ) -> Page[ItemT]:
        rows = session.scalars(query.limit(self.limit).offset(self.offset)).all()
        total = session.scalar(select(func.count()).select_from(query.subquery())) or 0
        items = list(map(show, rows))
        session.commit()  # The connection goes back before the answer is put into words.
        return Page(items=items, total=total, limit=self.limit, offset=self.offset)


CurrentPaging = Annotated[Paging, Depends()]
