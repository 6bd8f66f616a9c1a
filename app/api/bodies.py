"""Receiving a request's body and unpacking it, within the limits."""

import gzip
import io
import re
import zlib
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from app.api.context import Context, Service
from app.api.offload import offload
from app.api.problems import ProblemError
from app.formats.decoding import decode_json, refusal
from app.market.limits import Limits

# Up to this size a body is parsed in a few milliseconds, and needs no process of its own.
_SMALL_BYTES = 32 * 1024
_PIECE_BYTES = 2**20
_GZIP_MAGIC = b"\x1f\x8b"
# Known by its first part, since clients also send that Content-Type with a plain body.
_MULTIPART = re.compile(rb"\s{0,4}--[^\r\n]{1,80}\r?\n(?:[^\r\n]{1,200}\r?\n){0,4}content-disposition:", re.IGNORECASE)
BODY_PROBLEMS = (408, 413, 415, 422)

Value = TypeVar("Value")


@dataclass(frozen=True)
class Body:
    raw: bytes
    encoded: bool
    """Whether its Content-Encoding is gzip."""

    def content(self, limits: Limits) -> bytes:
        """A gzipped file is unpacked whether or not the request says that it is one."""
        content = _gunzip(self.raw, limits) if self.encoded else self.raw
        if content.startswith(_GZIP_MAGIC):
            content = _gunzip(content, limits)
        if _MULTIPART.match(content):
            raise refusal(
                "the body is a multipart form upload: send the file itself as the whole body, "
                "with curl's --data-binary @FILE in place of -F, or in Python with data= or content= in place of files="
            )
        # Every value but the first follows one of these, and each costs far more memory than its bytes.
        if sum(map(content.count, b",;\t[{")) > limits.max_values:
            raise ProblemError(413, f"the body has more values than {limits.describe('max_values')}")
        return content

    def json(self, limits: Limits) -> object:
        return decode_json(self.content(limits), max_depth=limits.max_nesting)

    @property
    def is_small(self) -> bool:
        return len(self.raw) <= _SMALL_BYTES and not self.raw.startswith(_GZIP_MAGIC)

    async def read_with(self, service: Context, reader: Callable[["Body", Limits], Value]) -> Value:
        if self.is_small:
            return await run_in_threadpool(reader, self, service.settings)
        return await offload(service, reader, self, service.settings)


async def _receive(request: Request, service: Service) -> AsyncIterator[Body]:
    encoding = request.headers.get("content-encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise ProblemError(415, "the only Content-Encoding is gzip", {"Accept-Encoding": "gzip"})
    service.uploads.check_size(int(request.headers.get("content-length", 0)))
    async with service.uploads.whole(request.stream()) as raw:
        yield Body(raw, encoding != "identity")


Received = Annotated[Body, Depends(_receive)]


def json_body(model: type[BaseModel], examples: dict[str, dict[str, Any]], is_required: bool = True) -> dict[str, Any]:
    """For `openapi_extra`, since these routes read their own bodies. `app.api.openapi` adds the schema."""
    shown = {name: {"summary": value.get("name", name), "value": value} for name, value in examples.items()}
    content = {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}, "examples": shown}
    return {"requestBody": {"required": is_required, "content": {"application/json": content}}}


def _gunzip(packed: bytes, limits: Limits) -> bytes:
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
            while chunk := file.read(_PIECE_BYTES):
                content.write(chunk)
                if content.tell() > limits.max_unzipped_bytes:
                    limit = limits.describe("max_unzipped_bytes")
                    raise ProblemError(413, f"unzipped, the body has more bytes than {limit}")
    except (OSError, EOFError, zlib.error):
        raise refusal("the body is not valid gzip, or is cut short") from None
    return content.getvalue()
