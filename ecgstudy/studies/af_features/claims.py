"""Study 1's claims, each turned into an effect and a sentence."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.studies.af_features.data import CINC, CPSC, DAY_LONG, MIMIC
from ecgstudy.studies.af_features.tables import CLASSIFIERS
from ecgstudy.studies.af_features.tables import MEASURES as MEASURES

FOREST_MOVES = 0.03
"""The most that the paper's own forest moves with the features, rounded up: its "hardly"."""
FIT_WITHIN = 0.02
"""How far below AFDB's own F1 a stand-in may teach the forest, and still be fit to test a claim."""
_WAVEFORMS = "other databases for AFDB's signals"
_NAMES = {"SVM": "the SVM", "Forest": "the forest", "Logistic": "logistic regression"}
_NEEDS_AFDB = "AFDB's own signals would test this: use the paper profile."
_NO_BEAT_LABELS = (
    "CinC has no beat labels, and a program cannot overrule its experts. "
    "Cardiologists would have to reread the missed segments, mixed blind among others."
)


def evidence(
    from_afdb: pd.DataFrame,
    from_waveforms: pd.DataFrame,
    gains: pd.DataFrame,
    shortfall: float,
    own_signals: bool,
    nine_gains: pd.Series | None = None,
) -> dict[str, ev.Evidence]:
    """Weigh the claims about features, classifiers and test sets.

    Parameters
    ----------
    from_afdb, from_waveforms : pandas.DataFrame
        Rates by number of features, database and classifier, for each kind of training set.
    gains : pandas.DataFrame
        The F1 gained on CinC by going from 102 features to twelve, by training set (the whole
        one last) and classifier.
    shortfall : float
        How much less F1 on AFDB the stand-in teaches than AFDB itself does.
    own_signals : bool
        Whether the signals are AFDB's own.
    nine_gains : pandas.Series, optional
        The forest's gain from 102 features to nine, by training set.

    Returns
    -------
    dict
        Evidence by the claim's id.
    """
    f1 = from_waveforms["f1"].xs(CINC, level=1)
    if nine_gains is None:
        nine_gains = pd.Series([f1["9", "Forest"] - f1["102", "Forest"]])
    judged = {}
    for key, (found, effects) in _about_selection(f1, gains, nine_gains).items():
        judged[key] = _on_waveforms(found, effects, shortfall, own_signals)
    on_cinc = from_afdb["f1"].xs(CINC, level=1)
    twelve = from_afdb.loc["12", MEASURES]
    return judged | {
        "forest_best": _order(on_cinc, "Forest", "SVM"),
        "svm_second": _order(on_cinc, "SVM", "Logistic"),
        "headline": _wearable(twelve),
        "headline_cpsc": _cpsc(twelve),
        # `about_premature_beats` replaces this, given the paper's counts.
        "premature": ev.Evidence("This run did not check it.", reason=_NO_BEAT_LABELS),
    }


def about_premature_beats(
    reported: Mapping[str, Any], missed: pd.DataFrame
) -> dict[str, ev.Evidence]:
    """Weigh the two claims about the AF segments missed in CinC.

    Parameters
    ----------
    reported : mapping
        The paper's figures.
    missed : pandas.DataFrame
        The AF segments of CinC that our forest misses, with their `final` label.

    Returns
    -------
    dict
        Evidence by the claim's id.
    """
    rates = without_premature(reported)
    # The paper names no classifier, so it is held to the one that suits the claim best.
    best = str(rates.min(axis=1).idxmax())
    worst = str(rates["f1"].idxmin())
    found = (
        f"By the paper's own counts, {_NAMES[best]} would have a sensitivity of "
        f"{rates.at[best, 'sensitivity']:.3f} and an F1 of {rates.at[best, 'f1']:.3f}, and we "
        f"allow a shortfall of 0.01. That is its best case: {_NAMES[worst]} would have an F1 of "
        f"{rates.at[worst, 'f1']:.3f}."
    )
    effect = float(rates.loc[best].min()) - 0.9 + ev.claims.MARGIN
    relabelled = int((missed["final"] != "af").sum())
    return {
        "premature": ev.Evidence(found, effect, basis="paper's own figures"),
        "premature_labels": ev.Evidence(
            f"Our forest misses {len(missed)} of the AF segments. The challenge's final labels "
            f"take the AF label from {relabelled} of those.",
            reason=_NO_BEAT_LABELS,
        ),
    }


def without_premature(reported: Mapping[str, Any]) -> pd.DataFrame:
    """The paper's `sensitivity` and `f1` on CinC, had the segments that it disputes been left out.

    Parameters
    ----------
    reported : mapping
        The paper's figures.

    Returns
    -------
    pandas.DataFrame
        A row for each classifier, on twelve features.
    """
    in_af, not_af = reported["segments"][CINC]
    rows = {}
    for classifier, printed in zip(CLASSIFIERS, reported["results"][CINC]["12"], strict=True):
        caught = round(printed[0] * in_af)
        false_alarms = round((1 - printed[1]) * not_af)
        missed = in_af - caught - reported["premature_segments"]
        rows[classifier] = {
            "sensitivity": caught / (caught + missed),
            "f1": 2 * caught / (2 * caught + missed + false_alarms),
        }
    return pd.DataFrame(rows).T


def with_new_patients(
    judged: Mapping[str, ev.Evidence], twelve: pd.DataFrame, nine: pd.Series, name: str
) -> dict[str, ev.Evidence]:
    """Add to each claim that it bears on what the test on long recordings found.

    Parameters
    ----------
    judged : mapping
        Evidence by the claim's id.
    twelve : pandas.DataFrame
        Rates on that test with twelve features, a row a classifier.
    nine : pandas.Series
        The forest's rates on it with nine.
    name : str
        What to call the test in a sentence.

    Returns
    -------
    dict
        The same evidence, with its second findings.
    """
    f1 = twelve["f1"]
    findings = {
        "nine_nearly": "going from twelve features to nine changes the forest's F1 by "
        f"{nine['f1'] - f1['Forest']:+.3f}",
        "forest_best": "with twelve features, the forest's F1 less the SVM's is "
        f"{f1['Forest'] - f1['SVM']:+.3f}",
        "svm_second": "with twelve features, the SVM's F1 less logistic regression's is "
        f"{f1['SVM'] - f1['Logistic']:+.3f}",
        "headline": "where the segments without AF also come from patients, the forest's "
        f"specificity is {twelve.at['Forest', 'specificity']:.3f}",
    }
    updated = dict(judged)
    for key, finding in findings.items():
        updated[key] = replace(judged[key], new_patients=f"On {name}, {finding}.")
    return updated


def takeaway(judged: Mapping[str, ev.Evidence]) -> str:
    """What became of the paper's four main claims, a sentence each."""
    subjects = {
        "headline": "Its claim of over 95% on a wearable",
        "few_suffice": "Its claim that twelve features are as good as 102",
        "selection_rescues": "Its claim that the other ninety harm two classifiers",
        "forest_best": "Its claim that the forest beats the SVM",
    }
    endings = {
        "holds": "holds",
        "fails": "does not hold",
        "inconclusive": "is too close to call",
        "not testable": "cannot be settled",
    }
    sentences = [f"{subject} {endings[judged[key].outcome]}" for key, subject in subjects.items()]
    return ". ".join(sentences) + ". Each verdict above says what stood in for the paper's data."


def change(difference: ev.Estimate) -> str:
    """A paired difference as the end of a sentence, such as "rises by 0.020 (0.010 to 0.030)"."""
    if difference.low > 0:
        return f"rises by {difference:.3f}"
    if difference.high < 0:
        return f"falls by {-difference:.3f}"
    return f"changes by {difference:+.3f}, which could be luck"


def _about_selection(
    f1: pd.Series, gains: pd.DataFrame, nine_gains: pd.Series
) -> dict[str, tuple[str, list[ev.Estimate]]]:
    """Each claim's sentence, and its effect with each training set."""
    every = f1["102", "Forest"].value
    cutting = "Cutting 102 features to twelve changes"
    varying = ", depending on the training database" if len(gains) > 1 else ""
    return {
        "few_suffice": (
            f"On CinC the forest's F1 is {every:.3f} with all 102 features and "
            f"{f1['12', 'Forest'].value:.3f} with twelve. The change is "
            f"{gains['Forest'].iloc[-1]:+.3f}, and we allow a loss of 0.01.",
            [ev.at_least(gain, 0) for gain in gains["Forest"]],
        ),
        "nine_nearly": (
            f"On CinC the forest's F1 is {every:.3f} with all 102 features and "
            f"{f1['9', 'Forest'].value:.3f} with nine. The change is "
            f"{nine_gains.iloc[-1]:+.3f}, and we allow a loss of {FOREST_MOVES}.",
            [gain + FOREST_MOVES for gain in nine_gains],
        ),
        "selection_rescues": (
            f"{cutting} the SVM's F1 on CinC by {_span(gains['SVM'])}{varying}. For logistic "
            f"regression the change is {_span(gains['Logistic'])}.",
            [
                ev.all_of([row["SVM"] - FOREST_MOVES, row["Logistic"] - FOREST_MOVES])
                for _, row in gains.iterrows()
            ],
        ),
        "forest_unmoved": (
            f"{cutting} the forest's F1 on CinC by {_span(gains['Forest'])}{varying}. We count "
            f"less than {FOREST_MOVES} as hardly any change.",
            [FOREST_MOVES - abs(gain) for gain in gains["Forest"]],
        ),
    }


def _span(gains: pd.Series) -> str:
    low, high = gains.astype(float).agg(["min", "max"])
    return f"{low:+.3f}" if low == high else f"{low:+.3f} to {high:+.3f}"


def _on_waveforms(
    found: str, effects: list[ev.Estimate], shortfall: float, own_signals: bool
) -> ev.Evidence:
    """One rule for every claim that needs signals. The last effect is the whole training set's."""
    if own_signals:
        return ev.Evidence(found, effects[-1])
    if shortfall > FIT_WITHIN:
        reason = f"The stand-in teaches the forest {shortfall:.3f} less F1 than AFDB does."
    elif {"holds", "fails"} <= {ev.outcome(effect) for effect in effects}:
        reason = "The claim holds with one training database and fails with another."
    else:
        return ev.Evidence(found, effects[-1], stand_in=_WAVEFORMS)
    return ev.Evidence(found, reason=f"{reason} {_NEEDS_AFDB}", stand_in=_WAVEFORMS)


def _order(f1: pd.Series, first: str, second: str) -> ev.Evidence:
    ahead = ev.average(f1[size, first] for size in ("61", "12", "9"))
    behind = ev.average(f1[size, second] for size in ("61", "12", "9"))
    return ev.Evidence(
        f"Averaged over three sets of features, F1 on CinC is {ahead.value:.3f} for "
        f"{_NAMES[first]} and {behind.value:.3f} for {_NAMES[second]}. The difference is "
        f"{ahead - behind:+.3f}.",
        ahead - behind,
        stand_in="the 61 features of beat times for all 102, and CinC alone for the three tests",
    )


def _lowest(rates: pd.DataFrame) -> str:
    lowest = min(rates.to_numpy().ravel(), key=float)
    return f"Of the four measures for the three classifiers, the lowest is {lowest:.3f}"


def _wearable(rates: pd.DataFrame) -> ev.Evidence:
    database = DAY_LONG if DAY_LONG in rates.index else MIMIC
    source = "day-long Holter records" if database == DAY_LONG else "intensive-care monitors"
    found = rates.xs(database)
    return ev.Evidence(
        f"{_lowest(found)}.",
        ev.all_of([ev.at_least(rate, 0.95) for rate in found.to_numpy().ravel()]),
        stand_in=f"{source} for the private wearable",
    )


def _cpsc(rates: pd.DataFrame) -> ev.Evidence:
    return ev.Evidence(
        f"{_lowest(rates.xs(CPSC))}, with the training segments cut to CPSC's lengths.",
        reason="Most of our CPSC records are shorter than the paper's 30 seconds, which makes a "
        "harder test. The paper's own 147 segments would settle it.",
        stand_in="whole short records for the paper's 30-second segments",
    )
