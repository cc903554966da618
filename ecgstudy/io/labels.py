"""What the words of a channel's label say: its kind, its lead and its unit."""

import re
import unicodedata
from collections.abc import Sequence

TWELVE_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def words(pattern: str) -> re.Pattern[str]:
    """Any of the alternatives, not inside a longer word. Digits and underscores end a word."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


ECG = re.compile(r"ecg|ekg|e[lk]e[ck]tro[ck]ardio|экг|心电|心電|심전도", re.IGNORECASE)
LEAD = words(
    r"(?:lead|ableitung)[ _]?(?:\d{1,2}|i{1,3}|av[rlf]|v\d|[a-z])|(?:ml)?i{1,3}|av[rlf]"
    r"|(?:m?v|mcl)[1-6]|l[la][-_]ra|ll[-_]la|vx[-_]rl"
)
SECOND_LEAD = words(r"(?:ml)?ii|ll[-_]ra|lead[ _]?(?:ii|2(?!\d))")
SERIES = words(r"hrv?|bpm|r-?r|rri|nn|ibi|heart.?rate|pulse.?rate|herzfrequenz")
PULSE = words(r"pleth|ppg|bvp")
NOT_ECG = words(
    r"resp\w*|breath\w*|pleth|ppg|bvp|abp|art|bp|cvp|pressure|eeg|emg|eog|eda|gsr|spo|temp|"
    r"temperature|acc\w*|gyr\w*|mag|impedance|batt(?:ery)?|rssi|leads?.?off|quality|status|"
    r"trigger|markers?|events?|labels?|peaks?|annotations?"
)
_SITE = r"(?:fp|af|f[ct]?|c|[ct]p|t|po?|o)(?:z|10|[1-9])|[am][12]|e[12]|[lr]oc"
SITE = words(rf"(?:{_SITE})(?!\d)")
"""An electrode of the EEG's 10-20 system, or beside an eye. C3 or A1 can also be an ECG's."""
_ON_THE_SCALP = words(
    rf"(?:fp[12z]|af[3478z]|(?:fc|cp|po)[1-6z]|(?:ft|tp)(?:[789]|10)|[fcpo]z|o1)(?!\d)"
    rf"|(?:[fpo][1-8]|[ct][3-8]) ?[-:_/]? ?(?:{_SITE}|ref|le|avg)(?!\d)"
)
_PAIRED_SITES = [{"f3", "f4"}, {"f7", "f8"}, {"p3", "p4"}, {"t7", "t8"}, {"c3", "c4"}]
TIME = re.compile(r"time|zeit|temps|tiempo|время|時間|時刻|时间|시간", re.IGNORECASE)
CHANNEL = words(r"(?:ch|channel|kanal|a) ?\d{1,2}")
NOT_GARBLED = r"(?<![?\d\x80-\uffff])(?<![?\ufffd] )"
"""Goes before a unit of one letter, since a µ in the wrong code page becomes any mark at all."""
_UNITS = {
    1e-6: words(r"n[ _]?v(?!\d)|nano[ _-]?volts?"),
    1e-3: words(r"(?:μ|u)[ _]?v|mi[ck]ro[ _-]?volts?|мкв"),
    1.0: words(r"m[ _]?v(?!\d)|m(?:illi)?[ _-]?volts?|мв"),
    1e3: words(rf"(?<!lead ){NOT_GARBLED}v(?![\d\x80-\uffff])|volts?"),
}


def plain(label: str) -> str:
    """With full-width forms made ordinary, and camelCase as separate words."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", label))


def millivolts_in(text: str) -> float | None:
    """How many millivolts make the unit named in `text`; None if it names none."""
    text = plain(text)
    return next((scale for scale, unit in _UNITS.items() if unit.search(text)), None)


def public_name(label: str, position: int) -> str:
    """Only the words of `label` that name a channel: a free header can hold a person's name."""
    label = unicodedata.normalize("NFKC", label)
    known = (found[0] for kind in (ECG, LEAD, CHANNEL) if (found := kind.search(label)))
    return " ".join(known) or f"column {position + 1}"


def is_just_a_lead(label: str) -> bool:
    """True of "V5" and of "ECG 2 (mV)"; false of "ecg_gain", which may be anything."""
    rest = re.sub(r"[(\[].*", "", label)
    for known in (ECG, CHANNEL, *_UNITS.values()):
        rest = known.sub("", rest)
    return bool(LEAD.search(label) or (ECG.search(label) and not re.search(r"[^\W\d_]", rest)))


def scalp_sites(labels: Sequence[str]) -> list[bool]:
    """Which labels name a place on the head. Those such as C3 do only among others that must."""
    sites = [{site.lower() for site in SITE.findall(label)} for label in labels]
    every = set().union(*sites)
    # The chest electrodes C1 to C6, and columns numbered F1, F2 and so on, count up from 1.
    paired = any(pair <= every and f"{min(pair)[0]}1" not in every for pair in _PAIRED_SITES)
    is_eeg = paired or any(map(_ON_THE_SCALP.search, labels))
    return [
        is_eeg and bool(own) and not ECG.search(label)
        for own, label in zip(sites, labels, strict=True)
    ]


def names_another_signal(label: str) -> bool:
    """An EEG machine writes EEG before every label, as in "EEG EKG1-REF"."""
    if ECG.search(label):
        label = re.sub(r"^\s*eeg\b", "", label, flags=re.IGNORECASE)
    return bool(SERIES.search(label) or NOT_ECG.search(label))


def without_device(labels: Sequence[str]) -> list[str]:
    """A name that stands before every label, the clock's too, says nothing of any channel."""
    named = [label for label in labels if label] or [""]
    openings = (named[0][: mark.end()] for mark in re.finditer(r"[\W_]", named[0][:100]))
    shared = [start for start in openings if all(label.startswith(start) for label in named)]
    device = shared[-1] if shared else ""
    if not any(TIME.search(label.removeprefix(device)) for label in labels):
        return list(labels)
    return [label.removeprefix(device) for label in labels]
