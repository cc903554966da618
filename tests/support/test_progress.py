import sys

import pytest
from tqdm import tqdm

from ecgstudy.support import parallel


@pytest.mark.parametrize(
    ("variables", "stream"),
    [
        ([], "err"),
        (["JPY_SESSION_NAME"], "out"),
        (["JPY_SESSION_NAME", "ECGSTUDY_RUN_FOLDER"], "err"),
    ],
    ids=["terminal", "JupyterLab", "a run started from a notebook"],
)
def test_a_progress_bar_is_no_red_block_in_jupyterlab(monkeypatch, capsys, variables, stream):
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    for name in variables:
        monkeypatch.setenv(name, "set")
    monkeypatch.setitem(sys.modules, "ipykernel", sys.modules.get("ipykernel"))
    monkeypatch.setattr(parallel, "tqdm", lambda items, delay, **options: tqdm(items, **options))
    assert list(parallel.progress([1, 2], "Fits")) == [1, 2]
    written = capsys.readouterr()._asdict()
    assert [name for name, text in written.items() if "Fits" in text] == [stream]
