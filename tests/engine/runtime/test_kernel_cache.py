"""A toy package, imported afresh from its files for each step as a new process would."""

import importlib
import os
import shutil
import sys
import tempfile
import time

import pytest

TOY = {
    "terms.py": """
from typing import NamedTuple
FEE = 1
TAX = 10
class Offer(NamedTuple):
    mw: int
    price: int
def unrelated():
    return "before"
""",
    "inner.py": """
from app.engine.runtime.kernels import inner_kernel
from toy import terms
from toy.terms import FEE
@inner_kernel
def cost(offer):
    return offer.price * 100 + FEE + terms.TAX
""",
    "outer.py": """
from app.engine.runtime.kernels import kernel
from toy.inner import cost
@kernel
def total(offer):
    return cost(offer) + offer.mw * 1000
""",
}
COMPILED, LOADED = (2311, "compiled"), (2311, "loaded")


class Install:
    def __init__(self, root):
        self.root = root
        (root / "toy").mkdir(parents=True)
        for name, text in TOY.items():
            (root / "toy" / name).write_text(text)

    def edit(self, name, old, new):
        path = self.root / "toy" / name
        path.write_text(path.read_text().replace(old, new))

    def run(self, meanwhile=lambda: None):
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(self.root)
            patch.setattr(sys, "dont_write_bytecode", True)
            try:
                total = importlib.import_module("toy.outer").total
                meanwhile()
                answer = total(sys.modules["toy.terms"].Offer(2, 3))
            finally:
                for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                    del sys.modules[name]
        return answer, "loaded" if total.stats.cache_hits else "compiled"


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Its three caches are in `chosen`, `home` and `temporary`."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return Install(tmp_path / "install")


def kept(folder):
    return sorted(folder.rglob("*.kernel"))


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("inner.py", "* 100", "* 200", 2611),
        ("terms.py", "FEE = 1", "FEE = 2", 2312),
        ("terms.py", "TAX = 10", "TAX = 20", 2321),
        ("terms.py", "mw: int\n    price: int", "price: int\n    mw: int", 3211),
    ],
)
def test_an_upgrade_of_anything_that_a_kernel_uses_takes_effect(toy, name, old, new, answer):
    assert toy.run() == COMPILED
    toy.edit(name, old, new)
    assert toy.run() == (answer, "compiled")


def test_a_kernel_that_was_loaded_can_be_compiled_into_another(toy):
    assert toy.run() == COMPILED
    toy.edit("outer.py", "* 1000", "* 2000")
    callee = []
    assert toy.run(meanwhile=lambda: callee.append(sys.modules["toy.inner"].cost)) == (4311, "compiled")
    assert callee[0].stats.cache_hits


def test_an_upgrade_under_a_running_process_does_not_keep_old_code_under_the_new_key(toy):
    assert toy.run(meanwhile=lambda: toy.edit("inner.py", "* 100", "* 200")) == COMPILED
    assert toy.run() == (2611, "compiled")


def test_another_install_with_the_same_kernels_shares_them(toy, tmp_path):
    toy.run()
    other = Install(tmp_path / "elsewhere")
    other.edit("terms.py", "before", "after")
    other.edit("outer.py", "@kernel", "# A comment moves the line.\n@kernel")
    assert other.run() == LOADED


@pytest.mark.parametrize(("blocked", "used"), [(["chosen"], "home"), (["chosen", "home"], "temporary")])
def test_the_next_folder_serves_when_one_cannot_be_written(toy, tmp_path, blocked, used):
    for name in blocked:
        # Permissions would not stop root.
        (tmp_path / name).write_text("not a folder")
    assert [toy.run(), toy.run()] == [COMPILED, LOADED]
    assert kept(tmp_path / used)[0].parent.stat().st_mode & 0o777 == 0o700


def test_with_nowhere_to_write_it_compiles_in_memory(toy, tmp_path):
    for name in ("chosen", "home", "temporary"):
        (tmp_path / name).write_text("not a folder")
    assert toy.run() == COMPILED


@pytest.mark.parametrize("opened", ["folder", "files"])
def test_what_others_can_write_is_never_loaded(toy, tmp_path, opened):
    toy.run()
    for path in kept(tmp_path):
        (path.parent if opened == "folder" else path).chmod(0o777)
    assert [toy.run(), toy.run()] == [COMPILED, LOADED]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_another_user_s_kernels_are_never_loaded(toy, tmp_path):
    toy.run()
    shutil.chown(kept(tmp_path)[0].parent, 54321)
    assert toy.run() == COMPILED


def test_a_damaged_file_is_replaced(toy, tmp_path):
    toy.run()
    for path in kept(tmp_path):
        path.write_bytes(path.read_bytes()[:-100])
    assert [toy.run(), toy.run()] == [COMPILED, LOADED]


def test_kernels_that_go_unused_for_a_month_are_removed(toy, tmp_path):
    toy.run()
    inner, outer = kept(tmp_path)
    for path in (inner, outer):
        os.utime(path, (time.time() - 40 * 86400,) * 2)
    toy.edit("outer.py", "1000", "2000")
    assert toy.run() == (4311, "compiled")
    assert (inner.exists(), outer.exists()) == (True, False)
