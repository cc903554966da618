"""Check a notebook's parameters and apply its profile, however the notebook was started."""

import ast
from typing import Any

from ecgstudy.publishing import prose
from ecgstudy.publishing.chapters import Chapter, load_chapter
from ecgstudy.publishing.parameters import Value
from ecgstudy.support.errors import unknown
from ecgstudy.support.parallel import use_one_blas_thread
from ecgstudy.support.profiles import PROFILES, set_running_profile

_PAPERMILL_CELL = "# Parameters\n"


def apply_settings(chapter: str, namespace: dict[str, Any]) -> None:
    """Check the parameters of a running notebook, and give it its profile's values.

    A value that the user set wins over the profile's. One that was left at its default in the
    parameters cell counts as not set; to insist on it, assign it in a cell of its own.

    Parameters
    ----------
    chapter : str
        The chapter's name.
    namespace : dict
        The notebook's ``globals()``, which are changed in place.
    """
    source = load_chapter(chapter)
    profile = namespace.get("profile", "published")
    if profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    own = [(name, str(namespace[name])) for name in _set_by_user(source, namespace)]
    values = source.values(profile, own)
    namespace.update(values)
    set_running_profile(profile)
    use_one_blas_thread()
    prose.start_run()
    from_profile = source.settings.get(profile, {}).keys() - dict(own).keys()
    changes = {name: value for name, value in values.items() if name in from_profile}
    prose.show_notice(_notice(profile, source.stored, changes))


def _notice(profile: str, stored: bool, changes: dict[str, Value]) -> str:
    paragraphs = []
    if profile == "demo":
        paragraphs.append(prose.SIMULATED_NOTICE)
    if profile == "classroom" and stored:
        paragraphs.append(prose.CUT_DOWN_NOTICE)
    if changes:
        listed = ", ".join(f"`{name} = {value!r}`" for name, value in changes.items())
        paragraphs.append(f"> The {profile} profile sets {listed}.")
    return "\n>\n".join(paragraphs)


def _set_by_user(chapter: Chapter, namespace: dict[str, Any]) -> list[str]:
    """A value alone cannot tell, since a user may ask for the default; the cells that ran can."""
    defaults = chapter.values("published")
    present = [name for name in defaults if name in namespace]
    assigned: set[str] = set()
    for cell in reversed(namespace.get("In", [])):
        expressions = _assignments(cell)
        if cell.startswith(_PAPERMILL_CELL):
            for name in sorted(expressions.keys() - defaults.keys() - {"profile"}):
                raise unknown(f"{chapter.name} parameter", name, defaults)
        elif expressions.keys() >= {"profile", *present}:  # the parameters cell
            assigned |= {name for name in present if expressions[name] != repr(defaults[name])}
            break
        assigned |= expressions.keys()
    else:  # not in IPython
        return [name for name in present if namespace[name] != defaults[name]]
    # An earlier run of this cell may have left another profile's values behind.
    by_profile = [chapter.values(profile) for profile in PROFILES]
    return [
        name
        for name in present
        if name in assigned or all(namespace[name] != values[name] for values in by_profile)
    ]


def _assignments(cell: str) -> dict[str, str]:
    """The expression that a cell assigns to each plain name."""
    try:
        statements = ast.parse(cell).body
    except SyntaxError:
        return {}
    found = {}
    for statement in statements:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                found[name] = ast.unparse(value)
    return found
