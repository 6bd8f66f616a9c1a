"""How numba compiles the engine's inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled once and kept on disk; it runs without the interpreter's lock, so threads share the work."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    With a whole fleet of arrays as an argument, that counting costs ten times the arithmetic.
    """
    options: dict[str, Any] = {"_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
