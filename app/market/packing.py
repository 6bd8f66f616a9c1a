"""Plain values with arrays among them, as bytes that are read back many times as quickly as JSON or rows."""

import struct
import zlib
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json

VERSION = 1
"""Raise it when the layout or the meaning of anything that is packed changes. What is older is then made afresh."""

# The version, and the length of the JSON that the arrays' bytes follow.
_HEAD = struct.Struct("<HI")
# No name can hold a NUL, so this key marks an array.
_ARRAY = "\0"


def pack(value: Any) -> bytes:
    """`value` is made of dicts, lists and arrays. Only a dict's values are looked through for arrays."""
    arrays = bytearray()

    def place(array: np.ndarray[Any, Any]) -> dict[str, Any]:
        offset = len(arrays)
        arrays.extend(array.tobytes())
        return {_ARRAY: (array.dtype.str, array.shape, offset)}

    text = to_json(value, fallback=place)
    return zlib.compress(_HEAD.pack(VERSION, len(text)) + text + arrays, level=1)


def unpack(content: bytes) -> Any:
    """The arrays are read-only."""
    try:
        raw = zlib.decompress(content)
    except zlib.error as error:
        raise ValueError(f"it is damaged: {error}") from None
    version, length = _HEAD.unpack_from(raw)
    if version != VERSION:
        raise ValueError(f"it was packed in version {version}, and this is version {VERSION}")
    arrays_begin = _HEAD.size + length
    return _with_arrays(from_json(raw[_HEAD.size : arrays_begin]), memoryview(raw)[arrays_begin:])


def _with_arrays(value: Any, arrays: memoryview) -> Any:
    if not isinstance(value, dict):
        return value
    if _ARRAY in value:
        kind, shape, offset = value[_ARRAY]
        return np.ndarray(shape, kind, arrays, offset)
    return {name: _with_arrays(each, arrays) for name, each in value.items()}
