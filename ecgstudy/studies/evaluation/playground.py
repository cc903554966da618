"""The figure to play with: a cutoff and a prevalence to drag, in HTML that needs nothing else."""

import json
from html import escape
from pathlib import Path

import numpy as np
from scipy.special import ndtr

# standard deviations: between cutoffs, and beyond each mean
_STEP = 0.05
_MARGIN = 3.0
_PER_CENTS = (0.1, 0.2, 0.3, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90)


def playground(separation: float, prevalence: float) -> str:
    """Scores are normal, with mean 0 in the well and `separation` in the ill.

    It opens at Youden's cutoff, which lies midway between the two.
    """
    reach = round((separation / 2 + _MARGIN) / _STEP)
    cutoffs = separation / 2 + _STEP * np.arange(-reach, reach + 1)
    prevalences = sorted({round(p / 100, 6) for p in _PER_CENTS} | {prevalence})
    model = {
        "separation": separation,
        "cutoffs": cutoffs.round(6).tolist(),
        "sensitivity": ndtr(separation - cutoffs).tolist(),
        "specificity": ndtr(cutoffs).tolist(),
        "prevalences": prevalences,
        "start": [reach, prevalences.index(prevalence)],
    }
    template = Path(__file__).with_suffix(".html").read_text("utf-8")
    return template.replace("MODEL", escape(json.dumps(model)))
