"""The claims of the paper on the residual network, each turned into an effect and a sentence."""

from collections.abc import Mapping, Set

import pandas as pd

from ecgstudy import evaluation as ev

GUESSING = 0.5
_WITHOUT = "Without shortcuts"
_COHORT = "other long recordings for the paper's, with far fewer windows"


def every_fold(
    by_fold: list[ev.Estimate],
    lookup: ev.Estimate,
    afdb_lookup: ev.Estimate,
    change_on_new_patients: ev.Estimate,
    on_afdb: bool,
) -> ev.Evidence:
    """Judged on the paper's recordings alone, since a score's height belongs to its patients."""
    lowest = f"{min(by_fold, key=float).value:.3f}"
    found = (
        f"Our lowest fold has an accuracy of {lowest}. Looking up the patient, with no ECG at all, "
        f"scores {lookup.value:.3f}."
    )
    ours = f"lowest fold {lowest}"
    change = f"With patients kept apart, accuracy {ev.change_in_words(change_on_new_patients)}."
    if on_afdb:
        effect = ev.all_of(ev.at_least(accuracy, 0.99) for accuracy in by_fold)
        return ev.Evidence(found, effect, ours=ours, new_patients=change)
    reason = (
        f"On the paper's patients the lookup scores {afdb_lookup.value:.3f}, so theirs is another "
        "test than ours. The paper's own recordings would test this."
    )
    return ev.Evidence(found, reason=reason, ours=ours, stand_in=_COHORT, new_patients=change)


class Ablation:
    """The balanced accuracies in `scores`, which has a column with shortcuts and one without."""

    def __init__(self, scores: pd.DataFrame, table: pd.DataFrame) -> None:
        def balanced(column: pd.Series) -> ev.Estimate:
            cases = table.loc[column.index]
            rates = ev.rates(cases["af"], column > 0.5, cases["patient"])
            return ev.average(rates[["sensitivity", "specificity"]])

        self.with_shortcuts = balanced(scores["With shortcuts"])
        self.by_fold = [balanced(part).value for _, part in scores.groupby("fold")[_WITHOUT]]
        self.intervals = {"patients": balanced(scores[_WITHOUT])}
        if len(self.by_fold) > 1:
            self.intervals["networks"] = ev.mean_over_repeats(self.by_fold)

    @property
    def without(self) -> ev.Estimate:
        """With the wider interval: resampling patients does not see the luck of a training."""
        return max(self.intervals.values(), key=lambda found: found.high - found.low)

    def intervals_in_words(self, printed: Mapping[str, float]) -> str:
        """Each interval, and the outcome that it would give alone."""
        return " ".join(
            f"Over {name}, the figure is {found}, and that alone would give "
            f'"{ev.outcome(_effect(found, printed))}".'
            for name, found in self.intervals.items()
        )


def shortcuts(
    ablation: Ablation, printed: Mapping[str, float], cut_short: Set[int], on_afdb: bool
) -> ev.Evidence:
    """Whether the network does as badly without shortcuts as the paper's `printed` rates."""
    stand_in = "" if on_afdb else _COHORT
    each = ", ".join(f"{value:.2f}" for value in ablation.by_fold)
    found = (
        f"Without shortcuts our balanced accuracy is {ablation.without}. Fold by fold it is "
        f"{each}. With them it is {ablation.with_shortcuts.value:.3f}."
    )
    ours = f"balanced accuracy {ablation.without}"
    effect = _effect(ablation.without, printed)
    if not ablation.with_shortcuts.low > GUESSING:
        reason = "Even with shortcuts this run is not clearly better than guessing. Train longer."
    elif cut_short and ev.outcome(effect) != "fails":
        reason = "Training reached the limit on epochs before patience ran out. Train longer."
    else:
        return ev.Evidence(found, effect, ours=ours, stand_in=stand_in)
    return ev.Evidence(found, reason=reason, ours=ours, stand_in=stand_in)


def _effect(without: ev.Estimate, printed: Mapping[str, float]) -> ev.Estimate:
    return ev.at_least((printed["sensitivity"] + printed["specificity"]) / 2 - without, 0)
