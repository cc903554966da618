"""What a chapter calls to put its results on the page and into its JSON."""

import base64
import gzip
import io
import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from ecgstudy.evaluation.claims import Evidence
from ecgstudy.evaluation.intervals import Estimate
from ecgstudy.evaluation.measures import ABOUT_THE_CASE, follow, prediction_table
from ecgstudy.plots.explorer import Choice, Slider, View, explorer_html
from ecgstudy.plots.style import use_house_style
from ecgstudy.publishing import prose, record, settings
from ecgstudy.publishing.chapters import reported as reported
from ecgstudy.publishing.checks import check_answer
from ecgstudy.publishing.results import METRIC_PREFIXES
from ecgstudy.publishing.verdicts import claim_cards, claim_entry
from ecgstudy.support.cache import clock
from ecgstudy.support.errors import in_notebook_terms, in_run_terms
from ecgstudy.support.parallel import job_count
from ecgstudy.support.spreadsheets import csv_text

SHOWN_WIDTH_PX = 640
"""In JupyterLab, as on the site. Figures are stored wider, to stay sharp on a dense screen."""
_MOST_VECTOR_POINTS = 5000
_END = "\x1e"


class Page:
    """One run of one chapter."""

    def __init__(self, chapter: str, simulated: bool = False) -> None:
        self.chapter = chapter
        self.reported = reported(chapter)
        self.simulated = bool(simulated)
        self._records: dict[str, list[str]] = {}
        self._predictions: dict[str, pd.DataFrame] = {}
        if simulated:
            prose.note_simulated_data()
        self._record(jobs=job_count())
        use_house_style()
        pd.set_option("display.precision", 3, "display.max_colwidth", None, "display.max_rows", 99)

    def data(self, database: str, records: Iterable[str], simulated: bool = False) -> None:
        """Name the records used. Simulated ones mark every later figure, and the whole run."""
        self.simulated |= bool(simulated)
        if simulated:
            prose.note_simulated_data()
        source = "simulator" if simulated and database != "own" else database
        names = list(dict.fromkeys([*self._records.get(source, []), *map(str, records)]))
        self._records[source] = names
        used = {"count": len(names), "records": names if len(names) <= 250 else "all"}
        self._record(data={source: used})

    def text(self, **values: object) -> None:
        """Offer each value to the prose as {glue:text}`name`."""
        texts = {}
        for name, value in values.items():
            spec = ".3f" if isinstance(value, float) else ""
            if pd.api.types.is_integer(value):
                spec = ","
            texts[name] = format(value, spec)
        self._record(text=texts)
        prose.offer(texts)

    def predictions(self, experiment: str, cases: pd.DataFrame, held_out: pd.DataFrame) -> None:
        """Keep an experiment's held-out predictions; see `measures.prediction_table`."""
        name = f"{self.chapter}-{experiment}"
        table = self._predictions[name] = prediction_table(cases, held_out)
        path = f"predictions/{name}.csv.gz"
        models = [column for column in table if column not in ABOUT_THE_CASE]
        self._record(predictions={name: {"file": path, "rows": len(table), "models": models}})
        if record.is_kept():
            record.add_file(path, gzip.compress(_as_csv(table), compresslevel=3, mtime=0))

    def measure(
        self,
        key: str,
        predictions: str,
        model: str,
        measure: str,
        less: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Estimate:
        """Compute a figure from kept predictions, and record it with its recipe.

        The `options` are those of `measures.measure`. `less` says what differs in the recipe of
        a figure that is to be subtracted, such as its `model`.
        """
        given = {"predictions": predictions, "model": model, "measure": measure, **options}
        recipe = self._recipe(given) | ({"less": self._recipe(given | dict(less))} if less else {})
        figure = follow(recipe, self._predictions.__getitem__)
        self._metric(key, figure, {"from": recipe})
        return figure

    def metric(self, key: str, figure: Estimate | float, timing: bool = False) -> None:
        """Record a figure that comes from no predictions.

        A `timing` depends on the machine, so `--check` passes over it.
        """
        self._metric(key, figure, {"timing": True} if timing else {})

    def metrics(self, pattern: str, figures: Mapping[Any, Any] | pd.Series) -> None:
        """Record several figures. Each one's name, in lower case, fills the {} of `pattern`."""
        for name, figure in figures.items():
            self.metric(pattern.format(str(name).lower().replace("-", "")), figure)

    def to_terminal(self, text: str) -> None:
        """Say something under `ecgstudy run` only. JupyterLab would show it as a red block."""
        if record.is_kept():
            print(text, file=sys.stderr)

    def in_readers_terms(self, text: str) -> str:
        """Advice that names a flag, as it is on the command line, or reworded for a notebook."""
        return in_run_terms(text) if record.is_kept() else in_notebook_terms(text)

    def file(self, name: str, text: str) -> None:
        """Have the run save `text` beside its page, as CHAPTER-`name`."""
        self._record(files={name: text})

    def cost(self, method: str, metric: str, seconds: float, per: str, measure: str = "") -> None:
        """Record what a method costs, beside the key of the `metric` that it earns.

        `measure` names that metric in plain words, for the scoreboard.
        """
        cost = {"method": method, "metric": metric, "seconds": seconds, "per": per}
        self._record(costs=[cost | {"measure": measure}])

    def check(self, answer: Any, expected: Any, hint: str, tolerance: float = 0.001) -> None:
        """Tell a student whether an exercise's `answer` is right; None means not tried."""
        print(check_answer(answer, expected, hint, tolerance))

    def explorer(
        self,
        name: str,
        controls: Sequence[Choice | Slider],
        view: Callable[..., View],
        **options: Any,
    ) -> None:
        """Show a figure to play with; see `plots.explorer.explorer_html`."""
        html = explorer_html(name, controls, view, simulated=self.simulated, **options)
        display({"text/html": html, "text/plain": name}, raw=True)

    def figure(self, name: str, figure: Figure | None = None) -> None:
        """Show a figure (default: the current one) and offer it to a {glue:figure} directive."""
        figure = figure or plt.gcf()
        if self.simulated:
            figure.suptitle("Simulated data", x=1, ha="right", size=9, color="#b00020")
        drawn = io.BytesIO()
        packed = io.BytesIO()
        figure.savefig(drawn, format="png")
        if record.is_kept():
            record.add_file(f"figures/{self.chapter}-{name}.svg", _as_svg(figure))
        plt.close(figure)
        # A palette image is a third of the size, and a plot has few colours.
        image = Image.open(drawn).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE)
        image.save(packed, "png", optimize=True)
        bundle = {"image/png": base64.b64encode(packed.getvalue()).decode(), "text/plain": name}
        metadata = {
            "scrapbook": {"name": name, "mime_prefix": ""},
            "image/png": {"width": min(image.width, SHOWN_WIDTH_PX)},
            "drawn": {"width_in": figure.get_figwidth(), "smallest_pt": _smallest_text_pt(figure)},
        }
        display(bundle, raw=True, metadata=metadata)

    def judge(self, evidence: Mapping[str, Evidence]) -> None:
        """Record and show a verdict on each of the claims that `data/reported/` lists."""
        entries = [
            claim_entry(key, printed, _if_tested(evidence[key], printed), self.simulated)
            for key, printed in self.reported["claims"].items()
        ]
        self._record(claims=entries)
        display({"text/html": claim_cards(entries), "text/plain": "Verdicts"}, raw=True)

    def _recipe(self, given: dict[str, Any]) -> dict[str, Any]:
        recipe = {name: value for name, value in given.items() if value is not None}
        if "classes" in recipe:
            recipe["classes"] = pd.Index(recipe["classes"]).tolist()
        return recipe | {"predictions": f"{self.chapter}-{given['predictions']}"}

    def _metric(self, key: str, figure: Estimate | float, more: dict[str, Any]) -> None:
        """The prose gets `key`, and `key.ci` with the interval."""
        if not key.startswith(METRIC_PREFIXES):
            raise ValueError(f"A metric key starts with one of {METRIC_PREFIXES}, unlike {key!r}.")
        bounds = (figure.low, figure.high) if isinstance(figure, Estimate) else (math.nan,) * 2
        numbers = zip(("value", "low", "high"), (float(figure), *bounds), strict=True)
        entry = {name: round(n, 6) if math.isfinite(n) else None for name, n in numbers}
        self._record(metrics={key: entry | more})
        self.text(**{key: float(figure), f"{key}.ci": figure})

    def _record(self, **parts: Any) -> None:
        record.add(**parts, simulated=self.simulated, clock=clock())


def _if_tested(evidence: Evidence, printed: Mapping[str, Any]) -> Evidence:
    """No verdict if the run changed a parameter that the claim is about."""
    changed = settings.applied.changed
    others = [f"{name} = {changed[name]!r}" for name in printed.get("needs", []) if name in changed]
    if not others:
        return evidence
    reason = f"This run has {', '.join(others)}, which is not what the claim is about."
    return replace(evidence, effect=None, reason=reason)


def _as_csv(table: pd.DataFrame) -> bytes:
    """Each distinct value is formatted once, which is many times quicker for millions of rows."""
    columns = []
    for _, column in table.items():
        codes, values = pd.factorize(column, use_na_sentinel=False)
        lines = csv_text(pd.DataFrame({"": values, "end": _END})).partition("\n")[2]
        columns.append(np.array(lines.split(f",{_END}\n"), dtype=object)[codes])
    rows = map(",".join, zip(*columns, strict=True))
    return (csv_text(table.head(0)) + "\n".join(rows) + "\n").encode()


def _smallest_text_pt(figure: Figure) -> float | None:
    """The slides need it, to show the picture large enough for the back of a room."""
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    return min((float(text.get_fontsize()) for text in texts), default=None)


def _as_svg(figure: Figure) -> bytes:
    for points in figure.findobj(Collection):
        if len(points.get_offsets()) > _MOST_VECTOR_POINTS:  # type: ignore[arg-type]
            points.set_rasterized(True)
    file = io.BytesIO()
    figure.set_layout_engine("none")  # it has just been laid out
    with plt.rc_context({"svg.hashsalt": "", "svg.fonttype": "none"}):
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()
