import importlib
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from ecgstudy.support import sources
from ecgstudy.support.cache import cached
from ecgstudy.support.files import replacing
from ecgstudy.support.fingerprint import fingerprint


def in_a_notebook(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return namespace


@cached
def noisy_table(size):
    """Differs on every computation, so that equality shows a read from the cache."""
    values = np.random.default_rng().random(size)
    return pd.DataFrame({"value": values, "name": "é", "big": values > 0.5}, range(5, 5 + size))


def test_equal_calls_are_read_back_and_others_are_not():
    first = noisy_table(4)
    pd.testing.assert_frame_equal(noisy_table(4), first)
    assert noisy_table(5)["value"].iloc[0] != first["value"].iloc[0]


def test_no_damaged_byte_changes_a_result(cache_folder):
    doubled = cached(in_a_notebook("def doubled(x): return 2 * x")["doubled"])
    values = np.arange(20.0)
    doubled(values)
    (entry,) = cache_folder.iterdir()
    sound = entry.read_bytes()
    for position in range(0, len(sound), 7):
        for damaged in (sound[:position], sound[:position] + b"\xff" + sound[position + 1 :]):
            entry.write_bytes(damaged)
            assert doubled(values).tolist() == (2 * values).tolist()


def test_an_entry_under_another_calls_name_is_ignored(cache_folder):
    noisy_table(2)
    (small,) = cache_folder.iterdir()
    noisy_table(3)
    (large,) = set(cache_folder.iterdir()) - {small}
    large.write_bytes(small.read_bytes())
    assert len(noisy_table(3)) == 3


def test_an_unwritable_cache_only_warns(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.warns(UserWarning, match="ECGSTUDY_CACHE"):
        assert len(noisy_table(2)) == 2


def test_one_sample_or_one_setting_changes_the_key():
    signal = np.zeros(100_000)
    changed = signal.copy()
    changed[51_234] = 1e-9
    assert fingerprint(signal) == fingerprint(signal.copy()) != fingerprint(changed)
    assert fingerprint(LogisticRegression(C=1)) != fingerprint(LogisticRegression(C=2))


def test_a_notebook_function_is_keyed_by_all_that_it_uses():
    source = (
        "gain = 2\ndef inner(x): return x + 1\ndef outer(x): return [gain * inner(v) for v in x]"
    )

    def key(text):
        return fingerprint(in_a_notebook(text)["outer"])

    assert key(source) == key(f"# moved down\nunused = 3\n{source}")
    assert key(source) != key(source.replace("gain = 2", "gain = 3"))
    assert key(source) != key(source.replace("x + 1", "x - 1"))


def test_package_code_is_keyed_by_what_it_imports(tmp_path, monkeypatch, request):
    package = tmp_path / "ecgstudy"
    package.mkdir()
    (package / "top.py").write_text("from ecgstudy.deep import GAIN\nTWICE = 2 * GAIN")
    monkeypatch.setattr(sources, "PACKAGE", package)
    request.addfinalizer(sources.forget_sources)

    def key(gain, other="", weights="[1]"):
        (package / "deep.py").write_text(f"{other}\nGAIN = {gain} * read('deep.json')")
        (package / "deep.json").write_text(weights)
        sources.forget_sources()
        return sources.code_version("ecgstudy.top.TWICE")

    assert key(1) == key(1, '"""A."""  # why') == key(1, "UNUSED = 2")
    assert len({key(1), key(2), key(1, weights="[2]")}) == 3


@pytest.mark.parametrize("named", ["in/x.dat", "in/x.hea", "in/x", "in"])
def test_a_changed_file_is_noticed_however_it_is_named(named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "x.hea").write_text("x 1 360\nx.dat 16\n")
    source = "import pathlib, numpy\ndef read(name): return numpy.loadtxt('in/x.dat', ndmin=1)"
    read = cached(in_a_notebook(source)["read"])
    for value in (1, 2):
        (tmp_path / "in" / "x.dat").write_text(str(value))
        assert read(named).tolist() == [value]


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "kept.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as draft:
        draft.write_text("half of the n")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_first_result_has_the_memory_layout_of_later_ones():
    transposed = cached(lambda: np.zeros((2, 3, 4)).transpose(0, 2, 1).astype("f4"))
    assert transposed().strides == transposed().strides


HELPER = """
import functools, threading
LOCK = threading.Lock()
GAIN = 2
@functools.cache
def offset(): return 0
class Scale:
    @staticmethod
    def _by(): return 1
def answer(): return GAIN * Scale._by() + offset()
"""


@pytest.mark.parametrize(
    "caller",
    [
        "import my_helper\ndef ask(): return np.array(my_helper.answer())",
        "from my_helper import answer\ndef ask(): return np.array(answer())",
        "def ask():\n    import my_helper\n    return np.array(my_helper.answer())",
        "def ask():\n    from my_helper import answer\n    return np.array(answer())",
    ],
)
def test_an_edit_to_a_readers_own_module_is_noticed(caller, tmp_path, monkeypatch, cache_folder):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def ask(helper):
        (tmp_path / "my_helper.py").write_text(helper)
        importlib.invalidate_caches()
        try:
            return cached(in_a_notebook(f"import numpy as np\n{caller}")["ask"])()
        finally:
            sys.modules.pop("my_helper", None)

    assert ask(HELPER) == ask(HELPER) == 2
    assert len(list(cache_folder.iterdir())) == 1
    assert ask(HELPER.replace("GAIN = 2", "GAIN = 300")) == 300
    assert ask(HELPER.replace("return 0", "return 5")) == 7
    assert ask(HELPER.replace("return 1", "return 4")) == 8


@pytest.mark.parametrize("symbol", ["/", "~"])
def test_the_mark_of_a_paced_beat_or_of_noise_is_not_taken_for_a_folder(symbol, monkeypatch):
    monkeypatch.setattr("os.walk", lambda *_, **__: pytest.fail(f"{symbol} was listed"))
    assert fingerprint(np.array(["N", symbol])) != fingerprint(np.array(["N", "N"]))
