"""Study 1's claims, each turned into an effect and a sentence."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.studies.af_features.data import CINC
from ecgstudy.studies.af_features.tables import CLASSIFIERS, MEASURES, call_rates, printed_rates

SMALL_CHANGE = 0.03
"""The paper's own largest gap in F1 between nine features and twelve, rounded up."""
FIT_WITHIN = 0.02
"""How far below AFDB's own F1 a stand-in may teach the forest, and still be fit to test a claim."""
NAMES = {"SVM": "the SVM", "Forest": "the forest", "Logistic": "logistic regression"}
_OTHER_SIGNALS = "other databases for AFDB's signals"
_NEEDS_AFDB = "We lack the signals that the paper trained on"


def headline(test: pd.DataFrame, scores: pd.DataFrame, other_rhythms: ev.Estimate) -> ev.Evidence:
    """On the day-long records. `other_rhythms` is the forest's specificity on those of CinC."""
    found, lowest, effect = _all_pass(test, scores)
    return ev.Evidence(
        found,
        effect,
        ours=f"lowest {lowest}",
        stand_in="other day-long records for the private wearable",
        new_patients="The people without AF are healthy, as in the paper. On CinC's other "
        f"abnormal rhythms, the forest's specificity is {other_rhythms.value:.3f}.",
    )


def on_whole_cpsc(test: pd.DataFrame, scores: pd.DataFrame) -> ev.Evidence:
    """`headline_cpsc`, when the run has the full-length segments of the whole database."""
    found, lowest, effect = _all_pass(test, scores)
    return ev.Evidence(found, effect, ours=f"lowest {lowest}")


def headline_cpsc(test: pd.DataFrame, scores: pd.DataFrame) -> ev.Evidence:
    """On the book's few short records, which cannot judge it."""
    found, lowest, _ = _all_pass(test, scores)
    return ev.Evidence(
        found,
        reason=f"We have only {test['record'].nunique()} of these ECGs, typically "
        f"{test['seconds'].median():.0f} seconds long. The paper had 147 segments of 30 seconds.",
        ours=f"lowest {lowest}, on a few short records",
        stand_in="short records for the paper's segments",
    )


def nine_nearly(changes: pd.Series) -> ev.Evidence:
    """`changes` has each classifier's F1 on CinC with nine features, minus that with twelve."""
    return ev.Evidence(
        f"From twelve features to nine, the three F1s on CinC change by {_span(changes)}. "
        f"A change under {SMALL_CHANGE} counts as small.",
        ev.all_of(SMALL_CHANGE - abs(change) for change in changes),
        ours=f"F1 changes by {_span(changes)}",
    )


def about_selection(gains: pd.DataFrame, shortfall: float | None) -> dict[str, ev.Evidence]:
    """The two claims about cutting 102 features to twelve.

    Parameters
    ----------
    gains : pandas.DataFrame
        The F1 gained on CinC by the cut, a row a training set and a column a classifier.
    shortfall : float or None
        How much less F1 on AFDB the stand-ins teach than AFDB does. None with its own signals.

    Returns
    -------
    dict
        Evidence by the claim's id.
    """
    varying = ", depending on the training database" if len(gains) > 1 else ""
    both = [*gains["SVM"], *gains["Logistic"]]
    rescued = f"Their F1s on CinC change by {_span(both)}{varying}."
    unmoved = f"Its F1 on CinC changes by {_span(gains['Forest'])}{varying}."
    trained = "" if shortfall is None else ", with other training data"
    rescue_ours = f"F1 changes by {_span(both)}{trained}"
    forest_ours = f"F1 changes by {_span(gains['Forest'])}{trained}"
    small = [SMALL_CHANGE - abs(gain) for gain in gains["Forest"]]
    if shortfall is None:
        great = ev.all_of(gain - SMALL_CHANGE for gain in both)
        return {
            "selection_rescues": ev.Evidence(rescued, great, ours=rescue_ours),
            "forest_unmoved": ev.Evidence(unmoved, ev.all_of(small), ours=forest_ours),
        }

    reason = ""
    if shortfall > FIT_WITHIN:
        reason = f"{_NEEDS_AFDB}, and ours teach the forest worse, by {shortfall:.3f} of F1."
    elif {"holds", "fails"} <= set(map(ev.outcome, small)):
        reason = f"{_NEEDS_AFDB}. The claim holds with one of our databases and fails with another."
    if ev.outcome(ev.all_of(small)) == "inconclusive":
        unmoved += f" We cannot rule out a change of over {SMALL_CHANGE}."
        forest_ours += f"; a change of over {SMALL_CHANGE} is not ruled out"
    return {
        "selection_rescues": ev.Evidence(
            rescued,
            reason=f"{_NEEDS_AFDB}, and the gain can differ from one database to another.",
            ours=rescue_ours,
            stand_in=_OTHER_SIGNALS,
        ),
        "forest_unmoved": ev.Evidence(
            unmoved,
            None if reason else ev.all_of(small),
            reason,
            ours=forest_ours,
            stand_in=_OTHER_SIGNALS,
        ),
    }


def forest_best(reported: Mapping[str, Any], f1: pd.Series) -> ev.Evidence:
    """By the paper's own table. `f1` is ours on CinC with twelve features."""
    rows = {
        (database, int(size)): printed_rates(reported, database, size)["f1"]
        for database, sizes in reported["results"].items()
        for size in sizes
    }
    printed = pd.DataFrame(rows).T
    overall = printed.mean()
    with_twelve = printed[printed.index.get_level_values(1) == 12].mean()
    order = ["Forest", "SVM", "Logistic"]

    def listed(figures: Any) -> str:
        return "{:.3f}, {:.3f} and {:.3f}".format(*(float(figures[name]) for name in order))

    best = f1.astype(float).idxmax()
    is_clear = all((f1[best] - other).low > 0 for other in f1.drop(best))
    winner = f"we find {NAMES[best]} best" if is_clear else "we find no clear winner"
    return ev.Evidence(
        "This order is true only of the paper's averages, which include its tests with 102 "
        f"features. With twelve, its averages are {listed(with_twelve)}. And with twelve {winner}: "
        f"our F1s on CinC are {listed(f1)}.",
        float(min(overall["Forest"] - overall["SVM"], overall["SVM"] - overall["Logistic"])),
        ours=f"true only of the paper's averages, which include 102 features; with twelve {winner}",
        basis="paper's own figures",
    )


def about_premature_beats(
    reported: Mapping[str, Any], cinc: pd.DataFrame, scores: pd.DataFrame
) -> dict[str, ev.Evidence]:
    """The two claims about disputed labels. `scores` are ours on `cinc`, with twelve features."""
    rates = without_premature(reported)
    classifier, measure = rates.stack().idxmin()
    lowest = float(rates.min(axis=None))

    called = scores.loc[cinc.index, CLASSIFIERS] > 0.5
    in_af = cinc["af"]
    share = reported["premature_segments"] / reported["segments"][CINC][0]
    misses = ((~called[in_af]).sum() - round(share * in_af.sum())).clip(lower=0)
    our_lowest = _from_counts(called[in_af].sum(), misses, called[~in_af].sum()).min(axis=None)
    missed = cinc[in_af & ~called["Forest"]]
    relabelled = int((missed["final"] != "af").sum())
    return {
        "premature": ev.Evidence(
            f"By the paper's own counts, {(rates < 0.9).sum().sum()} of the 6 figures would stay "
            f"below 0.9. The lowest is {NAMES[classifier]}'s {_in_words(measure)}, {lowest:.3f}.",
            lowest - 0.9 + ev.claims.MARGIN,
            ours=f"lowest {lowest:.3f} by the paper's own counts, and {our_lowest:.3f} by ours",
            basis="paper's own figures",
        ),
        "premature_labels": ev.Evidence(
            f"Our copy of the forest misses {len(missed)} AF segments. The challenge's experts "
            f"later took the AF label from {relabelled} of those.",
            reason="The database does not label single beats, so cardiologists would have to "
            "reread the segments.",
            ours=f"{relabelled} of our {len(missed)} misses later relabelled",
        ),
    }


def without_premature(reported: Mapping[str, Any]) -> pd.DataFrame:
    """The paper's `sensitivity` and `f1` on CinC with twelve features, without disputed misses."""
    in_af, not_af = reported["segments"][CINC]
    printed = printed_rates(reported, CINC, 12)
    caught = (printed["sensitivity"] * in_af).round()
    false_alarms = ((1 - printed["specificity"]) * not_af).round()
    return _from_counts(caught, in_af - caught - reported["premature_segments"], false_alarms)


def _from_counts(caught: pd.Series, missed: pd.Series, false_alarms: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "sensitivity": caught / (caught + missed),
            "f1": 2 * caught / (2 * caught + missed + false_alarms),
        }
    )


def _all_pass(test: pd.DataFrame, scores: pd.DataFrame) -> tuple[str, ev.Estimate, ev.Estimate]:
    """Whether all twelve rates pass 95%: a sentence, the lowest of them, and the effect."""
    rates = {}
    for name in CLASSIFIERS:
        found = call_rates(test, scores[name])
        for measure in MEASURES:
            rates[f"{NAMES[name]}'s {_in_words(measure)}"] = found[measure]
    part = min(rates, key=lambda key: rates[key].value)
    sentence = f"Our lowest figure is {part}, {rates[part]}."
    return sentence, rates[part], ev.all_of(ev.at_least(rate, 0.95) for rate in rates.values())


def _in_words(measure: object) -> str:
    return "F1" if measure == "f1" else str(measure)


def _span(changes: Iterable[ev.Estimate]) -> str:
    values = [change.value for change in changes]
    return " to ".join(dict.fromkeys(f"{value:+.3f}" for value in (min(values), max(values))))
