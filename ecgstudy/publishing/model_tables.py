"""The tables of the model cards, from the figures that `ecgstudy rebuild` measured."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from ecgstudy.analysis.events import NAMES, definitions
from ecgstudy.datasets.sealed import times_scored
from ecgstudy.publishing.markdown import table
from ecgstudy.recording import Species
from ecgstudy.support.files import book_root

Row = dict[str, Any]


def model_tables() -> dict[str, str]:
    """Markdown by name."""
    figures = json.loads((book_root() / "book" / "model-figures.json").read_text("utf-8"))

    def tests(key: str, header: Sequence[str], cells: Callable[[Row], list[str]]) -> str:
        return table(("Test", *header), ([_name(row), *cells(row)] for row in figures[key]))

    def called_af(key: str) -> str:
        return tests(
            key,
            ("Called AF", "Patients", "Records or windows"),
            lambda r: [*_spans(r, "called_af"), f"{r['patients']:,}", f"{r['cases']:,}"],
        )

    return {
        "rhythm-model": tests(
            "rhythm",
            ("Sensitivity", "Specificity", "Patients", "AF", "Unreadable"),
            lambda r: [
                *_spans(r, "sensitivity specificity"),
                *_counts(r),
                f"{r['unreadable']:.1%}",
            ],
        ),
        "found-af": called_af("found_af"),
        "early-beats": called_af("early_beats"),
        "false-af": called_af("false_af"),
        "ectopic-model": tests(
            "ectopic",
            ("F1", "Sensitivity", "PPV", "Patients", "Ectopic beats"),
            lambda r: [*_spans(r, "f1 sensitivity ppv"), *_counts(r)],
        ),
        "ectopic-spread": tests(
            "ectopic_spread",
            ("Median F1", "Middle half", "Range", "Records", "Errors in the worst three"),
            lambda r: [
                "{2:.2f}".format(*r["f1_quartiles"]),
                "{1:.2f} to {3:.2f}".format(*r["f1_quartiles"]),
                "{0:.2f} to {4:.2f}".format(*r["f1_quartiles"]),
                str(r["records"]),
                f"{r['errors_in_worst']:.0%}",
            ],
        ),
        "event-scores": tests(
            "events",
            ("Event", "Episodes", "Episode Se", "Episode PPV", "Duration Se", "Duration PPV"),
            lambda r: [
                f"{NAMES[r['kind']]}, by {r['against']}",
                f"{r['reference']:,}",
                *_spans(r, "episode_sensitivity episode_ppv duration_sensitivity duration_ppv", 2),
            ],
        ),
        "noise-model": tests(
            "noise",
            ("Added", "Share marked", "Flags over those without it"),
            lambda r: [r["noise"], *_spans(r, "marked"), *_spans(r, "flags_over_clean", 2)],
        ),
        "event-definitions": _definitions(),
        "sealed-counts": (
            f"Counting the chapters' models, `ptbxl` has been scored {times_scored('ptbxl')} times "
            f"and the sealed part of `svdb` {times_scored('svdb')} times.\n"
        ),
    }


def _name(row: Row) -> str:
    return f"**{row['test']} (sealed)**" if row["sealed"] else row["test"]


def _counts(row: Row) -> list[str]:
    return [f"{row['patients']:,}", f"{row['positive']:,} of {row['cases']:,}"]


def _spans(row: Row, measures: str, digits: int = 3) -> list[str]:
    form = "{:.{d}f} ({:.{d}f} to {:.{d}f})"
    return [form.format(*row[m], d=digits) if row.get(m) else "–" for m in measures.split()]


def _definitions() -> str:
    human = definitions(Species.HUMAN)
    mouse = definitions(Species.MOUSE)
    rows = ((f"`{k}`", human[k], "The same" if mouse[k] == human[k] else mouse[k]) for k in NAMES)
    return table(("Event", "In a human", "In a mouse"), rows)
