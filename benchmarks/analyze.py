"""`ecgstudy analyze` as a new process, against NeuroKit2's `ecg_process`. Needs mitdb, and Unix."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from report import print_ratios

from ecgstudy.datasets import mitdb

FS = 250
PEER = "import sys, numpy, neurokit2; neurokit2.ecg_process(numpy.loadtxt(sys.argv[1]), 250)"


def measured(*words: object) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def write_files(folder: Path) -> None:
    records = mitdb.load(mitdb.ALL)
    day = np.concatenate([r.resampled(FS).recording.signal for r in records])[: 24 * 3600 * FS]
    np.savetxt(folder / "short.txt", day[: 30 * FS], "%.3f")
    with (folder / "day.csv").open("w") as file:
        file.write("time,ECG\n")
        file.writelines(f"{i / FS:.3f},{value:.3f}\n" for i, value in enumerate(day.tolist()))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, ours = Path(scratch), ("-m", "ecgstudy", "analyze", "--json")
        measured(__file__, folder)  # apart, since a child's peak memory starts at its parent's
        short = {
            "ecgstudy": (*ours, folder / "short.txt", "--fs", FS),
            "NeuroKit2": ("-c", PEER, folder / "short.txt"),
        }
        seconds = {
            name: np.median([measured(*w)[0] for _ in range(3)]) for name, w in short.items()
        }
        print_ratios("30 s, from a cold start", pd.Series(seconds), "NeuroKit2")
        print("24 hours of text: {:.0f} s, {:.0f} MB".format(*measured(*ours, folder / "day.csv")))


if __name__ == "__main__":
    write_files(Path(sys.argv[1])) if sys.argv[1:] else main()
