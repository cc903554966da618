"""The public databases: what they are, where they live, and whom to credit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ecgstudy.datasets import cinc_labels
from ecgstudy.support.errors import unknown

PHYSIONET = "https://physionet.org/files"
MANIFEST = "SHA256SUMS.txt"


def _numbered(spec: str, prefix: str = "", width: int = 0) -> tuple[str, ...]:
    """Record names from numbers and inclusive ranges: "1-3 7"."""
    spans = [[int(end) for end in part.split("-")] for part in spec.split()]
    return tuple(f"{prefix}{n:0{width}}" for span in spans for n in range(span[0], span[-1] + 1))


@dataclass(frozen=True)
class Download:
    """A file that no publisher's manifest lists, with what is known to check it by."""

    checksum: str | None = None
    size: int | None = None
    holds: str | None = None
    """For an archive: a pattern that matches the files in it."""
    folders: tuple[str, ...] = ("",)
    """Where to look below the database's address, in turn."""
    check: Callable[[Path], bool] | None = None
    """Whether its content is right, for a file that is published in more than one form."""


@dataclass(frozen=True)
class Database:
    name: str
    title: str
    url: str
    licence: str
    credit: str
    records: tuple[str, ...]
    """The records that the published book uses."""
    extensions: tuple[str, ...]
    """The files that the published book needs of each record."""
    downloads: Mapping[str, Download] = field(default_factory=dict)
    """Empty where the publisher lists every file in a manifest."""
    remote_folder: str = ""
    """The part of the manifest that belongs to this database."""
    label_files: tuple[str, ...] = ()
    is_sealed: Callable[[str], bool] = lambda record: False
    """Whether a record is kept for scoring frozen models; see `datasets.sealed`."""
    ignored_folders: tuple[str, ...] = ()
    """The publisher's folders whose files share the right ones' names and not their content."""
    record_list: str = ""
    """The list of records to go by if there is no manifest. A signal fetched so must be 16-bit."""

    def files(self, records: tuple[str, ...] | None = None) -> list[str]:
        chosen = self.records if records is None else records
        return [f"{r}.{e}" for r in chosen for e in self.extensions] + list(self.label_files)


_CPSC2021 = {
    0: (1, 2), 8: (2, 3, 4, 10), 21: (7, 8, 9), 25: (24,), 35: (4, 6, 10), 66: (16,),
    84: (1, 2, 3), 92: (4, 12, 19), 101: (6, 8, 9),
}  # fmt: skip
_NOT_IN_CHAPMAN = _numbered(
    "3 28 35 98 135-136 149 214 246 275 416 418-419 443 460 489 505 539 542 551 555 584 593 "
    "604 622 632 650 658 676 678 710 715 730 733 789 802 826 836 855 862 869 874 889 892 908 "
    "920 923 957 991 1015 1027 1029 ",
    "JS",
    5,
)
_SEALED_IN_SVDB = frozenset(str(number) for number in range(800, 895, 4)) | frozenset(
    _numbered("803 806 809 822 825 841 847 850 853 859 862 865 871 874 877 883 886 889")
)
_CINC_LABELS = {
    f"REFERENCE-{version}.csv": Download(
        folders=("training/", ""), check=partial(cinc_labels.holds_version, version)
    )
    for version in cinc_labels.COUNTS
}

_DATABASES = (
    Database(
        "mitdb",
        "MIT-BIH Arrhythmia Database",
        f"{PHYSIONET}/mitdb/1.0.0/",
        "ODC-By 1.0",
        "Moody and Mark 2001; labelled by cardiologists",
        _numbered("100-109 111-119 121-124 200-203 205 207-210 212-215 217 219-223 228 230-234"),
        ("hea", "dat", "atr"),
    ),
    Database(
        "afdb",
        "MIT-BIH Atrial Fibrillation Database",
        f"{PHYSIONET}/afdb/1.0.0/",
        "ODC-By 1.0",
        "Moody and Mark 1983; rhythms labelled by its authors, beats by an unaudited detector",
        # 00735 and 03665 never had signals.
        _numbered(
            "4015 4043 4048 4126 4746 4908 4936 5091 5121 5261 6426 6453 6995 7162 7859 7879 "
            "7910 8215 8219 8378 8405 8434 8455",
            width=5,
        ),
        ("hea", "atr", "qrs"),
        ignored_folders=("old",),
    ),
    Database(
        "cinc2017",
        "PhysioNet/CinC Challenge 2017, training set",
        f"{PHYSIONET}/challenge-2017/1.0.0/",
        "ODC-By 1.0",
        "Clifford et al. 2017; labelled by the challenge's experts",
        cinc_labels.RECORDS,
        ("hea", "mat"),
        downloads={
            "training2017.zip": Download(size=99_226_822, holds="A*"),
            **_CINC_LABELS,
        },
        label_files=tuple(_CINC_LABELS),
        ignored_folders=("validation",),
    ),
    Database(
        "mimic-perform-af",
        "MIMIC PERform AF",
        "https://zenodo.org/records/6807403/files/",
        "ODbL 1.0",
        "Charlton et al. 2022; labelled by its publishers",
        _numbered("1-19", "mimic_perform_af_", 3) + _numbered("1-16", "mimic_perform_non_af_", 3),
        ("hea", "dat"),
        downloads={
            "mimic_perform_af_wfdb.zip": Download(
                "md5:4bafa5bbb74848e9a9f32028df7e26b1", holds="mimic_perform_af_*"
            ),
            "mimic_perform_non_af_wfdb.zip": Download(
                "md5:a80b8869dbd921a40ad445c1bc090e27", holds="mimic_perform_non_af_*"
            ),
        },
    ),
    Database(
        "cpsc2018",
        "China Physiological Signal Challenge 2018",
        f"{PHYSIONET}/challenge-2020/1.0.2/",
        "CC BY 4.0",
        "Liu et al. 2018; labelled by the challenge's organisers",
        _numbered(
            "2-4 7 9 16 17 19 20 23 26 29 30 37 38 41 43 59 61 64 65 71 73 75 79 86 89 90 94 101 "
            "107 109 112 117 121 122 125 126 133 141 143 145 149 150 1388 1389 1391",
            "A",
            4,
        ),
        ("hea", "mat"),
        remote_folder="training/cpsc_2018/",
    ),
    Database(
        "cpsc2021",
        "China Physiological Signal Challenge 2021",
        f"{PHYSIONET}/cpsc2021/1.0.0/",
        "CC BY 4.0",
        "Wang et al. 2021; labelled by the challenge's organisers",
        tuple(f"data_{patient}_{n}" for patient, numbers in _CPSC2021.items() for n in numbers),
        ("hea", "dat", "atr"),
        remote_folder="Training_set_",
        record_list="RECORDS",
    ),
    Database(
        "svdb",
        "MIT-BIH Supraventricular Arrhythmia Database",
        f"{PHYSIONET}/svdb/1.0.0/",
        "ODC-By 1.0",
        "Greenwald 1990; beats labelled by its publishers",
        _numbered("800-812 820-829 840-894"),
        ("hea", "dat", "atr"),
        is_sealed=lambda record: record in _SEALED_IN_SVDB,
    ),
    Database(
        "ltafdb",
        "Long-Term AF Database",
        f"{PHYSIONET}/ltafdb/1.0.0/",
        "ODC-By 1.0",
        "Petrutiu et al. 2007; an algorithm's labels, reviewed by MEDICALgorithmics' technicians",
        _numbered(
            "0 1 3 5-8 10-13 15-26 28 30 32-35 37-39 42-45 47-49 51 53-56 58 60 62 64 65 68-72 74 "
            "75 100-105 110-122 200-208",
            width=2,
        ),
        ("hea", "atr"),
        is_sealed=lambda record: len(record) == 2,
        record_list="RECORDS",  # PhysioNet seems to have no manifest for this one
    ),
    Database(
        "nsr2db",
        "Normal Sinus Rhythm RR Interval Database",
        f"{PHYSIONET}/nsr2db/1.0.0/",
        "ODC-By 1.0",
        "Stein 2003; an algorithm's beats, reviewed by its publishers",
        _numbered("1-54", "nsr", 3),
        ("hea", "ecg"),
    ),
    Database(
        "chapman",
        "Chapman-Shaoxing and Ningbo twelve-lead ECGs",
        f"{PHYSIONET}/ecg-arrhythmia/1.0.0/",
        "CC BY 4.0",
        "Zheng et al. 2020; labelled by physicians",
        tuple(name for name in _numbered("1-1052", "JS", 5) if name not in _NOT_IN_CHAPMAN),
        ("hea", "mat"),
        remote_folder="WFDBRecords/",
    ),
    Database(
        "ptbxl",
        "PTB-XL",
        f"{PHYSIONET}/ptb-xl/1.0.3/",
        "CC BY 4.0",
        "Wagner et al. 2020; labelled by cardiologists",
        tuple(f"{n}_lr" for n in _numbered("1-136 138 144 146-455 457 460 463-999", width=5)),
        ("hea", "dat"),
        label_files=("ptbxl_database.csv",),
        is_sealed=lambda record: True,
    ),
    Database(
        "ludb",
        "Lobachevsky University Electrocardiography Database",
        f"{PHYSIONET}/ludb/1.0.1/",
        "ODC-By 1.0",
        "Kalyakulina et al. 2020; labelled by cardiologists",
        _numbered("1-200"),
        ("hea", "dat", "i", "ii"),
    ),
    Database(
        "physiozoo-mouse",
        "PhysioZoo mouse example",
        "https://raw.githubusercontent.com/physiozoo/physiozoo/"
        "068585d262b844f52f4b761593594f66872dcc80/Examples/Mouse/",
        "GPL-3.0",
        "Behar et al. 2018; R peaks marked by PhysioZoo",
        ("Mouse_24",),
        ("hea", "dat", "qrs"),
        downloads={
            "Mouse_24.dat": Download(
                "sha256:fa6a0f381eeee6f972bdc0986e7832c853851a778b48606f56bca9a156bbc911"
            ),
            "Mouse_24.hea": Download(
                "sha256:c8c31eb7f373fc500970057f82361aa2aac8463cc50dab1c189aacefaee3b78d"
            ),
            "Mouse_24.qrs": Download(
                "sha256:bd0e188f79f4d69aaf09ea8a3cd8707a3218989f93545da216d3fb6e47340ac8"
            ),
        },
    ),
)
CATALOGUE = {database.name: database for database in _DATABASES}


def database(name: str) -> Database:
    if name not in CATALOGUE:
        raise unknown("database", name, CATALOGUE)
    return CATALOGUE[name]
