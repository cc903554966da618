import csv
import errno
import io
from pathlib import Path

import pandas as pd
import pytest

from ecgstudy.support.errors import InputError
from ecgstudy.support.outputs import WRITTEN, check_replaceable, write_outputs
from ecgstudy.support.spreadsheets import csv_text


def contents(folder):
    found = [path for path in folder.rglob("*") if path.is_file() and path.name != WRITTEN]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def test_commands_share_a_folder_and_each_replaces_its_own(tmp_path):
    (tmp_path / "mine.txt").write_bytes(b"mine")
    write_outputs(tmp_path, {"a.html": b"1", "a/old/x.svg": b"1"})
    write_outputs(tmp_path, {"Jane Doe.html": b"2"})
    write_outputs(tmp_path, {"a.html": b"3", "a/y.svg": b"3"}, replaces=["a"])
    expected = {"mine.txt": b"mine", "a.html": b"3", "a/y.svg": b"3", "Jane Doe.html": b"2"}
    assert contents(tmp_path) == expected
    assert not (tmp_path / "a" / "old").exists()
    assert "Jane" not in (tmp_path / WRITTEN).read_text()


@pytest.mark.parametrize(
    ("name", "complaint"), [("a/x.csv", "has been changed"), ("a/y.csv", "not on record as ours")]
)
def test_the_users_work_is_refused_before_and_after_ours(tmp_path, name, complaint):
    write_outputs(tmp_path, {"a/x.csv": b"1"})
    (tmp_path / name).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=complaint):
        check_replaceable(tmp_path, ["a"])
    with pytest.raises(InputError, match=complaint):
        write_outputs(tmp_path, {"new.txt": b"2", name: b"2"})
    assert contents(tmp_path) == before


def test_an_output_of_ours_is_kept_once_it_is_the_input(tmp_path):
    write_outputs(tmp_path, {"x.csv": b"1"})
    with pytest.raises(InputError, match="is the input"):
        check_replaceable(tmp_path, ["x.csv"], inputs=[tmp_path / "x.csv"])
    with pytest.raises(InputError, match="where a folder is needed"):
        check_replaceable(tmp_path / "x.csv" / "below", ["y.csv"])


def test_a_full_disk_leaves_the_earlier_outputs(tmp_path, monkeypatch):
    write_outputs(tmp_path, {"a": b"1", "b": b"1"})
    write_bytes = Path.write_bytes

    def with_little_room(path, content):
        if len(content) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", with_little_room)
    with pytest.raises(OSError, match="No space"):
        write_outputs(tmp_path, {"a": b"2", "c": b"too long"}, replaces=["b"])
    assert contents(tmp_path) == {"a": b"1", "b": b"1"}


def test_text_is_never_a_formula_and_numbers_stay_numbers():
    table = pd.DataFrame(
        {
            "=name": ["=1+1", " @SUM(A1)", "-1e-3", "a\r=2"],
            "kind": pd.Categorical(["+x", "-2+3", None, "plain"]),
            "value": [-1.5, 2.0, None, -0.25],
        },
        index=pd.Index(["-a", "b", -3, "d"], name="@row"),
    )
    assert list(csv.reader(io.StringIO(csv_text(table, index=True), newline=""))) == [
        ["'@row", "'=name", "kind", "value"],
        ["'-a", "'=1+1", "'+x", "-1.5"],
        ["b", "' @SUM(A1)", "'-2+3", "2.0"],
        ["-3", "-1e-3", "", ""],
        ["d", "a\n=2", "plain", "-0.25"],
    ]
