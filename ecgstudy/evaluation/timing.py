"""Timing methods against each other in one run."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

_CLOCK_RESOLUTION_S = time.get_clock_info("process_time").resolution


def stopwatch(
    methods: Mapping[str, Callable[[Any], Any]], inputs: Iterable[Any], warm_up: Any = None
) -> pd.DataFrame:
    """Time several methods on the same inputs, on one core, after an untimed call.

    It counts this process's CPU time, so other work on the machine hardly matters, and neither
    waiting nor work in other processes is counted. The methods take turns.

    Parameters
    ----------
    methods : mapping of str to callable
        Each takes one input.
    inputs : iterable
        What to time them on.
    warm_up : optional
        The input of the untimed call; by default the first of `inputs`.

    Returns
    -------
    pandas.DataFrame
        CPU seconds for each input (row) and method (column).
    """
    with threadpool_limits(1):
        listed = list(inputs)
        for method in methods.values():
            method(listed[0] if warm_up is None else warm_up)
        seconds = np.empty((len(listed), len(methods)))
        for row, item in enumerate(listed):
            for column, method in enumerate(methods.values()):
                started = time.process_time()
                method(item)
                elapsed = time.process_time() - started
                # A call too quick for the clock must not make a ratio of times infinite.
                seconds[row, column] = max(elapsed, _CLOCK_RESOLUTION_S)
    return pd.DataFrame(seconds, columns=list(methods))
