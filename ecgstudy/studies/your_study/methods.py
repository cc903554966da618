"""A methods paragraph that says what was done, and nothing that the table cannot show."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata

import numpy as np

from ecgstudy.io.scores.study import Concern, Study
from ecgstudy.studies.your_study import design
from ecgstudy.studies.your_study.notices import counted, patients_in_each_class
from ecgstudy.support.errors import abridged


@dataclass(frozen=True)
class Methods:
    """Each method gives one part of the paragraph."""

    study: Study
    auc_folds: np.ndarray | None
    cutoff_folds: np.ndarray
    simulated: bool
    concerns: Sequence[Concern] = ()
    probabilities: Sequence[str] = ()
    """The classifiers whose calibration was shown."""

    def paragraph(self) -> str:
        parts = (
            self.data(),
            self.folds(),
            self.auc(),
            self.intervals(),
            self.tests(),
            self.cutoffs(),
            self.calibration(),
            self.limits(),
            f"The analysis used ecgstudy {metadata.version('ecgstudy')}.",
        )
        return " ".join(filter(None, parts))

    @property
    def _one_row_each(self) -> bool:
        return self.study.patients.max() + 1 == len(self.study.y)

    def data(self) -> str:
        study = self.study
        labels = study.case_labels
        whose = "that were taken to be independent"
        if study.unit == "patient":
            whose = f"from {study.patients.max() + 1:,} patients"
        elif study.unit == "record":
            whose = f"from {study.patients.max() + 1:,} records {whose}"
        text = "The data were simulated. " * self.simulated + (
            f"We evaluated {counted(study.scores.shape[1], 'classifier')} on {len(labels):,} "
            f"cases {whose}; {labels.sum():,} cases ({labels.mean():.1%}) were positive "
            f"(labelled {abridged(study.positive, 10)})."
        )
        if study.unit == "patient":
            positive, negative = patients_in_each_class(study)
            both = positive + negative - int(study.patients.max()) - 1
            text += (
                f" The positive cases came from {counted(positive, 'patient')} and the negative "
                f"cases from {counted(negative, 'patient')}"
            )
            text += f"; {both:,} had both." if both else "."
        if study.selection:
            text += f" Only rows with {study.selection} were analysed."
        if study.dropped:
            noun = "further case" if study.is_first is None else "further row"
            text += f" We had excluded {counted(study.dropped, noun)} for a missing value."
        if study.reversed_scores:
            names = ", ".join(study.reversed_scores)
            text += f" For {names}, lower scores were taken to indicate a positive case."
        return text

    def folds(self) -> str:
        study = self.study
        if study.folds is None:
            return ""
        text = f"The cases were in {design.describe_folds(study)}"
        scope = ""
        if study.repeats is not None:
            text = (
                f"The cases were scored in {design.describe_folds(study)}, which gave "
                f"{len(study.y):,} scores for each classifier"
            )
            scope = " of the same repeat"
            if study.repeats.max() == study.folds.max():  # the training side cannot be seen
                return f"{text}."
        if shared := len(design.patients_in_several_folds(study)):
            return (
                f"{text}; {counted(shared, study.unit)} had cases in more than one fold{scope}, so "
                "the results may overstate performance on new patients."
            )
        if study.unit == "case":
            return f"{text}."
        return f"{text}, and no {study.unit} was in more than one{' fold' * bool(scope)}{scope}."

    def auc(self) -> str:
        start = "The area under the ROC curve (AUC) was computed"
        if self.auc_folds is None:
            parts = "resamples" if design.is_resampled(self.study) else "folds"
            pooled = f", pooling the {parts}' scores" * (self.study.folds is not None)
            return f"{start} over all cases{pooled}."
        lacking = (~design.has_both_classes(self.study, self.auc_folds)).sum()
        without = f", leaving out {counted(lacking, 'fold')} that held one class only"
        return f"{start} within each fold and averaged with equal weights{without * bool(lacking)}."

    def intervals(self) -> str:
        unit = self.study.unit
        return (
            f"The 95% confidence intervals of AUCs and rates treat the {unit} as the independent "
            "unit. They are Clopper-Pearson limits on an effective sample size (after Korn and "
            f"Graubard, 1998), from a jackknife that left out each {unit} in turn."
        )

    def tests(self) -> str:
        count = self.study.scores.shape[1]
        if count == 1:
            return ""
        delong = "test of DeLong et al. (1988)"
        delong += ", stratified by fold" * (self.auc_folds is not None)
        if not self._one_row_each:
            delong += (
                ", both in its plain form and with Obuchowski's (1997) variance for cases "
                f"clustered within {self.study.unit}s"
            )
        pairs = count * (count - 1) // 2
        holm = f" Holm's method adjusted the p-values, not the intervals, for {pairs} pairs."
        holm *= count > 2
        return (
            "The primary test of a difference in AUC was a two-sided paired jackknife test by "
            f"{self.study.unit}, with Student's t as its reference, at the 5% level; it also gave "
            f"the intervals of the differences.{holm} A secondary analysis used the {delong}."
        )

    def cutoffs(self) -> str:
        start = "For each fold,"
        if self.cutoff_folds is not self.study.folds:
            start = (
                f"To choose cutoffs, the {self.study.unit}s were divided at random into "
                f"{self.cutoff_folds.max() + 1} {'new ' * (self.study.folds is not None)}folds, "
                "balanced for class. For each of these,"
            )
        return (
            f"{start} the cutoff that maximised Youden's index in the other folds was applied. "
            "Sensitivity, specificity and the positive and negative predictive values (PPV, NPV) "
            "were computed from the calls of all folds together."
        )

    def calibration(self) -> str:
        if not self.probabilities:
            return ""
        return (
            f"The scores of {', '.join(self.probabilities)} were taken for probabilities, and "
            "their calibration was assessed over all cases by a plot and the Brier score."
        )

    def limits(self) -> str:
        text = (
            f"The intervals cover the sampling of the test {self.study.unit}s. They treat the "
            "trained models and the cutoffs as fixed, and so leave out the variation from "
            "training, from model selection and from a change of population."
        )
        facts = " ".join(concern.fact for concern in self.concerns if concern.fact)
        return f"{text} These cautions apply. {facts}" if facts else text
