"""Study 4's 314 features against NeuroKit2, and study 1's twelve on all of AFDB.

Needs cinc2017 and afdb. Whole-database times include loading; `--whole` adds all of CinC.
 For one core, set OMP_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1.
"""

import sys
import time
import warnings

import neurokit2
from report import print_ratios

from ecgstudy import Recording, mixed_features
from ecgstudy.datasets import afdb, cinc2017
from ecgstudy.datasets.segments import cut_intervals
from ecgstudy.evaluation import stopwatch
from ecgstudy.features.af import TWELVE
from ecgstudy.features.segments import interval_features
from ecgstudy.features.table import feature_table


def neurokit(recording: Recording) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        info = neurokit2.ecg_process(recording.signal.astype(float), 300)[1]
        neurokit2.hrv_time(info, 300)
        neurokit2.hrv_nonlinear(info, 300)


def main() -> None:
    labels = cinc2017.labels()
    recordings = [r.recording for r in cinc2017.load(labels.index[labels == "normal"][:24])]
    # A batch a turn, as in real use: alternating record by record would empty the caches each time.
    methods = {
        "NeuroKit2": lambda batch: [neurokit(r) for r in batch],
        "ecgstudy": lambda batch: [mixed_features(r) for r in batch],
    }
    seconds = stopwatch(methods, [recordings[:12], recordings[12:]], warm_up=recordings[:2])
    print_ratios("One CinC record", seconds.sum() / len(recordings), "NeuroKit2")

    started = time.perf_counter()
    table = interval_features(cut_intervals(afdb.load())[1], TWELVE)
    print(f"Twelve features, {len(table):,} AFDB segments: {time.perf_counter() - started:.1f} s")
    if "--whole" in sys.argv:
        started = time.perf_counter()
        table = feature_table(mixed_features, [r.recording for r in cinc2017.load()])
        print(f"314 features, {len(table):,} records: {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
