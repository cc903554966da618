"""What each command calls and prints.

Each imports what it needs when it runs, so that the others start quickly.
"""

import argparse
import contextlib
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgstudy.support.errors import InputError, abridged
from ecgstudy.support.wording import in_words

if TYPE_CHECKING:
    from ecgstudy.publishing.chapters import Chapter
    from ecgstudy.publishing.runs import Run

_RUN_TIMES = (
    "The published runs were timed two at once on a recent processor. An older one is slower.\n"
    "--profile classroom takes five minutes at most."
)


def _print_table(rows: Sequence[Sequence[object]]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(str(c).ljust(w) for c, w in zip(row, widths, strict=True)).rstrip())


def build(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.site import build_site

    print(f"The book is at {build_site(arguments.out).as_uri()}")


def course(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.course import write_course

    write_course(arguments.out)
    print(f"The course is in {arguments.out}")


def run(arguments: argparse.Namespace) -> int:
    from ecgstudy.publishing.chapters import load_chapter
    from ecgstudy.publishing.runs import check_publishable, new_run_folder, run_chapter

    chapters = [load_chapter(name) for name in dict.fromkeys(arguments.chapters)]
    plans = [(c, c.values(arguments.profile, arguments.parameter)) for c in chapters]
    for chapter, values in plans:
        if arguments.publish:
            check_publishable(chapter, arguments.profile, values)
        if arguments.check and chapter.stored and arguments.profile == "demo":
            raise InputError("--check compares with real data, so it cannot follow --profile demo.")
        if arguments.check and chapter.stored and arguments.profile == "classroom":
            raise InputError("--check needs a whole run, so it cannot follow --profile classroom.")
        if arguments.check and chapter.stored and not chapter.published_results():
            raise InputError(
                f"--check has nothing to compare with: {chapter.name} is not published."
            )
    if arguments.sweep:
        return _sweep(arguments, plans)
    _set_workers(arguments)
    out = arguments.out or new_run_folder()
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise InputError(f"{out} is not writable. Choose another --out.")
    passed = True
    try:
        for chapter, values in plans:
            print(f"Running {chapter.name} ({arguments.profile} profile)", file=sys.stderr)
            done = run_chapter(chapter, arguments.profile, values)
            done.save(out)
            _print_run(done, out)
            agrees = not (arguments.check and chapter.stored) or _check(done)
            passed &= agrees
            if arguments.publish and agrees:
                done.publish()
                print(f"Published {chapter.name}; `ecgstudy build` puts it on the site.")
    finally:
        if not arguments.out:
            with contextlib.suppress(OSError):
                out.rmdir()  # only if nothing was saved
    return 0 if passed else 1


def _set_workers(arguments: argparse.Namespace) -> None:
    """Through the environment, which is how the chapter's kernel hears of them."""
    if arguments.jobs:
        os.environ["ECGSTUDY_JOBS"] = str(arguments.jobs)
    if arguments.scheduler:
        from ecgstudy.support.parallel import dask_client

        dask_client(arguments.scheduler).close()
        os.environ["ECGSTUDY_SCHEDULER"] = arguments.scheduler


def _sweep(arguments: argparse.Namespace, plans: list[tuple["Chapter", dict[str, Any]]]) -> int:
    from ecgstudy.publishing.sweeps import Sweep

    if arguments.publish or arguments.check:
        raise InputError("--sweep changes a parameter, so it cannot go with --publish or --check.")
    name, listed = arguments.sweep
    if name in dict(arguments.parameter):
        raise InputError(f"{name} is set by both -p and --sweep.")
    sweeps = [Sweep.plan(c, arguments.profile, values, name, listed) for c, values in plans]
    _set_workers(arguments)
    for sweep in sweeps:
        out = arguments.out or Path("runs", f"{sweep.chapter.name}-{name}")
        table = sweep.run(out)
        print("\nSIMULATED data" if table.attrs["simulated"] else "")
        _print_table([(name, *table.columns), *table.itertuples()])
        print(f"The table, its plot and each run are in {out}")
    return 0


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
        _print_table(list(findings.summary().items()))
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


def _print_run(run: "Run", out: Path) -> None:
    from ecgstudy.publishing.results import format_metric

    metrics = run.results["metrics"]
    published = (run.chapter.published_results() or {}).get("metrics", {})
    cut_down = run.results["profile"] == "classroom" and run.chapter.stored
    ours = "This run"
    if run.results["simulated"]:
        ours += " (SIMULATED data)"
    elif cut_down:
        ours += " (cut down)"
        published = {}  # from other records, and so not to be set beside these
    headline = [key for key in run.chapter.settings.get("headline", []) if key in metrics]
    rows = [(run.chapter.name, ours, "Published")]
    for key in headline:
        rows.append((key, format_metric(metrics[key]), format_metric(published.get(key))))
    print()
    if headline:
        _print_table(rows if published else [row[:2] for row in rows])
    if cut_down and any(name in key for key in headline for name in ("ptbxl", "svdb", "ltafdb")):
        print("Where a key names a sealed set, open records took its place.")
    print(f"Took {in_words(run.results['seconds'])}. Open {out / run.chapter.name}.html")


def _check(run: "Run") -> bool:
    from ecgstudy.publishing.results import TOLERANCE, differences

    tolerance = run.chapter.settings.get("tolerance", TOLERANCE)
    own = run.chapter.settings.get("tolerances", {})
    off = differences(run.results, run.chapter.published_results() or {}, tolerance, own)
    limit = f"{tolerance} (or its own tolerance)" if own else f"{tolerance}"
    if off:
        message = f"Check failed, with a tolerance of {limit}, on {abridged(off)}."
        print(f"ecgstudy: {message}", file=sys.stderr)
    else:
        print(f"Check passed: the verdicts agree, and each figure and interval is within {limit}.")
    return not off


def chapters(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.chapters import PROFILES, all_chapters, load_chapter

    if not arguments.chapter:
        rows = [(c.name, c.run_time, c.title) for c in all_chapters()]
        _print_table([("Chapter", "Run time", "Title"), *rows])
        print(f"\n{_RUN_TIMES}")
        return
    chapter = load_chapter(arguments.chapter)
    print(f"{chapter.name}: {chapter.title}")
    print(f"Data: {', '.join(chapter.settings.get('data', [])) or 'none to download'}")
    print(f"Run time: {chapter.run_time}, with nothing cached")
    print(f"{_RUN_TIMES}\n" if chapter.stored else "")
    listed = [
        (p.name, repr(p.default), f"{p.meaning}: {p.accepts}") for p in chapter.parameters.values()
    ]
    _print_table([("Parameter", "Default", "Meaning"), *listed])
    for profile in PROFILES:
        if changes := chapter.settings.get(profile):
            print(
                f"\n--profile {profile} sets {', '.join(f'{k}={v!r}' for k, v in changes.items())}"
            )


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
    _print_table(rows)
    print(f"\nData folder: {data_folder()}\nDownload and verify with `ecgstudy data get NAME`.")


def get_data(arguments: argparse.Namespace) -> None:
    from ecgstudy.datasets.catalogue import database
    from ecgstudy.datasets.store import require

    for source in [database(name) for name in arguments.names]:
        files = require(source.name, repair=True)
        print(f"{source.name}: {len(files)} files in place. {source.credit}. {source.licence}.")
