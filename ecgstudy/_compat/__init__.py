"""Names that a release offered and that nothing current uses. Programs and notebooks keep them.

- `modules/` has a file for each module that has moved, laid out as the package was.
- `names/` has a table for each folder of the package: an old name, and where that object is now.
- The other files hold functions that only old notebooks call.

A package adds its part of `modules/` to its own search path, so Python's importer is left alone.
"""

import functools
import tomllib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


def released_modules(package: str) -> str:
    """The folder of the modules that have left a package, to add to its `__path__`."""
    return str(FOLDER.joinpath("modules", *package.split(".")[1:]))


def released_names(module: str, *successors: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds the names that it once had.

    Parameters
    ----------
    module : str
        The module's `__name__`.
    *successors : str
        If the whole module has moved, the modules that took its place, without "ecgstudy.".
        Their old names are its own too.
    """
    homes = [module.removeprefix("ecgstudy."), *successors]

    def find(name: str) -> Any:
        if not name.startswith("__"):
            for home in homes:
                if new := renamed().get(f"{home}.{name}"):
                    new_module, _, new_name = new.rpartition(".")
                    return getattr(import_module(f"ecgstudy.{new_module}"), new_name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


@functools.cache
def renamed() -> dict[str, str]:
    """Each old name and its new one, both dotted and without "ecgstudy."."""
    names: dict[str, str] = {}
    for table in sorted(FOLDER.glob("names/*.toml")):
        for module, members in tomllib.loads(table.read_text(encoding="utf-8")).items():
            names |= {f"{module}.{old}": new for old, new in members.items()}
    return names
