"""Features of many recordings, as one table."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.support.parallel import parallel_map

_BATCH = 100


def feature_table(
    describe: Callable[..., pd.Series], items: Sequence[Any], **options: Any
) -> pd.DataFrame:
    """Measure many recordings, on all cores and with a progress bar.

    Parameters
    ----------
    describe
        Gives one item's features, as :func:`~ecgstudy.mixed_features` does.
    items
        The recordings, or whatever `describe` takes.
    **options
        Passed on to `describe`.

    Returns
    -------
    pandas.DataFrame
        A row for each item, in order, and a column for each feature.
    """
    batches = [items[start : start + _BATCH] for start in range(0, len(items), _BATCH)]
    tables = parallel_map(
        _rows, batches, f"Features, in {_BATCH}s", describe=describe, options=options
    )
    return pd.concat(tables, ignore_index=True)


def _rows(
    batch: Sequence[Any], describe: Callable[..., pd.Series], options: dict[str, Any]
) -> pd.DataFrame:
    rows = [describe(item, **options) for item in batch]
    return pd.DataFrame(np.array(rows), columns=rows[0].index)
