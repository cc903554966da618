"""Which encoding a text file is in."""

import math
import os
from pathlib import Path

from charset_normalizer import from_bytes

from ecgstudy.support.errors import InputError

_SAMPLE_BYTES = 2**20
# A table has few words to judge by. With more code pages to choose from, é is often misread.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp932", "gb2312"]
_ENCODINGS += ["latin_1"]  # which can read any bytes


def text_encoding(path: str | os.PathLike[str]) -> str:
    """The codec to open a text file with, judged from its first megabyte.

    A legacy code page is a guess, so open with `errors="replace"`. A wrong one spoils no digit.
    """
    with Path(path).open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
    if len(start) == _SAMPLE_BYTES:  # end on a whole character
        while start[-1:] >= b"\x80":
            start = start[:-4]
    best = from_bytes(start, cp_isolation=_ENCODINGS, threshold=math.inf).best()
    if best is None:
        raise InputError(f"{Path(path).name} cannot be read as text. Save it as UTF-8.")
    return "utf_8_sig" if best.bom and best.encoding == "utf_8" else best.encoding
