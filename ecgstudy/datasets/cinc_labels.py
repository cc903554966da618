"""CinC 2017's label files. PhysioNet has each twice, with rows `A00001,N` and `A00/A00001,N`."""

import hashlib
from collections import Counter
from pathlib import Path

COUNTS = {"v0": (5154, 771, 2557, 46), "v2": (5050, 738, 2456, 284), "v3": (5076, 758, 2415, 279)}
"""Of each version: how many records are N, A, O and ~."""
RECORDS = tuple(f"A{number:05}" for number in range(1, 8529))
# Of the copy under training/. None is published for the earlier versions.
_SHA256 = {"v3": "0413324b869b168ba1878abfec96589bda1e9aa5e9fcb82ce9a15afa4c644b0b"}


def read_codes(path: Path) -> list[str]:
    """The code of each of `RECORDS`; "" where the file has none."""
    rows = [line.partition(",") for line in path.read_text("utf-8-sig", "replace").split()]
    codes = {name.rpartition("/")[2]: code for name, _, code in rows}
    return [codes.get(name, "") for name in RECORDS]


def holds_version(version: str, path: Path) -> bool:
    """Whether the file has that version's labels, whatever its form of row and its line ends."""
    codes = read_codes(path)
    if version in _SHA256:
        rows = (f"{name[:3]}/{name},{code}\n" for name, code in zip(RECORDS, codes, strict=True))
        return hashlib.sha256("".join(rows).encode()).hexdigest() == _SHA256[version]
    return Counter(codes) == dict(zip("NAO~", COUNTS[version], strict=True))
