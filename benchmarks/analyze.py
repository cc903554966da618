"""`ecgstudy analyze` as a new process, against NeuroKit2 and sleepecg. Needs mitdb, and Unix."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb
from report import print_ratios

FS = 250
DAY_FILES = {"EDF": "day.edf", "WFDB": "day.hea", "text": "day.csv"}
NEUROKIT = "import sys, numpy, neurokit2; neurokit2.ecg_process(numpy.loadtxt(sys.argv[1]), 250)"
SLEEPECG = """
import sys, timeit, numpy, sleepecg
day = numpy.load(sys.argv[1]).astype(float)
print(min(timeit.repeat(lambda: sleepecg.detect_heartbeats(day, 250), number=1, repeat=3)))
"""


def measured(*words: object) -> dict[str, float]:
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return {
        "seconds": time.perf_counter() - started,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "peak MB": usage.ru_maxrss / 1024,
    }


def write_files(folder: Path) -> None:
    from ecgstudy.datasets import mitdb

    records = mitdb.load(mitdb.ALL)
    day = np.concatenate([r.resampled(FS).recording.signal for r in records])[: 24 * 3600 * FS]
    np.save(folder / "day.npy", day)
    np.savetxt(folder / "short.txt", day[: 30 * FS], "%.3f")
    lead = edfio.EdfSignal(day.astype(float), FS, label="ECG", physical_dimension="mV")
    edfio.Edf([lead]).write(folder / "day.edf")
    wfdb.wrsamp(
        "day", FS, ["mV"], ["ECG"], day[:, None].astype(float), fmt=["16"], write_dir=folder
    )
    with (folder / "day.csv").open("w") as file:
        file.write("time,ECG\n")
        file.writelines(f"{i / FS:.3f},{value:.3f}\n" for i, value in enumerate(day.tolist()))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours = ("-m", "ecgstudy", "analyze", "--json")
        measured(__file__, folder)  # apart, since a child's peak memory starts at its parent's
        short = {
            "ecgstudy": (*ours, folder / "short.txt", "--fs", FS),
            "NeuroKit2": ("-c", NEUROKIT, folder / "short.txt"),
        }
        seconds = {
            name: np.median([measured(*words)["seconds"] for _ in range(3)])
            for name, words in short.items()
        }
        print_ratios("30 s, from a cold start", pd.Series(seconds), "NeuroKit2")

        peer = float(subprocess.check_output([sys.executable, "-c", SLEEPECG, folder / "day.npy"]))
        day = pd.DataFrame({k: measured(*ours, folder / name) for k, name in DAY_FILES.items()}).T
        day["times sleepecg"] = day["seconds"] / peer
        print(f"\n24 hours, from a cold start. sleepecg, warm, finds its beats in {peer:.2f} s")
        print(day.to_string(float_format="{:.1f}".format))


if __name__ == "__main__":
    write_files(Path(sys.argv[1])) if sys.argv[1:] else main()
