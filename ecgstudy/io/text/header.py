"""What the lines above a text table say: its columns' labels, its rate and its unit."""

import contextlib
import json
import re
import unicodedata

from ecgstudy.io.labels import ECG, millivolts_in, words
from ecgstudy.io.text.cells import kind_of
from ecgstudy.io.text.layout import SPACES, Layout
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
_FREQUENCY = re.compile(rf"\W*freq(?:uency)?(?:\W*k?hz)?[^\w-]*{_NUMBER}\W*", re.IGNORECASE)
_FILTERING = re.compile(r"filt|notch|pass|mains|line|band|cut|range|netz", re.IGNORECASE)
_UNIT_ONLY = re.compile(r"[(\[]?(?:[mnµμu]?[vs]|sec\w*|adu|hh:mm.*|samples?|bpm|%|-)[)\]]?", re.I)
_LEAD_KEY = words("lead|ableitung|dérivation|derivación")
_LIST_OF = r"\W*(?:{})\s*[:=]+\s*(.*)"
_LABELS = re.compile(
    _LIST_OF.format(r"(?:\w+ )?(?:labels?|columns?|channels?|signals?|names)"), re.I
)
_UNITS = re.compile(_LIST_OF.format("units?"), re.IGNORECASE)


def column_labels(header: list[str], layout: Layout) -> list[str]:
    """A label for each column, with its unit if the file gives one; "" if unknown."""
    width = len(layout.kinds)
    marks = "#% " if layout.separator == ";" else "#%; "
    lines = [line.lstrip(marks) for line in header if re.search(r"[^\W_]", line)]
    rows = [layout.cells(line) for line in lines]
    labels = (
        _opensignals(header)
        or _labchart(lines, width)
        or _biopac(header, layout)
        or _listed(lines, width)
        or (_of_one_column(lines, layout) if width == 1 else _row_of_names(rows, layout))
    )
    labels = [*labels, *[""] * (width - len(labels))]
    units = [*layout.units, *[""] * len(labels)]
    return [f"{label} {unit}".strip() for label, unit in zip(labels, units, strict=False)]


def _of_one_column(lines: list[str], layout: Layout) -> list[str]:
    lines = [line.strip("\"',;\t ") for line in lines]
    if stated := [line for line in lines if _LEAD_KEY.match(line)]:
        return [re.sub(r"^\W*\w+\W+(?=\w+ \w)", "", stated[0])]
    if not lines or re.search(r"\w\s*[:=]", lines[-1]):  # a setting, and no name
        return []
    if layout.separator != SPACES:  # the other names are of columns of remarks
        lines = ["".join(layout.cells(line)[:1]) for line in lines[-2:]]
    return [" ".join(lines[-2:] if _UNIT_ONLY.fullmatch(lines[-1]) else lines[-1:])]


def _row_of_names(rows: list[list[str]], layout: Layout) -> list[str]:
    width = len(layout.kinds)
    while rows and (
        not any(rows[-1])
        or all(kind_of(cell, layout.point) != "text" for cell in rows[-1])
        or (len(rows) > 1 and len(rows[-1]) < width <= len(rows[-2]))  # a remark below the names
    ):
        rows = rows[:-1]
    if layout.separator == SPACES:  # "time (s)" is one label
        rows = [re.findall(r"\S+(?: [(\[]\S+)?", " ".join(row)) for row in rows]
    fitting = [
        [*row, *[""] * width] for row in rows[-2:] if len(row) >= width and any(row[1:width])
    ]
    if not fitting or fitting[-1][:width] != rows[-1][:width]:
        return []
    names = fitting[-1]
    if width == 2 and kind_of(names[1], layout.point) == "number" and names[1] not in ("-", "0"):
        return []  # a setting and its value
    if (
        len(fitting) == 2
        and any(map(_UNIT_ONLY.fullmatch, names))
        and not any(map(ECG.search, names))
    ):
        names = [f"{name} {unit}".strip() for name, unit in zip(fitting[0], names, strict=False)]
    extra = [name for name in names[width:] if name]  # columns that are empty near the top
    return names[:width] + extra


def stated_rate(header: list[str]) -> float | None:
    """In Hz. A line that says it is the sampling rate beats one that only says Hz."""
    keyed = set()
    bare = set()
    for line in (unicodedata.normalize("NFKC", line) for line in _searchable(header)):
        kilo = 1000 if "khz" in line.lower() else 1
        if found := _INTERVAL.search(line):
            interval = _value(found[1] or found[3]) / (1000 if found[2] or found[4] else 1)
            keyed |= {round(1 / interval, 6)} if interval else set()
        elif found := _KEYED.search(line):
            keyed.add(_hertz(found[1], kilo))
        elif _FILTERING.search(line):
            continue
        elif found := _FREQUENCY.fullmatch(line) or _IN_HERTZ.search(line):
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


def _searchable(header: list[str]) -> list[str]:
    """Long runs of digits or marks would make the patterns slow."""
    return [re.sub(r"([\d\W]{40})[\d\W]+", r"\1 ", line) for line in header]


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _hertz(text: str, kilo: int) -> float:
    thousands = kilo == 1 and re.fullmatch(r"\d\d?[.,]\d{3}", text) and _value(text) < 20
    return _value(text) * (1000 if thousands else kilo)


def _opensignals(header: list[str]) -> list[str]:
    """Its header is JSON: each device lists its columns, and the sensor on each analogue one."""
    for line in header:
        with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
            labels = []
            for device in json.loads(line.strip("#,;\t ").lower()).values():
                sensors = dict(zip(device["label"], device["sensor"], strict=True))
                labels += [
                    f"{c} {sensors[c]}" if c in sensors else f"{c} status" for c in device["column"]
                ]
            return [label.upper() for label in labels]
    return []


def _labchart(lines: list[str], width: int) -> list[str]:
    """Its rows start with a key, which stands over the clock if there is one."""
    pairs = (line.strip('"').partition("=") for line in lines)
    keyed = {key.lower(): _items(value) for key, _, value in pairs}
    if not (titles := keyed.get("channeltitle")):
        return []
    units = [*(keyed.get("unitname") or keyed.get("range") or []), *[""] * len(titles)]
    labels = [
        f"{title} {unit.lstrip('0123456789., ')}"
        for title, unit in zip(titles, units, strict=False)
    ]
    return [""] * (width > len(titles)) + labels


def _biopac(header: list[str], layout: Layout) -> list[str]:
    """After "2 channels" come a name and a unit for each, on lines of their own."""
    lines = [line.strip('",;\t ') for line in header]
    for at, line in enumerate(lines):
        if found := re.fullmatch(r"(\d{1,3}) channels?", line, re.IGNORECASE):
            end = at + 1 + 2 * int(found[1])
            if len(lines) > end and re.search(r"\bCH\d", lines[end], re.IGNORECASE):
                clock = [c for c in layout.cells(lines[end])[:1] if not c.upper().startswith("CH")]
                return clock + [" ".join(lines[i : i + 2]) for i in range(at + 1, end, 2)]
    return []


def _listed(lines: list[str], width: int) -> list[str]:
    """A line such as `Labels:= ECG EDA`, perhaps with one of units."""

    def listed(key: re.Pattern[str]) -> list[str]:
        for found in filter(None, map(key.fullmatch, lines)):
            for items in (_items(found[1]), found[1].split()):
                if len(items) == width and not all(map(str.isdecimal, items)):
                    return items
        return []

    names = listed(_LABELS)
    units = listed(_UNITS) or [""] * width
    return [f"{name} {unit}" for name, unit in zip(names, units, strict=False)]


def _items(text: str) -> list[str]:
    separator = next((mark for mark in "\t;" if mark in text), ",")
    return [item for cell in text.split(separator) if (item := cell.strip("\"'[] "))]
