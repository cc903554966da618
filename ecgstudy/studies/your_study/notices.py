"""What the page says about the table that it read, and what it warns of."""

from collections.abc import Iterable
from html import escape
from shlex import quote

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.io.scores.crossing import paired_codes
from ecgstudy.io.scores.study import Concern, Study
from ecgstudy.studies.your_study import design
from ecgstudy.support.errors import abridged

FEW_PATIENTS = 20
"""Of one class. The intervals and the test have been shown to keep their level with this many."""
_POOLING_MATTERS = 0.01  # the book's margin for "about equal"
_GROUPS_MATTER = 0.05  # of AUC


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def patients_in_each_class(study: Study) -> tuple[int, int]:
    """Those with a positive row, and those with a negative one. A patient can be both."""
    return len(pd.unique(study.patients[study.y])), len(pd.unique(study.patients[~study.y]))


def reading(study: Study) -> pd.DataFrame:
    """Which column was taken for what, so that a wrong guess is seen."""
    columns = study.columns
    used = f"{len(study.y):,} used, {study.dropped:,} left out"
    for reason, count in study.skipped.items():
        used += f"; also {counted(count, 'row')} {reason}"
    if study.is_first is not None:
        used += f"; they score {counted(len(study.case_labels), 'case')}"
    units = counted(int(study.patients.max()) + 1, study.unit)
    folds = "none"
    if study.folds is not None:
        named = dict.fromkeys(columns[role] for role in ("repeat", "fold") if role in columns)
        folds = f"{', '.join(named)} ({design.describe_folds(study)})"
    scores = (f"{n} (reversed)" if n in study.reversed_scores else n for n in study.scores)
    rows = {
        "Rows": used,
        "Label": columns["label"],
        "Positive": f"{abridged(study.positive)} ({counted(study.y.sum(), 'row')})",
        "Negative": f"{abridged(study.negative)} ({counted((~study.y).sum(), 'row')})",
        "Patient": f"{columns.get('patient', 'no column')} ({units})",
        "Fold": folds,
        "Scores": ", ".join(scores),
        "Not scores": abridged((f"{n} ({why})" for n, why in study.left_out.items()), 20) or "none",
    }
    return pd.Series(rows).to_frame("Read as")


def design_warnings(study: Study, auc_folds: np.ndarray | None) -> list[Concern]:
    """A concern has no `fact` if the methods paragraph tells of it in any case."""
    found = list(study.concerns)
    if len(shared := design.patients_in_several_folds(study)):
        text = (
            f"{counted(len(shared), study.unit)} of {study.patients.max() + 1:,} "
            f"{'is' if len(shared) == 1 else 'are'} in more than one fold. A model has then been "
            "tested on patients that it was trained on, and every figure here may be too high."
        )
        advice = (
            "Split by patient, and train again. If the folds are repeats of one another, name the "
            "column that numbers them with -p repeat NAME."
        )
        found.append(Concern(text, advice, fact=""))
    if study.patient_in_doubt:
        text = (
            f"Each value of column {study.columns['patient']} was taken to be independent. The "
            "table does not say whether two are of one patient."
        )
        advice = (
            f"If none are, say so with -p patient {quote(study.columns['patient'])}. Otherwise "
            "name the people in a column called patient."
        )
        found.append(Concern(text, advice))
    if study.dropped:
        gaps = abridged(f"{count:,} in {name}" for name, count in study.incomplete.items())
        text = (
            f"Left out for a missing value: {counted(study.dropped, 'row')} ({gaps}). All "
            "classifiers are judged on the rows that remain. If the hard cases are the missing "
            "ones, the figures are too high."
        )
        found.append(Concern(text, fact="The excluded cases may have been the harder ones."))
    if study.folds is not None and auc_folds is None and not design.is_resampled(study):
        text = (
            "The folds are too many, or hold too few patients of each class, for an AUC within "
            "each. Their scores are pooled, which ranks one model's against another's and can "
            "bias the AUC, often downwards."
        )
        found.append(Concern(text, fact="Pooling the folds' scores can bias an AUC."))
    if auc_folds is not None and (lacking := ~design.has_both_classes(study, auc_folds)).any():
        text = (
            f"With one class only, and so no AUC: {counted(lacking.sum(), 'fold')} of "
            f"{len(lacking)} ({counted(lacking[auc_folds].sum(), 'row')}). Those rows count "
            "towards the cutoffs and the rates at them, and not towards AUCs or tests."
        )
        found.append(Concern(text, fact=""))
    if (fewest := min(patients_in_each_class(study))) < FEW_PATIENTS:
        text = (
            f"One class comes from only {counted(fewest, study.unit)}. With so few, no interval "
            "or p-value can be relied on to keep its level."
        )
        found.append(Concern(text))
    return found


def score_warnings(study: Study, aucs: pd.Series, pooled: pd.Series) -> list[Concern]:
    values = aucs.map(float)
    is_perfect = (values > 1 - 1e-12) | (values < 1e-12)
    found = []
    if wrong_way := list(values.index[(values < 0.5) & ~is_perfect]):
        text = (
            f"The AUC is below one half for {abridged(wrong_way)}: the scores run the wrong way, "
            f"being lower for {abridged(study.positive)}. Nothing was turned round."
        )
        advice = (
            "Near one half, they may just be noise. If a low score is meant to be positive, add "
            "-p reverse NAME; if the other class is the positive one, -p positive LABEL."
        )
        found.append(Concern(text, advice))
    if perfect := list(values.index[is_perfect]):
        text = (
            f"The classes are parted perfectly by {abridged(perfect)}, which determines the label."
        )
        advice = (
            "Check that the label was not made from it, and did not leak into it. To leave it "
            "out, name the others with -p scores NAME,NAME."
        )
        found.append(Concern(text, advice))
    if coarse := [name for name, column in study.scores.items() if column.nunique() <= 2]:
        text = (
            f"There are at most two different scores in {abridged(coarse)}. The AUC of yes-or-no "
            "calls is only the mean of sensitivity and specificity."
        )
        found.append(Concern(text, "Give the scores behind them, if you have them."))
    luck = aucs.map(lambda auc: (auc.high - auc.low) / 4)  # about one standard error
    if moved := list(values.index[(values - pooled).abs() > np.maximum(luck, _POOLING_MATTERS)]):
        text = (
            f"Pooling the folds would move the AUC by over {_POOLING_MATTERS} for "
            f"{abridged(moved)}."
        )
        advice = (
            "If the folds' models score on different scales, a cutoff from the other folds will "
            "suit each of them poorly."
        )
        found.append(Concern(text, advice))
    return found + _group_warnings(study, pooled)


def _group_warnings(study: Study, pooled: pd.Series) -> list[Concern]:
    """A score can seem good just by telling apart groups in which the condition is more common."""
    best = pooled.idxmax()
    found = []
    for column, groups in study.strata.items():
        mixed = design.has_both_classes(study, groups)[groups]
        cells = paired_codes(study.patients, groups)
        if mixed.mean() < 0.8 or cells.max() < FEW_PATIENTS:
            continue
        within = ev.auc_within_folds(study.y, study.scores[best], groups, study.patients)
        if pooled[best] - within.value > _GROUPS_MATTER and pooled[best] > within.high:
            text = (
                f"The AUC of {best} is {pooled[best]:.3f} over all rows, and only "
                f"{within.value:.3f} within the groups of column {column}, so part of it comes "
                "from telling those groups apart."
            )
            only = quote(f"{column}=VALUE")
            advice = f"If they are separate tasks, take each with -p only {only}."
            found.append(Concern(text, advice))
    return found


def as_html(warnings: Iterable[str]) -> str:
    style = "border-left: 4px solid #D55E00; padding: .3rem .8rem; overflow-wrap: anywhere"
    return "".join(
        f'<p class="tex2jax_ignore mathjax_ignore" role="note" style="{style}">'
        f"<strong>Warning.</strong> {escape(text)}</p>"
        for text in warnings
    )


def for_terminal(study: Study, aucs: pd.Series, warnings: list[str]) -> str:
    lines = [f"{role}: {text}" for role, text in reading(study).iloc[:, 0].items()]
    lines += [f"AUC of {name}: {auc}" for name, auc in aucs.items()]
    lines += [f"Warning: {text}" for text in warnings]
    return "\n".join("".join(filter(str.isprintable, line)) for line in ("", *lines))
