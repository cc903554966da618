"""How every benchmark prints its result."""

import os
import platform
from importlib import metadata

import pandas as pd

PEERS = ("ecgstudy", "numpy", "numba", "neurokit2", "sleepecg", "wfdb", "torch")


def print_ratios(title: str, seconds: pd.Series, peer: str) -> None:
    found = (f"{name} {d.version}" for name in PEERS for d in metadata.distributions(name=name))
    print(f"\n{title}\n{platform.machine()}, {os.cpu_count()} cores; {', '.join(found)}")
    table = pd.DataFrame({"seconds": seconds, f"times as fast as {peer}": seconds[peer] / seconds})
    print(table.to_string(float_format="{:.4g}".format))
