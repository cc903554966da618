"""The paper's twelve features on AFDB, against its own table of means and SDs."""

import pandas as pd
import pytest

from ecgstudy.datasets import afdb
from ecgstudy.datasets.segments import cut_intervals
from ecgstudy.features.af import TWELVE
from ecgstudy.features.segments import interval_features
from ecgstudy.publishing.page import reported
from ecgstudy.studies.af_features import describe, tables

SAME = ["f074_nfen", "f041_afev", "f047_stepping", "f075_mad", "f043_irrev"]
SPREADS = ["f024_sdnn", "f066_sd1", "f027_drr_cv"]
SAMPLE_ENTROPIES = ["f054_sampen1", "f055_sampen2", "f062_sampen_max_m"]


@pytest.mark.real("afdb")
def test_each_of_the_twelve_matches_the_paper_or_differs_in_the_way_that_the_chapter_says():
    table, intervals = cut_intervals(afdb.load())
    rows = [row for row in range(0, len(table), 9) if len(intervals[row]) >= 12]
    intervals = [intervals[row] for row in rows]
    is_af = table["af"].to_numpy()[rows]
    paper = tables.paper_standardised(reported("af-features"), "AFDB")

    def distance(features: pd.DataFrame) -> pd.Series:
        """How far the furthest of a feature's two means and two SDs is from the paper's."""
        labelled = features.assign(af=is_af)
        names = [name for name in TWELVE if name in features]
        ours = tables.standardised(labelled, labelled, names)
        return (ours - paper.loc[names]).abs().max(axis=1)

    features = interval_features(intervals, TWELVE)
    as_defined = distance(features)
    assert sorted([*SAME, *SPREADS, *SAMPLE_ENTROPIES, "f020_pnn20"]) == sorted(TWELVE)
    # In milliseconds NFEn has nearly the same means, but an SD that is out by 0.5.
    assert as_defined[SAME].max() < 0.1

    # The paper's pNN20 behaves like a pNN200.
    wide = pd.DataFrame({"f020_pnn20": describe.share_of_changes(intervals, 0.2)})
    assert distance(wide).item() < 0.05 < 0.5 < as_defined["f020_pnn20"]

    # A few missed beats bring the measures of spread nearer.
    gappy = interval_features(describe.with_missed_beats(intervals, 0.02, seed=0), SPREADS)
    assert as_defined[SPREADS].max() < 0.35
    assert (distance(gappy)[SPREADS] < as_defined[SPREADS]).all()

    # The paper gives no value for an infinite sample entropy, which sets the SD in AF.
    assert (as_defined[SAMPLE_ENTROPIES] < [0.2, 0.6, 0.3]).all()

    # AFEv in its own units, against figures from another implementation.
    evidence = features["f041_afev"].groupby(is_af).agg(["mean", "std"]).to_numpy()
    assert evidence.ravel() == pytest.approx([-16.3, 15.8, 32.9, 9.2], abs=2.5)
