"""Markdown tables, a line at a time."""

from collections.abc import Iterator

from benchmarks.speed.product import Job

Lines = Iterator[str]


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*names: str) -> Lines:
    yield row(*names)
    yield row("---", *["---:"] * (len(names) - 1))


def memory(job: Job) -> str:
    return f"{job.job_mb:,.0f} / {job.service_mb:,.0f}"
