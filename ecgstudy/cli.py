"""The `ecgstudy` command: argument parsing and printing.

Each command imports what it needs when it runs, so that the others start quickly.
"""

import argparse
import contextlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ecgstudy.support.errors import InputError, RunFailed, abridged

if TYPE_CHECKING:
    from ecgstudy.publishing.chapters import Chapter
    from ecgstudy.publishing.runs import Run

_AS_TYPED = "\0"  # cannot occur in an argument


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a chapter or a check failed, 2 the user's mistake, 130 interrupted."""
    try:
        arguments = _parser().parse_args(_shield_values(sys.argv[1:] if argv is None else argv))
        return arguments.command(arguments) or 0
    except InputError as error:
        return _fail(str(error), 2)
    except RunFailed as error:
        return _fail(str(error), 1)
    except BrokenPipeError:  # as in `ecgstudy chapters | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
    except KeyboardInterrupt:
        return _fail("Interrupted. Finished steps are cached, and the book is as it was.", 130)


def _fail(message: str, status: int) -> int:
    print(f"ecgstudy: {message}", file=sys.stderr)
    return status


def _shield_values(argv: Sequence[str]) -> list[str]:
    """Keep argparse from taking a parameter's value, such as -1e-3, for an option."""
    return [
        _AS_TYPED + word if i >= 2 and argv[i - 2] in ("-p", "--parameter", "--sweep") else word
        for i, word in enumerate(argv)
    ]


def _as_typed(word: str) -> str:
    return word.removeprefix(_AS_TYPED)


def _positive(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {word!r}")
    return int(word)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ecgstudy", description="Five ECG studies, rerun and tested on new patients."
    )
    parser.set_defaults(command=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands")

    build = commands.add_parser("build", help="build the site; needs no data")
    build.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: _build/html"
    )
    build.set_defaults(command=_build)

    run = commands.add_parser("run", help="rerun chapters and compare with the published figures")
    run.add_argument("chapters", nargs="+", metavar="CHAPTER")
    run.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], type=_as_typed,
        metavar=("NAME", "VALUE"), help="set a parameter; `ecgstudy chapters CHAPTER` lists them",
    )  # fmt: skip
    run.add_argument(
        "--profile", choices=("demo", "published", "paper"), default="published",
        help="simulated data, the book's records (default), or whole databases",
    )  # fmt: skip
    run.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    run.add_argument("--publish", action="store_true", help="store the run in the book")
    run.add_argument("--check", action="store_true", help="fail if figures differ from the book's")
    run.add_argument("--jobs", type=_positive, metavar="N", help="cores to use; default: all")
    run.set_defaults(command=_run)

    chapters = commands.add_parser("chapters", help="list the chapters, or describe one")
    chapters.add_argument("chapter", nargs="?", metavar="CHAPTER")
    chapters.set_defaults(command=_chapters)

    data = commands.add_parser("data", help="show which databases are on disk, or get some")
    data.set_defaults(command=_data)
    get = data.add_subparsers().add_parser("get", help="download and verify databases")
    get.add_argument("names", nargs="+", metavar="NAME")
    get.set_defaults(command=_get_data)
    return parser


def _print_table(rows: Sequence[Sequence[object]]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(str(c).ljust(w) for c, w in zip(row, widths, strict=True)).rstrip())


def _build(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.site import build_site

    print(f"The book is at {build_site(arguments.out).as_uri()}")


def _run(arguments: argparse.Namespace) -> int:
    from ecgstudy.publishing.chapters import load_chapter
    from ecgstudy.publishing.runs import check_publishable, new_run_folder, run_chapter

    chapters = [load_chapter(name) for name in dict.fromkeys(arguments.chapters)]
    plans = [(c, c.values(arguments.profile, arguments.parameter)) for c in chapters]
    for chapter, values in plans:
        if arguments.publish:
            check_publishable(chapter, arguments.profile, values)
        if arguments.check and chapter.stored and arguments.profile == "demo":
            raise InputError("--check compares with real data, so it cannot follow --profile demo.")
        if arguments.check and chapter.stored and not chapter.published_results():
            raise InputError(
                f"--check has nothing to compare with: {chapter.name} is not published."
            )
    if arguments.jobs:
        os.environ["ECGSTUDY_JOBS"] = str(arguments.jobs)
    out = arguments.out or new_run_folder()
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise InputError(f"{out} is not writable. Choose another --out.")
    passed = True
    try:
        for chapter, values in plans:
            print(f"Running {chapter.name} ({arguments.profile} profile)", file=sys.stderr)
            run = run_chapter(chapter, arguments.profile, values)
            run.save(out)
            _print_run(run, out)
            agrees = not (arguments.check and chapter.stored) or _check(run)
            passed &= agrees
            if arguments.publish and agrees:
                run.publish()
                print(f"Published {chapter.name}; `ecgstudy build` puts it on the site.")
    finally:
        if not arguments.out:
            with contextlib.suppress(OSError):
                out.rmdir()  # only if nothing was saved
    return 0 if passed else 1


def _print_run(run: "Run", out: Path) -> None:
    from ecgstudy.publishing.results import format_metric

    metrics = run.results["metrics"]
    published = (run.chapter.published_results() or {}).get("metrics", {})
    ours = "This run (SIMULATED data)" if run.results["simulated"] else "This run"
    headline = [key for key in run.chapter.settings.get("headline", []) if key in metrics]
    rows = [
        (key, format_metric(metrics[key]), format_metric(published.get(key))) for key in headline
    ]
    print()
    if rows:
        _print_table([(run.chapter.name, ours, "Published"), *rows])
    print(f"Took {_duration(run.results['seconds'])}. Open {out / run.chapter.name}.html")


def _check(run: "Run") -> bool:
    from ecgstudy.publishing.results import TOLERANCE, differences

    tolerance = run.chapter.settings.get("tolerance", TOLERANCE)
    off = differences(run.results, run.chapter.published_results() or {}, tolerance)
    if off:
        _fail(f"Check failed: more than {tolerance} from the published {abridged(off)}.", 1)
    else:
        print(f"Check passed: every figure is within {tolerance} of the published one.")
    return not off


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def _run_time(chapter: "Chapter") -> str:
    results = chapter.published_results()
    return _duration(results["seconds_uncached"]) if results else "under 1 min"


def _chapters(arguments: argparse.Namespace) -> None:
    from ecgstudy.publishing.chapters import PROFILES, all_chapters, load_chapter

    if not arguments.chapter:
        rows = [(c.name, _run_time(c), c.title) for c in all_chapters()]
        _print_table([("Chapter", "Run time", "Title"), *rows])
        return
    chapter = load_chapter(arguments.chapter)
    print(f"{chapter.name}: {chapter.title}")
    print(f"Data: {', '.join(chapter.settings.get('data', [])) or 'none to download'}")
    print(f"Run time: {_run_time(chapter)} on two cores, with nothing cached\n")
    listed = [
        (p.name, repr(p.default), f"{p.meaning}: {p.accepts}") for p in chapter.parameters.values()
    ]
    _print_table([("Parameter", "Default", "Meaning"), *listed])
    for profile in PROFILES:
        if changes := chapter.settings.get(profile):
            print(
                f"\n--profile {profile} sets {', '.join(f'{k}={v!r}' for k, v in changes.items())}"
            )


def _data(_: argparse.Namespace) -> None:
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


def _get_data(arguments: argparse.Namespace) -> None:
    from ecgstudy.datasets.catalogue import database
    from ecgstudy.datasets.store import require

    for source in [database(name) for name in arguments.names]:
        files = require(source.name, repair=True)
        print(f"{source.name}: {len(files)} files in place. {source.credit}. {source.licence}.")
