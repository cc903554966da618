"""Sentences about a run, which the chapter's prose takes in so that a rerun leaves it true."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ecgstudy.learners.networks import Trained

STARTED_LOSS = 0.3
"""About half the loss of answering with the share of AF. Below it, a network has begun to learn."""


def all_stopped(networks: Sequence[Trained], patience: int) -> bool:
    """Whether every network stopped because its validation loss had stopped falling."""
    return all(_epochs_after_best(network) >= patience for network in networks)


def stopping(networks: Sequence[Trained], patience: int) -> str:
    """How long the networks trained, and why they stopped."""
    lengths = _span([len(network.history) for network in networks])
    unfinished = sum(_epochs_after_best(network) < patience for network in networks)
    if not unfinished:
        return (
            f"Each network trained until its validation loss had not fallen for {patience} "
            f"epochs, which took {lengths} epochs."
        )
    return (
        f"The networks trained for {lengths} epochs. Of the {len(networks)}, {unfinished} reached "
        "this run's limit on epochs while the validation loss might still have been falling."
    )


def slow_start(residual: Sequence[Trained], plain: Sequence[Trained], patience: int) -> str:
    """When the networks with and without shortcuts began to learn."""
    with_them = [_first_epoch_learning(network) for network in residual]
    without = [_first_epoch_learning(network) for network in plain]
    if not all(with_them):
        return "Even with shortcuts, this run was too short for every network to learn."
    opening = (
        f"With shortcuts, the validation loss first falls below {STARTED_LOSS} after "
        f"{_span(with_them)} epochs."
    )
    if not any(without):
        return f"{opening} Without them it never does."
    started = [epoch for epoch in without if epoch]
    sentence = f"{opening} Without them it takes {_span(started)}"
    if len(started) < len(without):
        sentence += f", and in {len(without) - len(started)} of the folds it never gets there"
    abandoned = sum(_would_stop_before_learning(network, patience) for network in plain)
    return (
        f"{sentence}. With a patience of only {patience}, we would have given up on {abandoned} of "
        f"these {len(plain)} networks before they began to learn."
    )


def mostly_wrong(table: pd.DataFrame, scores: pd.Series) -> str:
    """For how many patients the calls are nearly all right, and for how many mostly wrong."""
    right = (scores[table.index] > 0.5) == table["af"]
    accuracy = right.groupby(table["patient"]).mean()
    return (
        f"For {(accuracy >= 0.9).sum()} of the {len(accuracy)} new patients, the network is right "
        f"nine times in ten or more. For {(accuracy < 0.5).sum()} it is wrong more often than not."
    )


def _epochs_after_best(network: Trained) -> int:
    losses = network.history["validation_loss"].to_numpy()
    return len(losses) - 1 - int(np.argmin(losses))


def _first_epoch_learning(network: Trained) -> int:
    """Counted from 1, or 0 if there is none."""
    learning = network.history["validation_loss"].to_numpy() < STARTED_LOSS
    return int(learning.argmax()) + 1 if learning.any() else 0


def _would_stop_before_learning(network: Trained, patience: int) -> bool:
    losses = network.history["validation_loss"].to_numpy()
    last = (_first_epoch_learning(network) or len(losses) + 1) - 1
    return any(epoch - np.argmin(losses[: epoch + 1]) >= patience for epoch in range(last))


def _span(numbers: list[int]) -> str:
    if min(numbers) == max(numbers):
        return str(numbers[0])
    return f"{min(numbers)} to {max(numbers)}"
