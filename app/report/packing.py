"""Large tables as compressed arrays, which assets/unpacking.js unpacks in the reader's browser."""

import base64
import zlib
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic_core import to_json

Json = dict[str, Any]


def packed(values: ArrayLike, element: Literal["Int32", "Float32", "Float64"]) -> Json:
    """`element` names one of JavaScript's typed arrays. A table's rows follow one another."""
    little_endian = np.dtype(element.lower()).newbyteorder("<")
    return {"type": element, "deflated": _deflated(np.asarray(values).astype(little_endian).tobytes())}


def packed_json(value: object) -> Json:
    return {"type": "JSON", "deflated": _deflated(to_json(value))}


def _deflated(raw: bytes) -> str:
    return base64.b64encode(zlib.compress(raw, level=1)).decode()
