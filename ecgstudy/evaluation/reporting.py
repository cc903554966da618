"""Results as a reader meets them: beside the paper's, and in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ecgstudy.evaluation.estimates import Estimate


def beside_paper(
    ours: pd.DataFrame | pd.Series | Mapping[Any, Any],
    paper: pd.DataFrame | pd.Series | Mapping[Any, Any],
    source: str = "Paper",
) -> pd.DataFrame:
    """Our figures, with a column beside them for the paper's.

    Parameters
    ----------
    ours : pandas.DataFrame, pandas.Series or mapping
        Numbers or estimates. A table has a column for each measure.
    paper : pandas.DataFrame, pandas.Series or mapping
        The paper's figures, under the same labels: ``paper[row][measure]`` for a table.
    source : str
        The heading of the paper's column.

    Returns
    -------
    pandas.DataFrame
        Text. A measure that the paper never gives has no column for it.

    Examples
    --------
    >>> beside_paper({"SVM": 0.9721, "Tree": 0.9}, {"SVM": 0.9833})
           Ours  Paper
    SVM   0.972  0.983
    Tree  0.900      –
    """
    if not isinstance(ours, pd.DataFrame):
        mine = pd.Series(ours, dtype=object)
        theirs = pd.Series(paper, dtype=object).reindex(mine.index)
        return pd.DataFrame({"Ours": mine.map(_cell), source: theirs.map(_cell)})
    printed = paper if isinstance(paper, pd.DataFrame) else pd.DataFrame(dict(paper)).T
    printed = printed.reindex(index=ours.index, columns=ours.columns)
    columns = {}
    for name in ours:
        columns[name, "Ours"] = ours[name].map(_cell)
        if printed[name].notna().any():
            columns[name, source] = printed[name].map(_cell)
    return pd.DataFrame(columns)


def change_in_words(difference: Estimate) -> str:
    """A paired difference, after minus before, as the rest of a sentence.

    Parameters
    ----------
    difference : Estimate
        The change in a figure.

    Returns
    -------
    str
        Such as "rises by 0.046 (0.008 to 0.086)". It says so if the interval includes zero.
    """
    # Three decimals would show such an end as 0.000, and hide on which side of zero it lies.
    is_nearly_zero = any(5e-5 < abs(end) < 5e-4 for end in (difference.low, difference.high))
    places = ".4f" if is_nearly_zero else ""
    if difference.low > 0:
        return f"rises by {difference:{places}}"
    if difference.high < 0:
        return f"falls by {-difference:{places}}"
    return f"changes by {difference:{places}}, which could be chance"


def _cell(figure: Any) -> str:
    if isinstance(figure, Estimate | str):
        return str(figure)
    if pd.isna(figure):
        return "–"
    return f"{figure:,}" if pd.api.types.is_integer(figure) else f"{figure:.3f}"
