"""Each chapter's time and peak memory under a profile, from an empty cache.

    python benchmarks/chapters.py classroom demo [--chapters beats af-resnet]

The figures go into `book/run-times.json`, from which the site and the course take theirs.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time

import psutil

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.support.files import book_root, write_text
from ecgstudy.support.profiles import PROFILES

TIMES = book_root() / "book" / "run-times.json"


def measure(chapter: str, profile: str) -> dict[str, float]:
    """Seconds on the clock, and the most memory that all the run's processes held at once."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "ecgstudy", "run", chapter, "--profile", profile]
        command += ["--out", f"runs/benchmark-{profile}"]
        started = time.perf_counter()
        run = psutil.Popen(
            command, env=os.environ | {"ECGSTUDY_CACHE": scratch}, stderr=subprocess.DEVNULL
        )
        peak = 0
        while run.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                processes = [run, *run.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in processes))
            time.sleep(0.25)
        seconds = time.perf_counter() - started
    if run.returncode:
        sys.exit(f"{chapter} failed under the {profile} profile.")
    return {"seconds": round(seconds, 1), "peak_mb": round(peak / 1e6)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("profiles", nargs="+", choices=PROFILES)
    parser.add_argument("--chapters", nargs="+", help="default: the stored ones")
    parser.add_argument("--machine", help="a description, to be shown with the times")
    arguments = parser.parse_args()
    times = json.loads(TIMES.read_text("utf-8")) if TIMES.exists() else {"chapters": {}}
    times["machine"] = arguments.machine or times.get("machine", f"{os.cpu_count()} cores")
    names = arguments.chapters or [chapter.name for chapter in all_chapters() if chapter.stored]
    for profile in arguments.profiles:
        for name in names:
            figures = measure(name, profile)
            print(f"{name}, {profile}: {figures['seconds']} s, {figures['peak_mb']} MB", flush=True)
            times["chapters"].setdefault(name, {})[profile] = figures
            write_text(TIMES, json.dumps(times, indent=1) + "\n")


if __name__ == "__main__":
    main()
