"""The cache of machine code: never stale, and never a reason to fail."""

import os
import re
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

import restow
from restow.solvers.kernels.digest import digest

SOURCES = {
    "__init__": "",
    "constants": "SCALE = 10\nUNUSED = 0",
    "callee": """
from typing import NamedTuple
from restow.solvers.kernels.jit import inline, kernel
from scratch.constants import SCALE

class Pair(NamedTuple):
    left: int
    right: int

@kernel
def scaled(x):
    return SCALE * x + 1

def unrelated():
    return 5
""",
    "search": """
from restow.solvers.kernels.jit import entry_point
from scratch import callee

@entry_point
def search(pair, values):
    return callee.scaled(pair.left) + values[pair.right]
""",
}
SEARCH = """
import numpy as np
from types import SimpleNamespace
from restow.solvers.kernels.compiling import warm_up
from scratch.callee import Pair
from scratch.search import search

def run():
    try:
        print(search(Pair(left=4, right=2), np.zeros(9, int)[:LENGTH]), end=" ")
    except IndexError:
        print("IndexError", end=" ")

warm_up([SimpleNamespace(warm_up=run)])
print("loaded" if search.stats.cache_hits else "compiled")
"""


class Scratch:
    """A package of compiled code, which each run imports in a process of its own."""

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "scratch"
        self.package.mkdir()
        self.seconds = count(10**9)
        for name, text in SOURCES.items():
            (self.package / f"{name}.py").write_text(text)

    def edit(self, module, old, new):
        path = self.package / f"{module}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        # Python's own cache goes by the second and the size.
        os.utime(path, (0, next(self.seconds)))

    def python(self, program, **variables):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        done = subprocess.run(
            [sys.executable, "-c", program],
            cwd=self.folder,
            env=inherited | variables,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        self.stderr = done.stderr
        return done.stdout.strip()

    def run(self, before="", length=9, **variables):
        return self.python(f"{before}\nLENGTH = {length}\n{SEARCH}", **variables)


@pytest.fixture
def scratch(tmp_path):
    return Scratch(tmp_path)


def test_an_edit_is_seen_if_and_only_if_the_search_reaches_it(scratch):
    assert scratch.run() == "41 compiled"
    assert scratch.stderr.count("Compiling search code") == 1
    scratch.edit("constants", "UNUSED = 0", "UNUSED = 1")
    scratch.edit("callee", "return 5", "return 6")
    scratch.edit("search", "@entry_point", "# A comment.\n@entry_point")
    assert (scratch.run(), scratch.stderr) == ("41 loaded", "")
    scratch.edit("callee", "x + 1", "x + 2")
    assert scratch.run() == "42 compiled"
    scratch.edit("constants", "SCALE = 10", "SCALE = 20")
    assert scratch.run() == "82 compiled"
    scratch.edit("callee", "left: int\n    right: int", "right: int\n    left: int")
    assert scratch.run() == "82 compiled"
    assert len(list(scratch.package.rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("import numpy; X = numpy.zeros(5000)", "import numpy; X = numpy.eye(1, 5000, 2500)[0]"),
        ("X = (1, (2, 3))", "X = (1, (2, 3.0))"),
        ("def X(a=1): return X(a)", "def X(a=2): return X(a)"),
        ("def X(a, b): return a", "def X(b, a): return b"),
        ("X = (lambda a: lambda: a)(1)", "X = (lambda a: lambda: a)(2)"),
        ("Y = 1\ndef X(): return lambda: Y", "Y = 2\ndef X(): return lambda: Y"),
        ("X = jit.kernel(lambda: 1)", "X = jit.inline(lambda: 1)"),
        ("X = jit.entry_point(lambda: 1)", "X = jit.entry_point(lambda: 2)"),
        ("X = namedtuple('X', 'a b')", "X = namedtuple('X', 'b a')"),
        ("X = IntEnum('X', 'a b')", "X = IntEnum('X', 'b a')"),
    ],
)
def test_the_key_covers_all_that_is_compiled_in(one, other):
    def key(definition):
        scope = {"__name__": "scratch"}
        exec("from collections import namedtuple; from enum import IntEnum", scope)
        exec(f"from restow.solvers.kernels import jit\n{definition}\ndef f(): return X", scope)
        return digest(scope["f"])

    assert key(one) == key(one) != key(other)


def test_bounds_checks_have_a_cache_of_their_own(scratch):
    assert scratch.run(length=1) == "41 compiled"
    assert scratch.run(length=1, NUMBA_BOUNDSCHECK="1") == "IndexError compiled"
    assert scratch.run(length=1) == "41 loaded"


def test_a_damaged_file_is_replaced(scratch):
    scratch.run()
    (file,) = scratch.package.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:200])
    assert [scratch.run(), scratch.run()] == ["41 compiled", "41 loaded"]


def test_compiled_code_needs_neither_a_writable_package_nor_a_home(scratch):
    blocked = scratch.package / "__pycache__"
    blocked.touch()  # a file stops root too, unlike a folder's mode
    places = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "TMPDIR": scratch.folder}
    assert [scratch.run(**places), scratch.run(**places)] == ["41 compiled", "41 loaded"]
    next(scratch.folder.glob("restow-cache-*")).chmod(0o777)  # anyone could now put code there
    assert scratch.run(**places) == "41 compiled"


def test_all_compiled_code_is_cached_in_that_way():
    sources = Path(restow.__file__).parent.rglob("*.py")
    assert [p.name for p in sources if re.search(r"\bnjit\b", p.read_text("utf-8"))] == ["jit.py"]


# Each takes away something that numba does not promise, and leaves numba itself working.
WITHOUT = {
    "options": """
import numba.core.cpu, numba.core.registry
del numba.core.cpu.CPUTargetOptions
""",
    "reference counting switch": """
from numba.core.cpu import CPUTargetOptions
delattr(next(c for c in CPUTargetOptions.__mro__ if "_nrt" in vars(c)), "_nrt")
""",
    "separate runtime": """
import numba.core.cpu, numba.core.runtime as runtime
from numba.core.registry import cpu_target
cpu_target.target_context.refresh()
del runtime.rtsys
""",
    "serialising": """
from numba.core.compiler import CompileResult
del CompileResult._reduce, CompileResult._rebuild
""",
    "cache interface": """
from numba.core.caching import NullCache
NullCache.load_overload = lambda self, signature, context, more=None: None
""",
}


def test_every_private_hook_into_numba_has_a_fallback(scratch):
    assert scratch.run() == "41 compiled"
    assert {hook: scratch.run(WITHOUT[hook]) for hook in reversed(WITHOUT)} == {
        "cache interface": "41 compiled",
        "serialising": "41 compiled",
        "separate runtime": "41 loaded",
        "reference counting switch": "41 compiled",
        "options": "41 compiled",
    }


def test_loading_does_not_set_up_the_compiler(scratch):
    scratch.run()
    refuse = "from numba.core.base import BaseContext; del BaseContext.refresh"
    assert scratch.run(refuse) == "41 loaded"
