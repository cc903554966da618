"""The commands that describe, run and compare chapters."""

import argparse
import contextlib
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgstudy.commands.printing import print_table
from ecgstudy.support.errors import InputError, abridged, unknown
from ecgstudy.support.wording import in_words

if TYPE_CHECKING:
    from ecgstudy.publishing.chapters import Chapter
    from ecgstudy.publishing.runs import Run

Plan = tuple["Chapter", dict[str, Any]]
_RUN_TIMES = (
    "Times are the published run's, with nothing cached; docs/benchmarks.md gives the method.\n"
    "--profile classroom takes five minutes at most."
)


def run(arguments: argparse.Namespace) -> int:
    from ecgstudy.publishing.chapters import load_chapter
    from ecgstudy.publishing.runs import check_saveable, new_run_folder, run_chapter

    chapters = [load_chapter(name) for name in dict.fromkeys(arguments.chapters)]
    plans = [(c, c.values(arguments.profile, arguments.parameter)) for c in chapters]
    for chapter, values in plans:
        _check_flags(arguments, chapter, values)
    if arguments.sweep:
        return _sweep(arguments, plans)
    for chapter, values in plans if arguments.out else ():
        check_saveable(chapter, values, arguments.out)
    _set_workers(arguments)
    out = arguments.out or new_run_folder()
    options = {"until": arguments.until, "redraw": arguments.redraw, "keep_fits": arguments.publish}
    passed = True
    try:
        for chapter, values in plans:
            print(f"Running {chapter.name} ({arguments.profile} profile)", file=sys.stderr)
            done = run_chapter(chapter, arguments.profile, values, **options)
            done.save(out)
            _print_run(done, out)
            agrees = not arguments.check or _check(done)
            passed &= agrees
            if arguments.publish and agrees:
                done.publish()
                print(f"Published {chapter.name}; `ecgstudy build` puts it on the site.")
    finally:
        if not arguments.out:
            with contextlib.suppress(OSError):
                out.rmdir()  # only if nothing was saved
    return 0 if passed else 1


def _check_flags(arguments: argparse.Namespace, chapter: "Chapter", values: dict[str, Any]) -> None:
    from ecgstudy.publishing.runs import check_publishable, check_redrawable

    if arguments.until and arguments.until not in chapter.parts:
        raise unknown(f"part of {chapter.name}", arguments.until, chapter.parts)
    if arguments.until and arguments.publish:
        raise InputError("The book shows whole chapters, so --publish cannot go with --until.")
    if arguments.sweep and (arguments.publish or arguments.check or arguments.redraw):
        raise InputError(
            "--sweep changes a parameter, so it cannot go with --publish, --check or --redraw."
        )
    if arguments.publish:
        check_publishable(chapter, arguments.profile, values)
    if arguments.redraw and arguments.check:
        raise InputError("--check fits everything again, so it cannot go with --redraw.")
    if arguments.redraw:
        check_redrawable(chapter, arguments.profile, values)
    if arguments.check and arguments.profile == "demo":
        raise InputError("--check compares with real data, so it cannot follow --profile demo.")
    if arguments.check and arguments.profile == "classroom":
        raise InputError("--check needs a whole run, so it cannot follow --profile classroom.")
    if arguments.check and not chapter.published_results():
        raise InputError(f"--check has nothing to compare with: {chapter.name} is not published.")


def _set_workers(arguments: argparse.Namespace) -> None:
    """Through the environment, which is how the chapter's kernel hears of them."""
    if arguments.jobs:
        os.environ["ECGSTUDY_JOBS"] = str(arguments.jobs)
    if arguments.scheduler:
        from ecgstudy.support.parallel import dask_client

        dask_client(arguments.scheduler).close()
        os.environ["ECGSTUDY_SCHEDULER"] = arguments.scheduler


def _sweep(arguments: argparse.Namespace, plans: list[Plan]) -> int:
    from ecgstudy.publishing.sweeps import Sweep

    swept = [name for name, _ in arguments.sweep]
    for name in swept:
        if name in dict(arguments.parameter):
            raise InputError(f"{name} is set by both -p and --sweep.")
        if swept.count(name) > 1:
            raise InputError(f"{name} is swept twice. List all its values in one --sweep.")
    sweeps = {}
    for chapter, values in plans:
        sweep = Sweep.plan(
            chapter, arguments.profile, values, dict(arguments.sweep), arguments.until
        )
        sweeps[chapter.name] = (
            sweep,
            arguments.out or Path("runs", "-".join([chapter.name, *swept])),
        )
    for sweep, out in sweeps.values():
        sweep.check_saveable(out)
    _set_workers(arguments)
    for sweep, out in sweeps.values():
        table = sweep.run(out)
        print("\nSIMULATED data" if table.attrs["simulated"] else "")
        print_table([list(table.columns), *table.itertuples(index=False)])
        print(f"The table, its plot and each run are in {out}")
    return 0


def _print_run(run: "Run", out: Path) -> None:
    from ecgstudy.publishing.results import format_metric, headline_keys

    metrics = run.results["metrics"]
    published = (run.chapter.published_results() or {}).get("metrics", {})
    cut_down = run.results["profile"] == "classroom" and run.chapter.stored
    ours = "This run"
    if run.results["simulated"]:
        ours += " (SIMULATED data)"
    elif cut_down:
        ours += " (cut down)"
    if run.results["simulated"] or cut_down or "own" in run.results["data"]:
        published = {}  # from other records, and so not to be set beside these
    headline = headline_keys(run.chapter.settings, run.results)
    rows = [(run.chapter.name, ours, "Published")]
    for key in headline:
        rows.append((key, format_metric(metrics[key]), format_metric(published.get(key))))
    print()
    if headline:
        print_table(rows if published else [row[:2] for row in rows])
    if cut_down and any(name in key for key in headline for name in ("ptbxl", "svdb", "ltafdb")):
        print("Where a key names a sealed set, open records took its place.")
    print(f"Took {in_words(run.results['seconds'])}. Open {out / run.chapter.name}.html")


def _check(run: "Run") -> bool:
    from ecgstudy.publishing.results import TOLERANCE, differences

    tolerance = run.chapter.settings.get("tolerance", TOLERANCE)
    own = run.chapter.settings.get("tolerances", {})
    published = run.chapter.published_results() or {}
    compared = run.results["metrics"].keys() & published["metrics"].keys()
    if not compared:
        raise InputError("--check had nothing to compare: this run gave no published figure.")
    off = differences(run.results, published, tolerance, own)
    limit = f"{tolerance}, or less for a figure that is known more closely"
    if off:
        print(
            f"ecgstudy: Check failed on {abridged(off)}. The tolerance is {limit}.", file=sys.stderr
        )
    else:
        print(
            f"Check passed on {len(compared)} figures and any verdicts. The tolerance is {limit}."
        )
    return not off


def compare(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.compare import compare_runs, open_runs
    from ecgstudy.publishing.compare_page import PAGE_NAME, comparison_html, tables
    from ecgstudy.support.outputs import check_replaceable, write_outputs

    first, second = open_runs(arguments.first, arguments.second, arguments.chapter)
    out = arguments.out or second.folder or first.folder or Path()
    name = PAGE_NAME.format(chapter=first.results["chapter"])
    check_replaceable(out, [name])
    comparison = compare_runs(first, second)
    write_outputs(out, {name: comparison_html(comparison).encode()})
    if arguments.json:
        print(json.dumps(comparison.to_dict(), allow_nan=False))
    else:
        print(f"A is {first.label}, and B is {second.label}.")
        for rows in tables(comparison).values():
            print()
            print_table(rows)
        print("", *comparison.notes, sep="\n")
    print(f"The page is at {out / name}", file=sys.stderr)


def chapters(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.chapters import all_chapters, load_chapter

    if arguments.chapter:
        _describe(load_chapter(arguments.chapter))
        return
    rows = [(c.name, c.run_time, c.state if c.stored else "-", c.title) for c in all_chapters()]
    print_table([("Chapter", "Run time", "State", "Title"), *rows])
    print(f"\n{_RUN_TIMES}")


def _describe(chapter: "Chapter") -> None:
    from ecgstudy.publishing.parameters import as_typed
    from ecgstudy.support.profiles import PROFILES, profile_column

    print(f"{chapter.name}: {chapter.title}")
    print(f"Data: {', '.join(chapter.settings.get('data', [])) or 'none to download'}")
    print(f"Run time: {chapter.run_time}")
    if chapter.stored:
        print(f"State: {chapter.state}")
    if len(parts := (chapter.published_results() or {}).get("parts", {})) > 1:
        print()
        print_table([("Part, for --until", "Time"), *((p, in_words(s)) for p, s in parts.items())])
        print(_RUN_TIMES)
    parameters = chapter.parameters.values()
    for group in dict.fromkeys(parameter.group for parameter in parameters):
        rows = [
            (p.name, as_typed(p.default) or "''", f"{p.meaning}: {p.accepts}")
            for p in parameters
            if p.group == group
        ]
        print()
        print_table([(group or "Parameter", "Default", "Meaning"), *rows])
    if chapter.sizes:
        columns = [profile_column(chapter.settings, profile) for profile in PROFILES]
        values = [chapter.values(profile) for profile in PROFILES]
        sizes = [[name, *(as_typed(v[name]) for v in values)] for name in chapter.sizes]
        others = [name for name in columns[0] if name not in chapter.parameters]
        sizes += [[n, *(abridged(as_typed(c[n]).split(","), 2) for c in columns)] for n in others]
        print()
        print_table([["--profile", *PROFILES], *sizes])
