"""AliveCor Kardia `.atc` files, by version 1.7 of the ATC specification."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecgstudy.io.channels import Channel, recording_from
from ecgstudy.io.labels import TWELVE_LEADS
from ecgstudy.io.limits import check_size
from ecgstudy.io.samples import Samples
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained

_LEADS = {f"ecg{n}".encode(): lead for n, lead in zip(" 23456789abc", TWELVE_LEADS, strict=True)}
_FIRST_BLOCK = 12  # bytes of signature and version
_SIGNED_16_BITS = 1


def read_atc(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    check_size(path.stat().st_size / 2)
    with damage_explained(path):
        blocks = dict(_blocks(memoryview(path.read_bytes())))
        kind, rate, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
        if kind != _SIGNED_16_BITS:
            raise InputError(f"{path.name} holds samples in an unknown ATC format, number {kind}.")
        leads = {name: np.frombuffer(blocks[b], "<i2") for b, name in _LEADS.items() if b in blocks}
        channels = [
            Channel.holding(name, Samples(counts * float(nanovolts), rate), "nV")
            for name, counts in leads.items()
        ]
        return recording_from(channels, fs, lead, species)


def _blocks(content: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The format and the leads. Each block is a name, a length, its data and a checksum."""
    start = _FIRST_BLOCK
    while start < len(content):
        name, length = struct.unpack_from("<4sI", content, start)
        block = content[start : start + 8 + length]
        (checksum,) = struct.unpack_from("<I", content, start + 8 + length)
        if name == b"fmt " or name in _LEADS:
            if checksum not in _checksums(block):
                raise ValueError("wrong checksum")
            yield name, block[8:]
        start += 12 + length


def _checksums(block: memoryview) -> set[int]:
    """The specification says CRC32. AliveCor's writers add the bytes up, signed or unsigned."""
    sums = (np.frombuffer(block, kind).sum(dtype=np.int64) for kind in (np.uint8, np.int8))
    return {zlib.crc32(block), *(int(total) % 2**32 for total in sums)}
