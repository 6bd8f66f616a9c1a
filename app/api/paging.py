"""Pages of a stored result. Results never change, so an offset is a stable cursor."""

from typing import Annotated, Any

from fastapi import Depends, Query

from app.api.parameters import CURSOR_MEANING, Limit


async def _window(
    limit: Limit = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,9}$", description=CURSOR_MEANING)] = None,
) -> slice:
    """A page and one row more, which shows whether another follows."""
    start = int(cursor or 0)
    return slice(start, start + limit + 1)


Window = Annotated[slice, Depends(_window)]


def page(found: list[Any], window: slice) -> dict[str, Any]:
    limit = window.stop - window.start - 1
    return {"items": found[:limit], "next_cursor": str(window.start + limit) if len(found) > limit else None}
