"""The `ecgstudy` command: its arguments, and how its errors reach the user."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ecgstudy import __version__, commands
from ecgstudy.commands import running
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.profiles import PROFILES

_TAKES_NAME_AND_VALUE = ("-p", "--parameter", "--sweep")
_AS_TYPED = "\0"  # cannot occur in an argument


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a chapter or a check failed, 2 the user's mistake, 130 interrupted."""
    try:
        words = _split_assignments(sys.argv[1:] if argv is None else argv)
        arguments = _parser().parse_args(_shield_values(words))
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
    except MemoryError:
        return _fail("There is not memory enough. Split the recording, or use fewer --jobs.", 2)
    except KeyboardInterrupt:
        return _fail("Interrupted. Finished steps are cached, and the book is as it was.", 130)


def console() -> int:
    """`main` for a process of its own."""
    # Importing SciPy and Numba makes many objects and no garbage; looking for some costs a
    # fifth of a short command's time, and as much again on the way out.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot encode every file's name
            stream.reconfigure(errors="backslashreplace")
    status = main()
    gc.freeze()
    return status


def _fail(message: str, status: int) -> int:
    print(f"ecgstudy: {message}", file=sys.stderr)
    return status


def _split_assignments(argv: Sequence[str]) -> list[str]:
    """Read `-p repeats=1` as `-p repeats 1`. No parameter's name holds an equals sign."""
    words: list[str] = []
    for word in argv:
        if words and words[-1] in _TAKES_NAME_AND_VALUE:
            words += word.split("=", 1)
        else:
            words.append(word)
    return words


def _shield_values(argv: Sequence[str]) -> list[str]:
    """Keep argparse from taking a parameter's value, such as -1e-3, for an option."""
    return [
        _AS_TYPED + word if i >= 2 and argv[i - 2] in _TAKES_NAME_AND_VALUE else word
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
    parser.add_argument("--version", action="version", version=f"ecgstudy {__version__}")
    subparsers = parser.add_subparsers(title="commands")

    build = subparsers.add_parser("build", help="build the site; needs no data")
    build.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: _build/html"
    )
    build.set_defaults(command=commands.build)

    run = subparsers.add_parser("run", help="rerun chapters and compare with the published figures")
    run.add_argument("chapters", nargs="+", metavar="CHAPTER")
    run.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], type=_as_typed,
        metavar=("NAME", "VALUE"), help="set a parameter; `ecgstudy chapters CHAPTER` lists them",
    )  # fmt: skip
    run.add_argument(
        "--profile", choices=PROFILES, default="published",
        help="the book's records (default), simulated data, whole databases, or a five-minute cut",
    )  # fmt: skip
    run.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    run.add_argument("--publish", action="store_true", help="store the run in the book")
    run.add_argument("--check", action="store_true", help="fail if figures differ from the book's")
    run.add_argument("--until", metavar="PART", help="stop after experiment, new-patients, ...")
    run.add_argument("--redraw", action="store_true", help="reuse the fits that the book keeps")
    run.add_argument("--jobs", type=_positive, metavar="N", help="cores to use; default: all")
    run.add_argument(
        "--sweep", nargs=2, action="append", type=_as_typed, metavar=("NAME", "V1,V2,..."),
        help="run once for each value, and compare them; several sweeps make a grid",
    )  # fmt: skip
    run.add_argument("--scheduler", metavar="ADDRESS", help="send the work to this Dask scheduler")
    run.set_defaults(command=running.run)

    compare = subparsers.add_parser("compare", help="the paired differences between two runs")
    compare.add_argument("first", metavar="RUN_A", help="a run's folder, or the word book")
    compare.add_argument("second", metavar="RUN_B", help="likewise; differences are B less A")
    compare.add_argument("--chapter", metavar="CHAPTER", help="if the folders hold several")
    compare.add_argument("--out", type=Path, metavar="DIR", help="for the page; default: RUN_B")
    compare.add_argument("--json", action="store_true", help="print everything, as JSON")
    compare.set_defaults(command=running.compare)

    course = subparsers.add_parser("course", help="write notebooks and slides for a class")
    course.add_argument(
        "--out", type=Path, default=Path("course"), metavar="DIR", help="default: course"
    )
    course.set_defaults(command=commands.course)

    analyze = subparsers.add_parser("analyze", help="find the beats, rhythm and events in an ECG")
    analyze.add_argument("file", metavar="FILE", help="WFDB, EDF, .mat, .npy or delimited text")
    analyze.add_argument("--fs", type=float, metavar="HZ", help="if the file gives no rate")
    analyze.add_argument("--lead", metavar="NAME", help="a channel's label, or number from 1")
    analyze.add_argument("--species", choices=("human", "mouse"), default="human")
    analyze.add_argument("--json", action="store_true", help="print everything, as JSON")
    analyze.add_argument("--report", type=Path, metavar="OUT.html", help="also write a page")
    analyze.add_argument(
        "--annotations", type=Path, metavar="OUT", help="also write WFDB annotations, as NAME.ecg"
    )
    analyze.add_argument("--csv", type=Path, metavar="OUT", help="also write the table of beats")
    analyze.set_defaults(command=commands.analyze)

    rebuild = subparsers.add_parser("rebuild", help="refit the models that ship with the package")
    rebuild.add_argument(
        "models", nargs="*", default=["ectopic", "rhythm"], metavar="MODEL",
        help="detector, waves, ectopic or rhythm; default: the last two",
    )  # fmt: skip
    rebuild.set_defaults(command=commands.rebuild)

    chapters = subparsers.add_parser("chapters", help="list the chapters, or describe one")
    chapters.add_argument("chapter", nargs="?", metavar="CHAPTER")
    chapters.set_defaults(command=running.chapters)

    data = subparsers.add_parser("data", help="show which databases are on disk, or get some")
    data.set_defaults(command=commands.data)
    get = data.add_subparsers().add_parser("get", help="download and verify databases")
    get.add_argument("names", nargs="+", metavar="NAME")
    get.set_defaults(command=commands.get_data)
    return parser
