"""The template of docs/adding-a-chapter.md, added to a copy of the book as that page says."""

import json
import os
import shutil
import subprocess
import sys

from ecgstudy.support.files import PACKAGE, book_root

TEMPLATE = book_root() / "docs" / "template.py"


def test_the_template_is_short_and_runs(tmp_path):
    assert len(TEMPLATE.read_text("utf-8").splitlines()) < 100
    # With its compiled code and its files' dates, so that Numba need not compile again.
    shutil.copytree(PACKAGE, tmp_path / "ecgstudy")
    shutil.copytree(book_root() / "book", tmp_path / "book", ignore=lambda *_: ["chapters"])
    (tmp_path / "notebooks").mkdir()
    shutil.copy(TEMPLATE, tmp_path / "notebooks")
    command = [sys.executable, "-m", "ecgstudy", "run", "template", "--profile", "demo"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run([*command, "--out", "out"], cwd=tmp_path, env=environment, check=True)
    results = json.loads((tmp_path / "out" / "template.json").read_text("utf-8"))
    assert results["simulated"]
    assert results["metrics"]["new_patients.auc"]["value"] > 0.7
    assert set(results["predictions"]) == {"template-shuffled", "template-new-patients"}
