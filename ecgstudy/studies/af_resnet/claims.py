"""The claims of the paper on the residual network, each turned into an effect and a sentence."""

from collections.abc import Mapping

import pandas as pd

from ecgstudy import evaluation as ev

GUESSING = 0.5
_COHORT = "three other databases for the paper's, with far fewer windows"


def balanced_accuracies(rates: Mapping[str, pd.Series]) -> pd.Series:
    """For each named set of rates, the mean of its sensitivity and specificity."""
    means = {name: ev.average(row[["sensitivity", "specificity"]]) for name, row in rates.items()}
    return pd.Series(means)


def every_fold(
    by_fold: list[ev.Estimate],
    lookup: ev.Estimate,
    table: pd.DataFrame,
    own_data: bool,
    afdb_lookup: ev.Estimate | None = None,
) -> ev.Evidence:
    """Only patients with both rhythms keep a random split from being a test of who is who."""
    both = table.groupby("patient")["af"].nunique() == 2
    stand_in = "" if own_data else _COHORT
    found = (
        f"Our lowest fold has an accuracy of {min(by_fold, key=float).value:.3f}. Looking up the "
        f"patient, with no ECG at all, scores {lookup.value:.3f} on our patients."
    )
    if afdb_lookup is not None and not own_data:
        found += f" On the paper's patients it scores {afdb_lookup.value:.3f}."
    if both.mean() < 0.5:
        reason = (
            f"Only {both.sum()} of our {len(both)} patients have both rhythms, where most of the "
            "paper's do, so our test is much easier. The paper's own recordings would test this."
        )
        return ev.Evidence(found, reason=reason, stand_in=stand_in)
    effect = ev.all_of(ev.at_least(accuracy, 0.99) for accuracy in by_fold)
    return ev.Evidence(found, effect, stand_in=stand_in)


def shortcuts(
    balanced: pd.Series,
    in_random_folds: ev.Estimate,
    stretch: int,
    printed: dict[str, float],
    mixed: pd.Series | None = None,
    own_data: bool = False,
) -> ev.Evidence:
    """Whether the network does as badly without shortcuts as the paper's did.

    Parameters
    ----------
    balanced : pandas.Series
        The balanced accuracy on new patients, "With" and "Without" shortcuts.
    in_random_folds : Estimate
        The accuracy without them, in random folds.
    stretch : int
        How many times the patience it was given.
    printed : dict
        The paper's rates without them.
    mixed : pandas.Series, optional
        As `balanced`, in random folds. It is the paper's protocol, so it decides if it is given.
    own_data : bool
        Whether the windows are the paper's.
    """
    judged = balanced if mixed is None else mixed
    stand_in = "" if own_data else _COHORT
    found = (
        f"In random folds our network reaches an accuracy of {in_random_folds.value:.3f} without "
        "its shortcuts."
    )
    if stretch > 1:
        found += f" We gave it {stretch} times the patience."
    new_patients = (
        f"On hospital ECGs from strangers, its balanced accuracy is {balanced['Without']} without "
        f"shortcuts. With them it is {balanced['With']}."
    )
    if not judged["With"].low > GUESSING:
        reason = "Even with shortcuts this run is not clearly better than guessing. Train longer."
        return ev.Evidence(found, reason=reason, stand_in=stand_in)
    papers = (printed["sensitivity"] + printed["specificity"]) / 2
    effect = ev.at_least(papers - judged["Without"], 0)
    return ev.Evidence(found, effect, stand_in=stand_in, new_patients=new_patients)


def generalises(
    by_fold: list[ev.Estimate],
    mixed: ev.Estimate,
    apart: ev.Estimate,
    own_data: bool,
    finished: bool = True,
) -> ev.Evidence:
    """Judged only if the networks had `finished`, by the paper's rule for stopping."""
    values = [fold.value for fold in by_fold]
    stand_in = "" if own_data else _COHORT
    found = (
        f"Our random folds range from {min(values):.3f} to {max(values):.3f}. On the same windows, "
        f"with each patient new to the network, accuracy is {apart.value:.3f}."
    )
    new_patients = f"Keeping patients apart lowers accuracy by {mixed - apart}."
    if not own_data:
        new_patients += " The paper's own network might fall by more or by less."
    if not finished:
        reason = "Some networks were cut short before their loss stopped falling. Train longer."
        return ev.Evidence(found, reason=reason, stand_in=stand_in, new_patients=new_patients)
    effect = ev.at_least(apart - mixed, 0)
    return ev.Evidence(found, effect, stand_in=stand_in, new_patients=new_patients)
