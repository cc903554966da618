"""What a run's learning curves and calls show, so that a rerun leaves the chapter's prose true.

`curves` is a table from `training_histories`, with a row for each fold and epoch.
"""

import pandas as pd

STARTED_LOSS = 0.3
"""About half the loss of answering with the share of AF. Below it, a network has begun to learn."""


def gave_up(curves: pd.DataFrame, patience: int) -> list[int]:
    """The folds whose network ran out of patience before it had begun to learn.

    Parameters
    ----------
    curves : pandas.DataFrame
        From :func:`~ecgstudy.learners.classifier.training_histories`.
    patience : int
        The epochs without a lower validation loss after which training stopped.

    Returns
    -------
    list of int
        Those that stopped with a validation loss that had never been below 0.3.
    """
    return sorted(set(curves["fold"]) - set(_starts(curves).index) - cut_short(curves, patience))


def cut_short(curves: pd.DataFrame, patience: int) -> set[int]:
    """The folds that reached the limit on epochs before their patience ran out."""
    losses = curves.groupby("fold")["validation_loss"]
    since_best = losses.agg(lambda loss: len(loss) - 1 - loss.argmin())
    return set(since_best.index[since_best < patience])


def stopping(curves: pd.DataFrame, patience: int) -> str:
    """How long the networks trained, and why they stopped."""
    lengths = curves.groupby("fold").size()
    unfinished = len(cut_short(curves, patience))
    if not unfinished:
        return f"Training went on until patience ran out, which took {_epochs(lengths)}."
    where = f"In {unfinished} of the {len(lengths)} folds it" if len(lengths) > 1 else "It"
    return (
        f"Training took {_epochs(lengths)}. {where} reached this run's limit on epochs, when the "
        "loss had not yet stopped falling."
    )


def slow_start(residual: pd.DataFrame, plain: pd.DataFrame, patience: int) -> str:
    """When the networks with and without shortcuts began to learn."""
    with_them = _starts(residual)
    without = _starts(plain)
    folds = plain["fold"].nunique()
    if len(with_them) < residual["fold"].nunique():
        return "In this run not every network gets there, even with shortcuts."
    opening = f"With shortcuts, that takes {_epochs(with_them)}."
    if len(without) == folds:
        return f"{opening} Without them it takes {_epochs(without)}, but every network gets there."
    if without.empty:
        middle = "Without them no network gets there."
    else:
        middle = (
            f"Without them it happens in {len(without)} of the {folds} folds, after "
            f"{_epochs(without)}."
        )
    if stalled := len(gave_up(plain, patience)):
        middle += f" In {stalled} of the folds, patience runs out first."
    return f"{opening} {middle}"


def head_start(residual: pd.DataFrame, plain: pd.DataFrame) -> str:
    """The epochs of one fold in which only the network with shortcuts had begun to learn."""
    first = _starts(residual).min()
    second = _starts(plain).min()
    if pd.isna(first) or second <= first:
        return "At no epoch of this fold has only the network with shortcuts begun to learn."
    until = "on" if pd.isna(second) else f"until epoch {second}"
    return (
        f"From epoch {first} {until}, only the network with shortcuts has begun to learn. Anyone "
        "who stopped there would think that the shortcuts are needed."
    )


def second_chance(curve: pd.DataFrame, patience: int, before: float, after: float) -> str:
    """What a longer `patience` did for a network that gave up, given its two accuracies."""
    opening = f"We trained the first network that gave up again, with a patience of {patience}."
    change = f"from {before:.3f} to {after:.3f}"
    starts = _starts(curve)
    if starts.empty:
        return f"{opening} It still does not begin to learn. Its accuracy goes {change}."
    return (
        f"{opening} It begins to learn at epoch {starts.iloc[0]}, and its accuracy goes {change}. "
        "So this network was slow to start, and was stopped too soon."
    )


def accuracy_by_patient(table: pd.DataFrame, scores: pd.Series) -> pd.Series:
    """The share of each patient's windows that are called rightly."""
    return ((scores > 0.5) == table["af"]).groupby(table["patient"]).mean()


def mostly_wrong(table: pd.DataFrame, scores: pd.Series) -> str:
    """For how many patients the calls are nearly all right, and for how many mostly wrong."""
    accuracy = accuracy_by_patient(table, scores)
    return (
        f"For {(accuracy >= 0.9).sum()} of the {len(accuracy)} new patients, the network is right "
        f"nine times in ten or more. For {(accuracy < 0.5).sum()} it is wrong more often than not."
    )


def gain_by_source(table: pd.DataFrame, papers: pd.Series, ours: pd.Series) -> str:
    """In which database our model gains most over the paper's network, and where it loses."""
    right = pd.DataFrame({"papers": papers > 0.5, "ours": ours > 0.5}).eq(table["af"], axis=0)
    counts = right.groupby(table["source"]).sum()
    gains = counts["ours"] - counts["papers"]
    words = (
        f'On new patients, "Both together" calls {abs(gains.sum()):,} '
        f"{'fewer' if gains.sum() < 0 else 'more'} windows rightly than the paper's network."
    )
    if len(gains) > 1 and gains.max() > 0:
        words += f" It gains most in {gains.idxmax()}, with {gains.max():,} more."
    if len(gains) > 1 and gains.min() < 0:
        words += f" In {' and '.join(gains.index[gains < 0])} it does worse than that network."
    return words


def _starts(curves: pd.DataFrame) -> pd.Series:
    """By fold, the epoch at which the network began to learn, if it did."""
    return curves[curves["validation_loss"] < STARTED_LOSS].groupby("fold")["epoch"].min()


def _epochs(counts: pd.Series) -> str:
    if counts.min() < counts.max():
        return f"{counts.min()} to {counts.max()} epochs"
    return "1 epoch" if counts.max() == 1 else f"{counts.max()} epochs"
