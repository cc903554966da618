import ast
import os
import subprocess
import sys

import pytest

from ecgstudy.support.compiled import NOTICE
from ecgstudy.support.files import PACKAGE

LOOPS = """
from ecgstudy.support.compiled import compiled
GAIN = {gain}
@compiled
def inner(x):
    return x + {step}
@compiled
def outer(x):
    return inner(x) * GAIN
"""


def test_an_edit_or_an_upgrade_is_compiled_anew_and_announced_once(tmp_path):
    def run():
        done = subprocess.run(
            [sys.executable, "-B", "-c", "from loops import outer; print(outer(1))"],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            check=True,
        )
        for marker in tmp_path.rglob("compiling"):
            marker.unlink()
        return int(done.stdout), done.stderr.count(NOTICE)

    source = tmp_path / "loops.py"
    source.write_text(LOOPS.format(gain=10, step=1))
    assert run() == (20, 1)
    assert run() == (20, 0)
    source.write_text(LOOPS.format(gain=20, step=1))  # the same size, and the same bytecode
    assert run() == (40, 1)
    source.unlink()  # an installer puts a new file there, which may be dated earlier
    source.write_text(LOOPS.format(gain=20, step=2))
    os.utime(source, (1e9, 1e9))
    assert run() == (60, 1)


def names_in(node):
    return {name.id for name in ast.walk(node) if isinstance(name, ast.Name)}


def borrowed_by_compiled_code(source):
    """Names that Numba would build in from another file of ours, and so not watch."""
    statements = ast.parse(source).body
    borrowed = set()
    for node in statements:
        if isinstance(node, ast.ImportFrom | ast.Import) and "ecgstudy" in ast.unparse(node):
            borrowed |= {(name.asname or name.name).split(".")[0] for name in node.names}
        elif isinstance(node, ast.Assign) and names_in(node.value) & borrowed:
            borrowed |= set().union(*map(names_in, node.targets))
    used = set()
    for node in statements:
        if any(
            names_in(d) & {"compiled", "intrinsic"} for d in getattr(node, "decorator_list", [])
        ):
            used |= names_in(node)  # with its annotations, which name any tuple that it is given
    return used & borrowed - {"compiled"}


@pytest.mark.parametrize("name", ["inner", "limits", "TWICE", "Peaks"])
def test_the_check_sees_what_is_borrowed(name):
    source = (
        "from ecgstudy.a import inner, limits, Peaks\nTWICE = 2 * limits.GAIN\n"
        f"@compiled(fastmath=True)\ndef outer(x: {name}): return x"
    )
    assert borrowed_by_compiled_code(source) == {name}


def test_compiled_code_uses_nothing_from_another_file():
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    found = {p: borrowed_by_compiled_code(s) for p, s in sources.items() if "@compiled" in s}
    assert len(found) > 10
    assert {path.name: names for path, names in found.items() if names} == {}
