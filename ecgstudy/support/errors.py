"""The errors that the command line reports without a traceback."""

import difflib
import importlib.util
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ecgstudy.support.files import in_checkout

_ANALYZE_FLAG = r"(?<![\w-])--(fs|lead|species)\b"


class InputError(ValueError):
    """Bad input or missing data. The command line prints the message alone and exits with 2.

    Parameters
    ----------
    message : str
        The cause, and where possible the remedy.
    """

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows in place of a traceback."""
        return in_notebook_terms(str(self)).splitlines()


def in_run_terms(message: str) -> str:
    """With each flag of `ecgstudy analyze` as the parameter that `ecgstudy run` takes for it."""
    return re.sub(_ANALYZE_FLAG, r"-p \1", message)


def in_notebook_terms(message: str) -> str:
    """With each flag of the command line as the line of a parameters cell that does the same."""
    message = re.sub(
        r"--(profile|species) (?!and|or)(\w+)(?: \(in Python.*?\))?", r"-p \1 \2", message
    )
    message = re.sub(_ANALYZE_FLAG, r"the parameter \1", message)
    return re.sub(
        r"""(?<!\w)-p (\w+)(?: ("[^"]*"|'[^']*'|\S*[^\s.,;:`]))?""", _as_assignment, message
    )


def _as_assignment(flag: re.Match[str]) -> str:
    name, value = flag.groups()
    if value is None or value in ("to", "and", "or", "if"):  # only the name was given
        return " ".join(filter(None, (f"the parameter {name}", value)))
    is_literal = re.fullmatch(r"""[0-9.]+|".*"|'.*'""", value)
    return f"{name} = {value}" if is_literal else f'{name} = "{value}"'


class RunFailed(Exception):
    """A chapter or the site failed through no mistake of the user's. Exit status 1."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """An error for a misspelt name, with the nearest valid one and the rest."""
    valid = list(choices)
    nearest = difflib.get_close_matches(str(name), valid, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {abridged(valid, 20)}.")


def abridged(names: Iterable[str], most: int = 5) -> str:
    """Names joined by commas, the tail replaced by its count."""
    listed = list(names)
    tail = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + tail


@contextmanager
def damage_explained(path: Path) -> Iterator[None]:
    """Libraries raise every kind of error on a cut file, and may quote its private header."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path.name} is truncated or damaged.") from error


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Say which optional extra to install, if a module is missing.

    Parameters
    ----------
    module : str
        The name that would be imported, such as ``"torch"``.
    extra : str
        The extra of this package that brings it, such as ``"deep"``.
    purpose : str
        What needs it. The message opens with these words.

    Raises
    ------
    InputError
        If the module is not installed.
    """
    if importlib.util.find_spec(module) is None:
        command = f"python install.py {extra}" if in_checkout() else f"pip install {module}"
        place = "In the checkout, run" if in_checkout() else "Run"
        raise InputError(
            f"{purpose} needs {module}, which comes with the extra `{extra}`. {place}: {command}"
        )
