"""What a chapter calls to put its results on the page and into its JSON."""

import base64
import io
import math
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from ecgstudy.evaluation.claims import Evidence
from ecgstudy.evaluation.intervals import Estimate
from ecgstudy.plots.explorer import Choice, Slider, View, explorer_html
from ecgstudy.plots.style import use_house_style
from ecgstudy.publishing import prose
from ecgstudy.publishing.checks import check_answer
from ecgstudy.publishing.results import GLUE_PREFIX, METRIC_PREFIXES, RESULT_MIME
from ecgstudy.publishing.verdicts import claim_cards, claim_entry
from ecgstudy.support.cache import seconds_saved
from ecgstudy.support.files import book_root

SHOWN_WIDTH_PX = 640
"""In JupyterLab, as on the site. Figures are stored wider, to stay sharp on a dense screen."""


def reported(chapter: str) -> dict[str, Any]:
    """What the chapter's paper reports, from `data/reported/`."""
    path = book_root() / "data" / "reported" / f"{chapter}.toml"
    if not path.is_file():
        return {}
    return tomllib.loads(path.read_text("utf-8"))[chapter]


class Page:
    """One run of one chapter. Everything is recorded in the notebook's own outputs."""

    def __init__(self, chapter: str, simulated: bool = False) -> None:
        self.reported = reported(chapter)
        self.simulated = simulated
        if simulated:
            prose.note_simulated_data()
        use_house_style()
        pd.set_option("display.precision", 3, "display.max_colwidth", None, "display.max_rows", 99)

    def data(self, database: str, records: Iterable[str], simulated: bool = False) -> None:
        """Name the records used. Simulated ones mark every later figure, and the whole run."""
        self.simulated |= bool(simulated)
        if simulated:
            prose.note_simulated_data()
        names = list(dict.fromkeys(records))
        used = {"count": len(names), "records": names if len(names) <= 250 else "all"}
        self._record(data={"simulator" if simulated and database != "own" else database: used})

    def text(self, **values: object) -> None:
        """Offer each value to the prose as {glue:text}`name`."""
        texts = {}
        for name, value in values.items():
            spec = ".3f" if isinstance(value, float) else ""
            if pd.api.types.is_integer(value):
                spec = ","
            metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE_PREFIX}}
            texts[name] = format(value, spec)
            display({f"{GLUE_PREFIX}text/plain": texts[name]}, raw=True, metadata=metadata)
        prose.offer(texts)

    def metric(self, key: str, figure: Estimate | float, timing: bool = False) -> None:
        """Record a headline figure. The prose gets `key`, and `key.ci` with the interval.

        A `timing` depends on the machine, so `--check` passes over it.
        """
        if not key.startswith(METRIC_PREFIXES):
            raise ValueError(f"A metric key starts with one of {METRIC_PREFIXES}, unlike {key!r}.")
        bounds = (figure.low, figure.high) if isinstance(figure, Estimate) else (math.nan,) * 2
        numbers = zip(("value", "low", "high"), (float(figure), *bounds), strict=True)
        entry: dict[str, Any] = {k: round(v, 6) if math.isfinite(v) else None for k, v in numbers}
        self._record(metrics={key: entry | ({"timing": True} if timing else {})})
        self.text(**{key: float(figure), f"{key}.ci": figure})

    def metrics(self, pattern: str, figures: Mapping[Any, Any] | pd.Series) -> None:
        """Record several figures. Each one's name, in lower case, fills the {} of `pattern`."""
        for name, figure in figures.items():
            self.metric(pattern.format(str(name).lower().replace("-", "")), figure)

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
        plt.close(figure)
        # A palette image is a third of the size, and a plot has few colours.
        image = Image.open(drawn).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE)
        image.save(packed, "png", optimize=True)
        bundle = {"image/png": base64.b64encode(packed.getvalue()).decode(), "text/plain": name}
        metadata = {
            "scrapbook": {"name": name, "mime_prefix": ""},
            "image/png": {"width": min(image.width, SHOWN_WIDTH_PX)},
        }
        display(bundle, raw=True, metadata=metadata)

    def judge(self, evidence: Mapping[str, Evidence]) -> None:
        """Record and show a verdict on each of the claims that `data/reported/` lists."""
        entries = [
            claim_entry(key, printed, evidence[key], self.simulated)
            for key, printed in self.reported["claims"].items()
            if key in evidence  # a notebook that a reader has kept knows fewer claims
        ]
        self._record(claims=entries)
        display({"text/html": claim_cards(entries), "text/plain": "Verdicts"}, raw=True)

    def _record(self, **parts: Any) -> None:
        state = {"simulated": self.simulated, "seconds_saved": seconds_saved()}
        display({RESULT_MIME: parts | state}, raw=True)
