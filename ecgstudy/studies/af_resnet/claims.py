"""The claims of the paper on the residual network, each turned into an effect and a sentence."""

from collections.abc import Mapping, Set

import pandas as pd

from ecgstudy import evaluation as ev

GUESSING = 0.5
_AF_SHARE = 0.4  # of the paper's windows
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
    found = f"Our lowest fold has an accuracy of {lowest}."
    ours = f"lowest fold {lowest}"
    change = f"With patients kept apart, accuracy {ev.change_in_words(change_on_new_patients)}."
    rule = f"rule that only looks up the patient, with no ECG, scores {lookup.value:.3f}"
    if on_afdb:
        effect = ev.all_of(ev.at_least(accuracy, 0.99) for accuracy in by_fold)
        return ev.Evidence(f"{found} A {rule}.", effect, ours=ours, new_patients=change)
    kind = "an easier" if lookup.value > afdb_lookup.value else "a different"
    reason = (
        f"We lack the paper's ECGs, and ours make {kind} test. On ours, a {rule}. On the paper's "
        f"patients it scores {afdb_lookup.value:.3f}."
    )
    ours += ", on other recordings"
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

    def by_printed_accuracy(self, printed: Mapping[str, float]) -> str:
        """The outcome if the paper's accuracy is right, and its two other rates are not."""
        # AF is the rarer class, so catching all of it gives the highest balanced accuracy.
        highest = (1 + (printed["accuracy"] - _AF_SHARE) / (1 - _AF_SHARE)) / 2
        outcome = ev.outcome(ev.at_least(highest - self.without, 0))
        is_same = outcome == ev.outcome(_effect(self.without, printed))
        return (
            f"If the printed accuracy is right instead, the balanced accuracy was at most "
            f'{highest:.2f}. That figure gives "{outcome}"'
            + (" too, so the slip does not change the outcome." if is_same else ".")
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
    if ev.outcome(effect) == "fails":
        found = f"Our network does learn. {found}"
        ours = f"it learns without them: {ours}"
    if not ablation.with_shortcuts.low > GUESSING:
        reason = "Even with shortcuts this run is not clearly better than guessing. Train longer."
    elif cut_short and ev.outcome(effect) != "fails":
        reason = "Training reached the limit on epochs before patience ran out. Train longer."
    else:
        return ev.Evidence(found, effect, ours=ours, stand_in=stand_in)
    return ev.Evidence(found, reason=reason, ours=ours, stand_in=stand_in)


def _effect(without: ev.Estimate, printed: Mapping[str, float]) -> ev.Estimate:
    return ev.at_least((printed["sensitivity"] + printed["specificity"]) / 2 - without, 0)
