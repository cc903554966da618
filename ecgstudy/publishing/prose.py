"""Prose that holds a run's results, in a notebook that is running without Sphinx.

A Markdown cell cannot change when a notebook is run again. So a downloaded notebook shows each
passage that quotes a result from a code cell, and the passage is redrawn as the results arrive.
"""

import hashlib
import re
import string
import uuid

from IPython.display import display, update_display

SIMULATED_NOTICE = (
    "**Simulated data.** The results of this run come from simulated recordings. They show how "
    "the method works and say nothing of real patients, even where the text names a real database."
)
CUT_DOWN_NOTICE = (
    "**A cut-down run.** The classroom profile uses fewer recordings, smaller models and fewer "
    "repeats, and scores no sealed set. The lessons are the book's; the figures and verdicts are "
    "rougher, and are not the published ones."
)
NOTICE_KEY = "ecgstudy_notice"
"""Marks the notice in an output's metadata."""
GLUED = re.compile(r"\{glue:text\}`([^`]+)`")
NOT_YET = "*(not computed yet)*"

_values: dict[str, str] = {}
_passages: dict[str, str] = {}
_notice: list[str] = []
_notice_id: str | None = None


def show(passage: str) -> None:
    """Show Markdown in which each glued name stands for a value of this run."""
    display_id = hashlib.sha256(passage.encode()).hexdigest()[:16]
    _passages[display_id] = passage
    display(markdown_bundle(filled(passage, _values)), raw=True, display_id=display_id)


def offer(values: dict[str, str]) -> None:
    """Take values from the run, and redraw the passages that quote them."""
    _values.update(values)
    for display_id, passage in _passages.items():
        if values.keys() & set(GLUED.findall(passage)):
            _redraw(display_id)


def start_run(notice: list[str]) -> None:
    """Forget an earlier run in the same kernel, and show the paragraphs that describe this one.

    They are the output of the cell that applies the parameters. A browser that has been reloaded
    can no longer update any other cell's.
    """
    global _notice_id
    _values.clear()
    for display_id in _passages:
        _redraw(display_id)
    if _notice_id:
        update_display(markdown_bundle(""), raw=True, display_id=_notice_id)
    _notice_id = None
    _show_notice(notice)


def note_simulated_data() -> None:
    if SIMULATED_NOTICE not in _notice:
        _show_notice([SIMULATED_NOTICE, *_notice])


def filled(passage: str, values: dict[str, str]) -> str:
    def value(found: re.Match[str]) -> str:
        return literal(values[found[1]]) if found[1] in values else NOT_YET

    return GLUED.sub(value, passage)


def literal(text: str) -> str:
    """Markdown that shows `text` as it is, on one line."""
    if re.fullmatch(r"[\w ,%();]*(?:\.\d[\w ,%();]*)*", text) and "_" not in text:
        return text
    return "".join(_escaped(character) for character in " ".join(text.split()))


def markdown_bundle(text: str) -> dict[str, str]:
    return {"text/markdown": text}


def _escaped(character: str) -> str:
    # JupyterLab takes \( and \[ for the start of a formula, so brackets go as entities.
    if character in "()[]":
        return f"&#{ord(character)};"
    return f"\\{character}" if character in string.punctuation else character


def _redraw(display_id: str) -> None:
    text = filled(_passages[display_id], _values)
    update_display(markdown_bundle(text), raw=True, display_id=display_id)


def _show_notice(paragraphs: list[str]) -> None:
    global _notice_id
    _notice[:] = paragraphs
    send = update_display if _notice_id else display
    _notice_id = _notice_id or uuid.uuid4().hex
    text = "\n>\n".join(f"> {paragraph}" for paragraph in paragraphs)
    send(markdown_bundle(text), raw=True, metadata={NOTICE_KEY: True}, display_id=_notice_id)
