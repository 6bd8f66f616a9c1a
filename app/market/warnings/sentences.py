"""One sentence for all the cases of a sort."""

from collections.abc import Iterator, Sequence

_MOST_NAMED = 5


def warning(finding: str, cases: Sequence[str], advice: str | None = None) -> Iterator[str]:
    """The finding with its first few cases, and then what to do about it. Nothing without a case."""
    if cases:
        more = f" and {len(cases) - _MOST_NAMED:,} more" if len(cases) > _MOST_NAMED else ""
        yield f"{finding}: {', '.join(cases[:_MOST_NAMED])}{more}" + (f"; {advice}" if advice else "")


def when(periods: Sequence[int]) -> str:
    """Of periods counted from 1, in order."""
    return f"in period {periods[0]}" if len(periods) == 1 else f"in {len(periods)} periods from period {periods[0]}"
