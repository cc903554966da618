"""What each command calls and prints.

Each imports what it needs when it runs, so that the others start quickly.
"""

import argparse
import json
import sys
from pathlib import Path

from ecgstudy.commands.printing import print_table
from ecgstudy.support.errors import InputError


def build(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.site import build_site

    print(f"The book is at {build_site(arguments.out).as_uri()}")


def course(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.course import write_course

    write_course(arguments.out)
    print(f"The course is in {arguments.out}")


def analyze(arguments: argparse.Namespace) -> None:
    from ecgstudy.io.files import read_recording
    from ecgstudy.support.outputs import write_outputs

    _check_analysis_outputs(arguments)
    options = {name: getattr(arguments, name) for name in ("fs", "lead", "species")}
    recording = read_recording(arguments.file, **options)

    from ecgstudy.analysis import exports
    from ecgstudy.analysis.findings import NOT_A_DIAGNOSIS
    from ecgstudy.analysis.pipeline import analyze as find

    findings = find(recording)
    if arguments.json:
        print(json.dumps(findings.to_dict(), allow_nan=False))
    else:
        print_table(list(findings.summary().items()))
        print(*(f"Note: {warning}" for warning in findings.warnings), NOT_A_DIAGNOSIS, sep="\n")
    if out := arguments.annotations:
        write_outputs(out.parent, {out.name: exports.annotation_file(findings)})
        print(f"The annotations are at {out}", file=sys.stderr)
    if out := arguments.csv:
        write_outputs(out.parent, {out.name: exports.beat_table(findings)})
        print(f"The beat table is at {out}", file=sys.stderr)
    if out := arguments.report:
        from ecgstudy.publishing.report import report_html

        page = report_html(findings, Path(arguments.file).name)
        write_outputs(out.parent, {out.name: page.encode(errors="replace")})
        print(f"The report is at {out}", file=sys.stderr)


def _check_analysis_outputs(arguments: argparse.Namespace) -> None:
    from ecgstudy.support.outputs import check_replaceable

    source = Path(arguments.file)
    flags = [name for name in ("annotations", "csv", "report") if getattr(arguments, name)]
    taken: dict[Path, str] = {}
    for flag in flags:
        out = getattr(arguments, flag)
        if flag == "report" and (out.is_dir() or out.suffix.lower() not in (".html", ".htm")):
            raise InputError(f"--report needs a file name that ends in .html, not {out}.")
        if out.is_dir():
            raise InputError(f"--{flag} needs the name of a file, and {out} is a folder.")
        if flag == "annotations" and not out.suffix[1:].isalnum():
            raise InputError(
                f"--annotations needs a name with an extension, such as {source.stem}.ecg, which "
                "WFDB reads as the record and the annotator."
            )
        if (first := taken.setdefault(out.resolve(), flag)) != flag:
            raise InputError(f"--{first} and --{flag} need different files.")
        try:
            check_replaceable(out.parent, [out.name], inputs=[source])
        except InputError as error:
            raise InputError(f"--{flag}: {error}") from None


def rebuild(arguments: argparse.Namespace) -> None:
    from ecgstudy.training.rebuild import rebuild as refit

    refit(arguments.models)
    print("Rebuilt. `ecgstudy run CHAPTER --check` shows whether a chapter's figures have moved.")


def data(_: argparse.Namespace) -> None:
    from ecgstudy.datasets.catalogue import CATALOGUE
    from ecgstudy.datasets.store import files_on_disk
    from ecgstudy.support.files import data_folder

    rows = [("Database", "On disk", "Licence", "Title")]
    for name, database in CATALOGUE.items():
        needed = database.files()
        have = len(files_on_disk(name).keys() & set(needed))
        state = {0: "no", len(needed): "yes"}.get(have, f"{have} of {len(needed)} files")
        rows.append((name, state, database.licence, database.title))
    print_table(rows)
    print(f"\nData folder: {data_folder()}\nDownload and verify with `ecgstudy data get NAME`.")


def get_data(arguments: argparse.Namespace) -> None:
    from ecgstudy.datasets.catalogue import database
    from ecgstudy.datasets.store import require

    for source in [database(name) for name in arguments.names]:
        files = require(source.name, repair=True)
        print(f"{source.name}: {len(files)} files in place. {source.credit}. {source.licence}.")
