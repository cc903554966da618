"""HL7 annotated ECG (aECG) XML. Only the rhythm's sequences are read, and no entity is expanded."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from ecgstudy.io.channels import Channel, recording_from
from ecgstudy.io.clock import seconds_in
from ecgstudy.io.encoding import text_encoding
from ecgstudy.io.labels import TWELVE_LEADS, millivolts_in
from ecgstudy.io.samples import Samples
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained

_MOST_BYTES = 500_000_000  # the whole document is held in memory
_SPELLING = {lead.upper(): lead for lead in TWELVE_LEADS}


def read_aecg(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path.name} is over the limit of 500 MB for XML.")
    with (
        damage_explained(path),
        warnings.catch_warnings(action="error", category=DeprecationWarning),
    ):
        # Decoded here, because the parser knows no Asian code page.
        text = path.read_text(text_encoding(path), "replace").lstrip()
        try:
            root = ElementTree.fromstring(text)
        except DefusedXmlException:
            raise InputError(f"{path.name} declares XML entities, which are not read.") from None
        # Median beats are under derivedSeries, and so are left out.
        sets = root.findall(".//{*}series/{*}component/{*}sequenceSet")
        if not (channels := [channel for found in sets for channel in _channels(found)]):
            raise InputError(
                f"{path.name} is XML, but holds no HL7 aECG waveform. "
                "Export it as aECG, DICOM, EDF or CSV."
            )
        return recording_from(channels, fs, lead, species)


def _channels(sequence_set: Any) -> Iterator[Channel]:
    sequences = sequence_set.findall("{*}component/{*}sequence")
    step = sequence_set.find("{*}component/{*}sequence/{*}value/{*}increment")
    rate = None
    if step is not None and (unit_s := seconds_in(step.get("unit", "s"))):
        rate = round(1 / (float(step.get("value")) * unit_s), 6)
    for sequence in sequences:
        code = sequence.find("{*}code").get("code", "")
        value = sequence.find("{*}value")
        digits = sequence.findtext("{*}value/{*}digits", "").strip()
        if code.startswith("TIME") or not digits:
            continue
        name = re.sub(r"^MDC_ECG_LEAD_", "", code.upper())
        gain, unit = _quantity(value.find("{*}scale"), 1.0)
        origin, origin_unit = _quantity(value.find("{*}origin"), 0.0)
        if (own := millivolts_in(origin_unit)) and (wanted := millivolts_in(unit)):
            origin *= own / wanted
        samples = Samples(np.fromstring(digits, sep=" ") * gain + origin, rate)
        yield Channel.holding(_SPELLING.get(name, code), samples, unit)


def _quantity(element: Any, default: float) -> tuple[float, str]:
    if element is None:
        return default, ""
    return float(element.get("value", default)), element.get("unit", "")
