"""A comparison of runs, as tables, a plot and a page that stands alone."""

import base64
import io
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from nbformat import v4

from ecgstudy.plots.style import BLUE, GREY, WIDTH_IN, plain_text, use_house_style
from ecgstudy.publishing.compare import Comparison, Difference
from ecgstudy.publishing.markdown import table
from ecgstudy.publishing.parameters import as_typed
from ecgstudy.publishing.prose import literal
from ecgstudy.publishing.results import format_metric
from ecgstudy.publishing.standalone import standalone_html

PAGE_NAME = "{chapter}-comparison.html"
_HOW_TO_READ = (
    "Each dot is B minus A, and its line is a 95% interval. If the line misses zero, the change is "
    "more than the luck of these patients. The two runs' own intervals may overlap even then, "
    "because a hard patient is hard in both. A hollow dot could not be paired."
)


def tables(comparison: Comparison) -> dict[str, list[tuple[str, ...]]]:
    """By title, each with its headings as the first row. One with nothing to say is left out."""
    metrics = [run.results["metrics"] for run in (comparison.first, comparison.second)]
    found: dict[str, list[tuple[str, ...]]] = {
        "Parameters that differ": [("Parameter", "A", "B")],
        "Headline figures": [("Figure", "A", "B", "B minus A (95% interval)")],
        "Verdicts that changed": [("Claim", "A", "B")],
    }
    for name, values in comparison.parameters.items():
        found["Parameters that differ"].append((name, *(as_typed(v) or "''" for v in values)))
    for key, difference in comparison.differences.items():
        figures = (format_metric(run[key]) for run in metrics)
        found["Headline figures"].append((key, *figures, str(difference)))
    for claim, outcomes in comparison.verdicts.items():
        found["Verdicts that changed"].append((claim, *outcomes))
    return {title: rows for title, rows in found.items() if len(rows) > 1}


def comparison_html(comparison: Comparison) -> str:
    title = f"Two runs of {comparison.first.results['chapter']}"
    labels = [literal(run.label) for run in (comparison.first, comparison.second)]
    cells = [v4.new_markdown_cell(f"# {title}\n\n**A** is {labels[0]}, and **B** is {labels[1]}.")]
    if comparison.differences:
        use_house_style()
        figure = Figure((WIDTH_IN, 1 + 0.4 * len(comparison.differences)))
        plot_differences(figure.subplots(), comparison.differences).set_xlabel("B minus A")
        image = {"image/png": base64.b64encode(as_png(figure)).decode()}
        alt = {"alt": "The difference in each headline figure, with its interval."}
        cells.append(v4.new_code_cell(outputs=[v4.new_output("display_data", image, metadata=alt)]))
        cells.append(v4.new_markdown_cell(_HOW_TO_READ))
    for heading, (columns, *rows) in tables(comparison).items():
        body = table(columns, [tuple(map(literal, row)) for row in rows])
        cells.append(v4.new_markdown_cell(f"## {heading}\n\n{body}"))
    notes = comparison.notes + ["No verdict changed."] * (not comparison.verdicts)
    cells.append(v4.new_markdown_cell("\n\n".join(map(literal, notes))))
    return standalone_html(v4.new_notebook(cells=cells), title, show_code=False)


def plot_differences(ax: Axes, differences: Mapping[str, Difference]) -> Axes:
    """A row for each, against a line at zero."""
    for row, difference in enumerate(differences.values()):
        if difference.low is not None and difference.high is not None:
            ax.plot([difference.low, difference.high], [row, row], color=BLUE)
        fill = "white" if difference.unpaired else BLUE
        ax.plot(difference.value, row, "o", color=BLUE, markerfacecolor=fill)
    ax.axvline(0, color=GREY, linewidth=1, zorder=0)
    ax.set_yticks(range(len(differences)), [plain_text(name) for name in differences], size=9)
    ax.set_ylim(max(len(differences), 1) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=5)
    return ax


def as_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png")
    return file.getvalue()
