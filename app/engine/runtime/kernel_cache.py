"""Compiled kernels on disk, one file for each key, shared by all of a user's installs.

Numba's own cache misses a change in a file that a kernel only calls into, and fails without a writable folder.
This one reads from any of its folders and writes to the first that takes the file. With none, a kernel stays in memory.
"""

import hashlib
import os
import pickle
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import platformdirs
from llvmlite import binding as llvm
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys

from app.engine.runtime.kernel_key import kernel_key

_SUFFIX = ".kernel"
_KEPT_UNUSED_S = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own cache sets up the whole compiler here, which takes 0.4 s. Machine code needs only the runtime.
        rtsys.initialize(target_context)
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders():
            if pickled := _read(folder / name):
                return _rebuilt(target_context, *pickle.loads(pickled))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            # It holds addresses in this process.
            return
        name = self._file_name(sig, cres.codegen)
        pickled = serialize.dumps(cres._reduce())  # type: ignore[no-untyped-call]
        for folder in _folders():
            with suppress(OSError):
                _write(folder / name, pickled)
                _remove_unused(folder)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        argument_types, _ = sigutils.normalize_signature(signature)  # type: ignore[no-untyped-call]
        key = kernel_key(self._kernel, argument_types, codegen.magic_tuple())
        return f"{self._kernel.__name__}-{key}{_SUFFIX}"


def _rebuilt(context: Any, code: Any, function: Any, *rest: Any) -> Any:
    """A kernel is kept as machine code, and as bitcode for compiling it into others. Numba would parse the bitcode at
    once, which is most of the time that loading takes, only to list its names. So it gets one with just the names."""
    name, kind, (machine_code, bitcode) = code
    entry_points = function.llvm_func_name, function.llvm_cpython_wrapper_name, function.llvm_cfunc_wrapper_name
    outline = llvm.parse_assembly("\n".join(f'define void @"{each}"() {{ ret void }}' for each in entry_points))
    code = name, kind, (machine_code, outline.as_bitcode())
    loaded = CompileResult._rebuild(context, code, function, *rest)  # type: ignore[no-untyped-call]
    loaded.library._get_module_for_linking = cache(partial(llvm.parse_bitcode, bitcode))
    return loaded


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "kernels"
    # A user may have no home, and a read-only container no temporary folder.
    with suppress(RuntimeError):
        if (cache := platformdirs.user_cache_path("hullprice")).is_absolute():
            yield cache / "kernels"
    # Others may share that folder, so it will do only where a file's owner can be told.
    if hasattr(os, "geteuid"):
        with suppress(FileNotFoundError):
            yield Path(tempfile.gettempdir()) / f"hullprice-kernels-{os.geteuid()}"


def _trusted(status: os.stat_result) -> bool:
    """Loading a kernel runs its code, so nobody but this user and root may have had the means to write it."""
    if not hasattr(os, "geteuid"):
        # Windows shows neither owner nor rights here. It keeps a user's cache private by itself.
        return True
    others_may_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid in (0, os.geteuid()) and not others_may_write


def _checksum(path: Path, pickled: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + pickled).digest()


def _read(path: Path) -> bytes | None:
    """None if the file is missing, damaged or not to be trusted."""
    try:
        if not _trusted(path.parent.lstat()):
            return None
        with path.open("rb") as file:
            if not _trusted(os.fstat(file.fileno())):
                return None
            checksum, pickled = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    with suppress(OSError):
        # Marks it as in use.
        os.utime(path)
    return pickled if checksum == _checksum(path, pickled) else None


def _write(path: Path, pickled: bytes) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not _trusted(path.parent.lstat()):
        raise PermissionError(f"others can write to {path.parent}")
    descriptor, draft = tempfile.mkstemp(suffix=_SUFFIX, dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(_checksum(path, pickled) + pickled)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _remove_unused(folder: Path) -> None:
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _KEPT_UNUSED_S:
                path.unlink()
