"""What the lines above a text table say: its columns' labels, its rate and its unit."""

import contextlib
import json
import re

from ecgstudy.io.channels import millivolts_in, words
from ecgstudy.io.text_cells import kind_of
from ecgstudy.io.text_layout import SPACES, Layout
from ecgstudy.support.errors import InputError

_NUMBER = r"(?<![\w.])(\d+(?:[.,]\d+)?(?:e-?\d+)?)"
_BETWEEN = r"[\s,;|\"']*"
_SAMPLING = r"sampl\w*[ _-]?(?:rate|freq\w*)|(?<![a-z])(?:fs|sr|sfreq)(?![a-z])|abtast\w*"
_KEYED = re.compile(rf"(?:{_SAMPLING})(?:\W*k?hz)?[^\w-]*{_NUMBER}", re.IGNORECASE)
_IN_HERTZ = re.compile(
    rf"{_NUMBER}{_BETWEEN}(?:k?hz|hert?z|hercios|гц|герц|赫兹|ヘルツ|sps|samples?/s)", re.IGNORECASE
)
_INTERVAL = re.compile(
    rf"^\W*(?:sampl\w*[ _]?(?:period|interval)|interval)\W*{_NUMBER}{_BETWEEN}(m?)s"
    rf"|{_NUMBER} (m?)sec/sample",
    re.IGNORECASE,
)
_FILTERING = re.compile(r"filt|notch|pass|mains|line|band|cut|range|netz", re.IGNORECASE)
_UNIT_ONLY = re.compile(r"[(\[]?(?:[mnµμu]?[vs]|sec\w*|adu|hh:mm.*|samples?|bpm|%|-)[)\]]?", re.I)
_LEAD_KEY = words("lead|ableitung|dérivation|derivación")


def column_labels(layout: Layout) -> list[str]:
    """A label for each column, with its unit if the header has a row of them; "" if unknown."""
    width = len(layout.kinds)
    rows = [
        layout.cells(line.lstrip("#%; " if layout.separator != ";" else "#% "))
        for line in layout.header
    ]
    rows = [row for row in rows if any(row)]
    if labels := _opensignals(layout.header) or _labchart(rows, width):
        return [*labels, *[""] * width][:width]
    if width == 1:
        stated = [line for line in layout.header if _LEAD_KEY.match(line.strip("\"' "))]
        return [
            re.sub(r"^\W*\w+\W+(?=\w+ \w)", "", stated[0])
            if stated
            else " ".join(*rows[-1:] or [[]])
        ]
    while rows and any(
        kind_of(cell, layout.point) == "number" and cell != "-" for cell in rows[-1]
    ):
        rows.pop()  # a first row of samples with a spoilt cell
    if layout.separator == SPACES:  # "time (s)" is one label
        rows = [re.findall(r"\S+(?: [(\[]\S+)?", " ".join(row)) for row in rows]
    fitting = [
        [*row, *[""] * width] for row in rows[-2:] if len(row) >= width and any(row[1:width])
    ]
    if not fitting or fitting[-1][:width] != rows[-1][:width]:
        return [""] * width
    names = fitting[-1]
    if len(fitting) == 2 and any(map(_UNIT_ONLY.fullmatch, names)):
        names = [f"{name} {unit}".strip() for name, unit in zip(fitting[0], names, strict=False)]
    extra = [name for name in names[width:] if name]  # columns that are empty near the top
    return names[:width] + extra


def stated_rate(header: list[str]) -> float | None:
    """In Hz. A line that says it is the sampling rate beats one that only says Hz."""
    keyed, bare = set(), set()
    for line in header:
        kilo = 1000 if "khz" in line.lower() else 1
        if found := _INTERVAL.search(line):
            interval = _value(found[1] or found[3]) / (1000 if found[2] or found[4] else 1)
            keyed |= {round(1 / interval, 6)} if interval else set()
        elif found := _KEYED.search(line):
            keyed.add(_hertz(found[1], kilo))
        elif (found := _IN_HERTZ.search(line)) and not _FILTERING.search(line):
            bare.add(_hertz(found[1], kilo))
    rates = keyed or bare - {50, 60}
    if len(keyed) > 1:
        raise InputError("The header gives more than one sampling rate. Choose with --fs.")
    return rates.pop() if len(rates) == 1 else None


def stated_unit(header: list[str]) -> str:
    """A unit that stands alone after a key, as in `Unit,µV`, in whatever language the key is."""
    cells = (cell.strip("\"' ") for line in header for cell in re.split(r"[,;:=|\t]", line))
    units = {cell for cell in cells if re.fullmatch(r"\S{2,10}", cell) and millivolts_in(cell)}
    return units.pop() if len(units) == 1 else ""


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _hertz(text: str, kilo: int) -> float:
    thousands = kilo == 1 and re.fullmatch(r"\d\d?[.,]\d{3}", text) and _value(text) < 20
    return _value(text) * (1000 if thousands else kilo)


def _opensignals(header: list[str]) -> list[str]:
    """Its header is JSON: each device lists its columns, and the sensor on each analogue one."""
    for line in header:
        with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
            labels = []
            for device in json.loads(line.strip("#,;\t ").lower()).values():
                sensors = dict(zip(device["label"], device["sensor"], strict=True))
                labels += [
                    f"{c} {sensors[c]}" if c in sensors else f"{c} status" for c in device["column"]
                ]
            return [label.upper() for label in labels]
    return []


def _labchart(rows: list[list[str]], width: int) -> list[str]:
    """Its rows start with a key, which stands over the clock if there is one."""
    keyed = {row[0].lower().rstrip("= "): [cell for cell in row[1:] if cell] for row in rows}
    if not (titles := keyed.get("channeltitle")):
        return []
    units = [*(keyed.get("unitname") or keyed.get("range") or []), *[""] * len(titles)]
    labels = [
        f"{title} {unit.lstrip('0123456789., ')}"
        for title, unit in zip(titles, units, strict=False)
    ]
    return [""] * (width > len(titles)) + labels
