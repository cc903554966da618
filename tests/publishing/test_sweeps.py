import os

import numpy as np
import pandas as pd
import pytest

from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.sweeps import Sweep
from ecgstudy.support.parallel import parallel_map


def swept(folder):
    return pd.read_csv(folder / "toy-sweep.csv").set_index("size")["value"].to_dict()


def test_a_sweep_resumes_and_ends_with_a_table_and_a_plot(book, cli):
    assert cli("run", "toy", "--sweep", "size", "1,2")[0] == 0
    out = book / "runs" / "toy-size"
    (first,), (second,) = (list(out.glob(f"size={n}-*/toy.json")) for n in (1, 2))
    written = first.stat().st_mtime_ns
    second.unlink()
    status, table, error = cli("run", "toy", "--sweep", "size", "1,2,5", "--jobs", "2")
    assert (status, first.stat().st_mtime_ns) == (0, written)
    assert "2 of 3 runs to do" in error
    assert "size=5  0.500" in table
    assert swept(out) == {1: 0.1, 2: 0.2, 5: 0.5}
    assert (out / "toy-sweep.png").read_bytes().startswith(b"\x89PNG")

    assert cli("run", "toy", "--sweep", "size", "1", "-p", "shift", "0.5")[0] == 0
    assert (swept(out), first.stat().st_mtime_ns) == ({1: 0.6}, written)


@pytest.mark.parametrize("named", ["in/x.dat", "in/x.hea", "in/x", "in", "in/*.dat", "a,in/x.dat"])
def test_an_input_with_other_content_is_run_again(book, named):
    toy = load_chapter("toy")
    sweep = Sweep.plan(toy, "demo", toy.values("demo", [("word", named)]), {"size": "1"})
    (book / "in").mkdir()
    (book / "in" / "x.hea").write_text("x")
    (book / "in" / "x.dat").write_text("first")
    before = sweep._folders(book)
    assert sweep._folders(book) == before
    (book / "in" / "x.dat").write_text("other")
    assert sweep._folders(book) != before


def test_two_sweeps_make_a_grid_and_text_stays_text(book, cli):
    words = ["--sweep", "size", "1,2", "--sweep", "word", "=1+1,b", "--out", "out"]
    assert cli("run", "toy", *words)[0] == 0
    table = pd.read_csv(book / "out" / "toy-sweep.csv")
    assert table[["size", "word", "value"]].to_numpy().tolist() == [
        [1, "'=1+1", 0.1],
        [1, "b", 0.1],
        [2, "'=1+1", 0.2],
        [2, "b", 0.2],
    ]


def test_one_failing_value_does_not_cost_the_others(book, cli):
    status, _, error = cli("run", "toy", "--sweep", "mood", "crash,calm", "--out", "out")
    assert status == 1
    assert "With mood=crash" in error
    assert len(list(book.glob("out/mood=calm-*/toy.json"))) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--sweep", "size", "1,11"], "from 1 to 10"),
        (["--sweep", "sise", "1"], "Did you mean"),
        (["--sweep", "size", "1", "-p", "size", "2"], "both"),
        (["--sweep", "size", "1", "--sweep", "size", "2"], "swept twice"),
        (["--sweep", "size", "3", "--publish"], "cannot go with"),
        (["--scheduler", "tcp://127.0.0.1:1"], "No Dask scheduler|cluster"),
    ],
)
def test_mistakes_are_refused_at_once(book, cli, monkeypatch, words, message):
    monkeypatch.setattr("ecgstudy.support.parallel.CONNECT_TIMEOUT_S", 0.2)
    status, _, error = cli("run", "toy", *words)
    assert status == 2
    assert any(part in error for part in message.split("|"))
    assert not (book / "runs").exists()


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, silence_logs=50, **options) as running:
        yield running


@pytest.mark.filterwarnings("ignore")
@pytest.mark.skipif(os.name == "nt", reason="a kernel's parent there is the launcher")
def test_work_survives_the_loss_of_a_worker(cluster, book, cli, monkeypatch):
    monkeypatch.setenv("ECGSTUDY_SCHEDULER", cluster.scheduler_address)
    died = book / "died"

    def total(rows):
        if rows[0] == 5 and not died.exists():
            died.touch()
            os._exit(1)
        return rows.sum(), os.getpid()

    done = parallel_map(total, [np.full(10_000, float(i)) for i in range(12)], "Sums")
    assert [value for value, _ in done] == [10_000 * i for i in range(12)]
    assert died.exists()
    assert os.getpid() not in {process for _, process in done}

    died.unlink()
    with (book / "notebooks" / "toy.py").open("a") as toy:  # a kernel's parent is its worker
        toy.write(
            "import os, pathlib\n"
            f"died = pathlib.Path({str(died)!r})\n"
            f"if size == 2 and not died.exists() and os.getppid() != {os.getpid()}:\n"
            "    died.touch(), os.kill(os.getppid(), 9), os._exit(1)\n"
        )
    words = ["--sweep", "size", "1,2,3", "--scheduler", cluster.scheduler_address, "--out", "out"]
    assert cli("run", "toy", *words)[0] == 0
    assert died.exists()
    assert swept(book / "out") == {1: 0.1, 2: 0.2, 3: 0.3}
