"""Values as text, for controls, ticks and table cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


def value_labels(values: Sequence[Any]) -> list[str]:
    """Values as text. Numbers get the fewest digits, from three, that tell them all apart."""
    for digits in range(3, 16):
        labels = [value_label(value, digits) for value in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels


def value_label(value: Any, digits: int) -> str:
    """A value as text; a fraction gets so many significant `digits`."""
    if pd.api.types.is_bool(value):
        return "Yes" if value else "No"
    if pd.api.types.is_integer(value) or (pd.api.types.is_float(value) and value.is_integer()):
        return f"{int(value):,}"
    if pd.api.types.is_float(value):
        rounded = round(float(value), 12)
        return np.format_float_positional(rounded, digits, fractional=False, trim="-")
    return str(value)
