"""Which records of a reader's folder are of one subject. It asks, and does not guess."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.support.errors import InputError, abridged

EACH_ITS_OWN = ".+"
"""The `patient_pattern` that says that no two records are of one subject."""
_RUN = r"[A-Za-z]+|[0-9]+"
_OCCASION = re.compile(
    r"(?<![a-z])(?:day|night|week|visit|ses(?:sion)?|run|trial|part|seg(?:ment)?)[_-]?\d+",
    re.IGNORECASE,
)
# As in PhysioNet's INCART database, whose 75 records are of 32 patients.
_IN_HEADER = re.compile(r"(?:patient|subject)[ _]?(?:id)?[\s:=#]+([\w-]*\d[\w-]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    """A record, with what else could tell whose it is."""

    record: LabelledRecord
    place: str
    """Its path below the folder, with no extension."""
    comments: list[str]


def subjects(found: list[Found], pattern: str) -> tuple[list[str], str]:
    """Each record's subject, and a sentence that says how that is known.

    Raises InputError if `pattern` is empty and something suggests that records share a subject,
    or if it parts records with identical labels without saying that each is its own subject.
    """
    stated = [_in_header(one.comments) for one in found]
    if pattern:
        names = [_matched(pattern, f.place if "/" in pattern else f.record.name) for f in found]
        basis = "as patient_pattern says"
    elif all(stated):
        names = stated
        basis = "as their headers say"
    else:
        names = [one.record.name for one in found]
        basis = ""
    sentence = f"The {len(found):,} records are of {len(set(names)):,} subjects, {basis}."
    if twins := _twins(found, names):
        sign = f"{abridged(twins)} have identical labels, as copies of one recording do."
        if pattern != EACH_ITS_OWN:
            raise _question(sign, _shared_start([one.record.name for one in found])[0])
        sentence += f" Yet {sign}"
    if not basis:
        _ask_if_records_may_share(found, stated)
        sentence = "Each record is taken to be of another subject, which the run cannot check."
    return names, sentence


def _ask_if_records_may_share(found: list[Found], stated: list[str]) -> None:
    names = [one.record.name for one in found]
    if same := _first_group(names, stated):
        raise _question(f"The headers of {abridged(same)} name the same patient.", "")
    subfolders = [one.place.rpartition("/")[0] for one in found]
    if len(set(subfolders)) > 1 and (same := _first_group(names, subfolders)):
        pattern = (
            "[^/]+" if all(place.count("/") == 1 for place in (f.place for f in found)) else ".*/"
        )
        raise _question(f"{abridged(same)} are in one subfolder, so may be one subject.", pattern)
    pattern, starts = _shared_start(names)
    rests = [_OCCASION.sub("*", one.place) for one in found]
    if same := _first_group(names, rests) or _first_group(names, starts):
        raise _question(f"The names {abridged(same)} suggest one subject.", pattern)


def _question(sign: str, pattern: str) -> InputError:
    example = f'-p patient_pattern "{pattern}"' if pattern else "-p patient_pattern PATTERN"
    return InputError(
        f"{sign} Say who is who with a regular expression that picks the subject out of a "
        f"record's name, such as {example}. If each record really is of another subject, give "
        f'-p patient_pattern "{EACH_ITS_OWN}".'
    )


def _twins(found: list[Found], subjects: list[str]) -> list[str]:
    """Some records of different subjects whose beats fall at the same times."""
    alike = defaultdict(list)
    for one, subject in zip(found, subjects, strict=True):
        alike[one.record.beats.tobytes()].append((one.record.name, subject))
    parted = (group for group in alike.values() if len({subject for _, subject in group}) > 1)
    return [name for name, _ in next(parted, [])]


def _shared_start(names: list[str]) -> tuple[str, list[str]]:
    """The longest start that some names share and others do not: a pattern, and each name's."""
    most = max(len(re.findall(_RUN, name)) for name in names)
    by_runs = [f"([^A-Za-z0-9]*({_RUN})){{1,{count}}}" for count in range(most - 1, 0, -1)]
    candidates = []
    for pattern in ["[^_]+", "[^-]+", "[^0-9]*[0-9]+", "[A-Za-z]+", *by_runs]:
        starts = [match[0] if (match := re.match(pattern, name)) else name for name in names]
        if 1 < len(set(starts)) < len(names):
            candidates.append((pattern, starts))
    return max(candidates, key=lambda found: len(set(found[1])), default=("", names))


def _first_group(names: list[str], keys: Iterable[Hashable]) -> list[str]:
    groups = defaultdict(list)
    for name, key in zip(names, keys, strict=True):
        groups[key].append(name)
    return next((group for key, group in groups.items() if key and len(group) > 1), [])


def _in_header(comments: list[str]) -> str:
    return next((m[1] for line in comments if (m := _IN_HEADER.fullmatch(line.strip()))), "")


def _matched(pattern: str, name: str) -> str:
    try:
        found = re.search(pattern, name)
    except re.error as error:
        raise InputError(
            f"patient_pattern {pattern!r} is not a regular expression: {error}."
        ) from None
    if not found or not found[0]:
        raise InputError(f"patient_pattern {pattern!r} matches nothing in the name {name}.")
    return found[0]
