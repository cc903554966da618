"""One recording's findings as a page that stands alone."""

import base64
import io
from collections.abc import Callable
from html import escape

import matplotlib.pyplot as plt
import pandas as pd
from nbformat import NotebookNode, v4

from ecgstudy import plots
from ecgstudy.analysis.findings import Findings
from ecgstudy.plots import findings as figures
from ecgstudy.plots.style import use_house_style
from ecgstudy.publishing.plain import literal
from ecgstudy.publishing.standalone import standalone_html

TITLE = "ECG report"
_NOTICE = (
    "> **This is not a diagnosis.** These are the calls of research models, made for teaching. "
    "They miss real problems and raise false alarms. If you are worried about your heart, see a "
    "doctor, whatever this page says."
)
_TERMS = (
    "An *ectopic* beat starts in the wrong part of the heart, and usually comes early; most people "
    "have a few. A *ventricular* one starts in the lower chambers, and a *supraventricular* one "
    "above them. *Atrial fibrillation* (AF) is a rhythm with no pattern at all. “Other” covers "
    "everything else that is not plainly normal, a fast or slow pulse and ectopic beats included."
)


def report_html(findings: Findings, source: str) -> str:
    """`source` names the recording on the page."""
    channel = findings.recording.lead or "1"
    parts: list[str | NotebookNode] = [
        f"# {TITLE}\n\n{_NOTICE}\n\n## What was found",
        f"This is {literal(source)}, channel {literal(channel)}.",
        *(f"> {literal(warning)}" for warning in findings.warnings),
        _table(figures.summary_table(findings)),
        _TERMS,
        "## The strips behind the findings\n\nThe longest event of each kind, shaded. The marks "
        "are model-labelled: movement can pass for an ectopic beat, and a missed beat for a pause.",
        _figure(figures.evidence, findings, "An ECG strip for each kind of finding"),
        "## Rate and rhythm",
        _figure(figures.timeline, findings, "Heart rate, rhythm and events against time"),
        *_event_list(findings),
        "## The signal\n\nThe first readable stretch, unfiltered. There should be one mark above "
        "every beat, and none elsewhere.",
        _figure(figures.opening, findings, "The start of the ECG, with a mark above each beat"),
        "## Intervals\n\nThe time after each beat against the time before it. A steady rhythm hugs "
        "the diagonal, early beats lie above it and to the left, and AF makes a wide cloud.",
        _figure(lambda f: plots.poincare(f.beats), findings, "A Poincaré plot of the intervals"),
        "## What counts as an event",
        _table(figures.definition_table(findings)),
    ]
    cells = [v4.new_markdown_cell(part) if isinstance(part, str) else part for part in parts]
    return standalone_html(v4.new_notebook(cells=cells), TITLE, show_code=False)


def _event_list(findings: Findings) -> list[str | NotebookNode]:
    listed = figures.event_list(findings)
    total = len(findings.events)
    if not total:
        return []
    some = (
        f" These are the {figures.MOST_LISTED} longest of each kind; `--json` gives all {total:,}."
    )
    return [
        f"## Events\n\nTimes count from the start.{some * (len(listed) < total)}",
        _table(listed),
    ]


def _table(table: pd.DataFrame) -> NotebookNode:
    with pd.option_context("display.max_colwidth", None):
        return _html(table.to_html(header=False))


def _figure(draw: Callable[[Findings], object], findings: Findings, alt: str) -> NotebookNode:
    """On a phone it scrolls sideways, because a strip shrunk to fit cannot be read."""
    image = io.BytesIO()
    with plt.rc_context({"backend": "agg"}):
        use_house_style()
        draw(findings)
        plt.gcf().savefig(image, format="png")
        plt.close()
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    picture = f'<img alt="{escape(alt)}" src="{source}" style="min-width: 24rem">'
    return _html(f'<div style="overflow-x: auto" tabindex="0">{picture}</div>')


def _html(text: str) -> NotebookNode:
    return v4.new_code_cell(outputs=[v4.new_output("display_data", {"text/html": text})])
