"""The mapping that a spreadsheet's refusal writes, for the user to fill in."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from app.cli.auctions.flags import AuctionFlags
from app.formats.imports.sheets.mapping import Mapping
from app.formats.imports.sheets.questions import open_questions
from app.formats.imports.sheets.reading import SpreadsheetError
from app.market.errors import Fault

_OFFERED = re.compile(r".*\.mapping(?:-\d+)?\.json", re.DOTALL)
_NOT_FOR_A_NAME = re.compile(r"[^\w .-]")
_LONGEST_NAME = 60
_HOW = 'put a heading, or null to leave the part out, in place of each "?", and give it to --mapping'


def is_offered_mapping(path: Path) -> bool:
    return _OFFERED.fullmatch(path.name) is not None


@contextmanager
def mapping_offered(flags: AuctionFlags, given: Mapping | None) -> Iterator[None]:
    """Add to a spreadsheet's refusal where its mapping is. That has all of the one that was `given`."""
    try:
        yield
    except SpreadsheetError as error:
        if questions := open_questions(error.reading, given or Mapping()):
            error.faults.append(Fault("", _offer(questions, flags)))
        if flags.file.is_dir() and flags.study is None:
            error.faults.append(Fault("", "if the folder's files are the days of a study, name it with --study"))
        raise


def _offer(questions: dict[str, object], flags: AuctionFlags) -> str:
    """In the working folder. A study's days share a file where their doubts are the same, and none is written over."""
    text = json.dumps(questions, indent=2, ensure_ascii=False) + "\n"
    own = "input" if str(flags.file) == "-" else flags.file.resolve().name.partition(".")[0]
    name = _NOT_FOR_A_NAME.sub("_", flags.study or own)[:_LONGEST_NAME].lstrip(".-") or "input"
    paths = (Path(f"{name}.mapping{'' if number == 1 else f'-{number}'}.json") for number in count(1))
    try:
        path = next(path for path in paths if not path.exists() or path.read_bytes() == text.encode())
        path.write_bytes(text.encode())
    except OSError as error:
        return f"no mapping could be written here ({error.strerror}). Save this one, {_HOW}: {json.dumps(questions)}"
    return f"{path} is a mapping to fill in: {_HOW}"
