"""The key of a compiled kernel: a digest of all that its machine code depends on.

Numba builds into a kernel the kernels that it calls, the constants that it reads and the order of its named tuples'
fields, whichever files they are in. The key follows the same references. It is made from the code as it was loaded, so
paths, dates, comments and the rest of a file do not count, nor does an upgrade under a running process.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import EnumMeta
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, types
from numba.core.dispatcher import Dispatcher


def kernel_key(kernel: Any, argument_types: tuple[Any, ...], processor: object) -> str:
    compiler = (sys.version_info, numba.__version__, llvmlite.__version__, np.__version__)
    settings = {name: getattr(config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")}
    package = _package(kernel.py_func.__module__)
    described = _Describer(package).describe((kernel, argument_types))
    return hashlib.sha256(repr((compiler, settings, processor, described)).encode()).hexdigest()


class _Describer:
    """Turns values into plain data that is the same in every process. Outside `package`, a name is enough."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[FunctionType] = set()

    def describe(self, value: Any) -> object:
        if isinstance(value, Dispatcher):
            return sorted(value.targetoptions.items()), self.describe(value.py_func)
        if isinstance(value, FunctionType) and _package(value.__module__) == self._package:
            return self._function(value)
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return value.co_code, value.co_exceptiontable, value.co_names, arguments, self.describe(value.co_consts)
        if isinstance(value, types.Type):
            return self._numba_type(value)
        if isinstance(value, np.ndarray):
            return str(value.dtype), value.shape, value.tobytes()
        if isinstance(value, tuple | list):
            return self.describe(type(value)), [self.describe(item) for item in value]
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        if isinstance(value, EnumMeta):
            return _name(value), dict(value.__members__)
        if isinstance(value, type) and hasattr(value, "_fields"):
            return _name(value), value._fields, self.describe(value.__new__.__defaults__)
        return _name(value) if hasattr(value, "__name__") else repr(value)

    def _function(self, function: FunctionType) -> object:
        if function in self._seen:
            return _name(function)
        self._seen.add(function)
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        read = list(_globals_read(function.__code__, function.__globals__))
        return _name(function), self.describe((function.__code__, function.__defaults__, enclosed, read))

    def _numba_type(self, numba_type: Any) -> object:
        """Its name leaves out the fields of a named tuple, however deep that lies."""
        is_tuple = isinstance(numba_type, types.BaseTuple)
        members = list(numba_type) if is_tuple else getattr(numba_type, "dtype", None)
        return str(numba_type), self.describe((getattr(numba_type, "instance_class", None), members))


def _globals_read(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    """With those of its inner functions, and what it reads as `module.name`."""
    value = None
    for instruction in _instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            value = namespace.get(instruction.argval)
            yield value
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType):
            value = getattr(value, instruction.argval, None)
            yield value
        elif instruction.opname != "EXTENDED_ARG":
            value = None
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant, namespace)


@cache
def _instructions(code: CodeType) -> list[dis.Instruction]:
    """Taking code apart is most of the time that a key takes, and many kernels call the same ones."""
    return list(dis.get_instructions(code))


def _name(value: Any) -> str:
    return f"{getattr(value, '__module__', '')}.{value.__name__}"


def _package(module: str) -> str:
    return module.partition(".")[0]
