"""Predictions as the hinge: a toy study is kept, told again, and compared with other runs of it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import accuracy_score, roc_auc_score

from ecgstudy.cli import main
from ecgstudy.evaluation.measures import measure
from ecgstudy.publishing import chapters
from ecgstudy.publishing.compare import SavedRun, paired_differences
from ecgstudy.publishing.pairing import BookScores, from_predictions, tables_in

STUDY = """# ---
# jupyter:
#   ecgstudy: {headline: [new_patients.auc, new_patients.accuracy]}
# ---

# %% [markdown]
# # Toy

# %% tags=["parameters"]
profile = "published"
blur = 0.0  # Noise added to the test side (0 to 5)

# %% tags=["settings"]
import os
from pathlib import Path

from ecgstudy.publishing import record
from ecgstudy.support.kept import use_archives

named = map(os.environ.get, (record.REDRAW_FROM, record.KEEP_FITS))
use_archives(*(Path(name) if name else None for name in named))

# %%
import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from ecgstudy import evaluation as ev
from ecgstudy import plots
from ecgstudy.publishing.page import Page

rng = np.random.default_rng(0)
patient = np.repeat(np.arange(30), 30)
y = rng.random(900) < 0.4
X = (y * rng.uniform(0, 4, 30)[patient] + rng.normal(size=900))[:, None]
X_test = X + blur * rng.normal(size=X.shape)
names = pd.Series(patient).map("{:03}".format)
cases = pd.DataFrame({"case": [f"c{i}" for i in range(900)], "record": names, "patient": names})
folds = ev.patient_folds(y, patient, 3)
held_out = ev.held_out_predictions({"Line": LogisticRegression()}, X, y, folds, X_test)

# %%
page = Page("toy")
page.predictions("apart", cases.assign(label=y), held_out)
auc = page.measure("new_patients.auc", "apart", "Line", "auc")
page.measure("new_patients.accuracy", "apart", "Line", "accuracy")
plots.estimates({"Line": {"Apart": auc}}, "AUC")
page.figure("auc")
pd.DataFrame({"Patient": ["=1+1"], "AUC": [auc]})
"""
pytestmark = pytest.mark.xdist_group("compare")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A book with the toy published, its run in `usual`, and one with noise in `blurred`."""
    root = tmp_path_factory.mktemp("book")
    (root / "notebooks").mkdir()
    (root / "notebooks" / "toy.py").write_text(STUDY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chapters, "book_root", lambda: root)
        patch.setenv("ECGSTUDY_CACHE", str(root / "cache"))
        patch.chdir(root)
        assert main(["run", "toy", "--publish", "--out", "usual"]) == 0
        assert main(["run", "toy", "-p", "blur", "0.8", "--out", "blurred"]) == 0
        yield root


def results_in(folder):
    return json.loads((folder / "toy.json").read_text("utf-8"))


def differences(cli, *runs):
    status, out, error = cli("compare", *runs, "--json")
    assert status == 0, error
    return json.loads(out)["differences"]


def test_a_run_keeps_what_its_figures_came_from(study):
    table = pd.read_csv(study / "usual" / "predictions" / "toy-apart.csv.gz", dtype={"record": str})
    assert list(table) == ["case", "record", "patient", "fold", "label", "Line"]
    assert (len(table), table["record"][0]) == (900, "000")
    metrics = results_in(study / "usual")["metrics"]
    assert metrics["new_patients.auc"]["from"]["predictions"] == "toy-apart"
    by_fold = [roc_auc_score(part["label"], part["Line"]) for _, part in table.groupby("fold")]
    assert metrics["new_patients.auc"]["value"] == pytest.approx(np.mean(by_fold), abs=0.003)
    accuracy = accuracy_score(table["label"], table["Line"] > 0.5)
    assert metrics["new_patients.accuracy"]["value"] == pytest.approx(accuracy, abs=1e-6)
    assert "<svg" in (study / "usual" / "figures" / "toy-auc.svg").read_text("utf-8")
    (saved,) = (study / "usual" / "tables").iterdir()
    assert "'=1+1" in saved.read_text("utf-8")


def test_runs_whose_intervals_overlap_can_differ_clearly(study, cli):
    before, after = (
        results_in(study / run)["metrics"]["new_patients.auc"] for run in ("usual", "blurred")
    )
    found = differences(cli, "usual", "blurred")["new_patients.auc"]
    assert after["high"] > before["low"]
    assert found["paired"]
    assert found["value"] == pytest.approx(after["value"] - before["value"], abs=1e-5)
    assert found["high"] < 0
    assert ["blur", "0.0", "0.8"] in map(
        str.split, cli("compare", "usual", "blurred")[1].split("\n")
    )
    assert "<img" in (study / "blurred" / "toy-comparison.html").read_text("utf-8")


def test_the_book_pairs_as_its_run_does_and_keeps_no_label(study, cli):
    from_book = differences(cli, "book", "blurred")
    for key, found in differences(cli, "usual", "blurred").items():
        assert from_book[key] == pytest.approx(found)
    assert not [name for name in BookScores(chapters.load_chapter("toy")).arrays if "label" in name]


def test_a_folder_of_version_0_1_is_compared_without_an_interval(study, cli, tmp_path):
    old = json.loads((Path(__file__).parents[1] / "released/results-format-1.json").read_text())
    old["metrics"] = {"new_patients.auc": {"value": 0.5, "low": 0.4, "high": 0.6}}
    (tmp_path / "toy.json").write_text(json.dumps(old | {"chapter": "toy"}))
    found = differences(cli, tmp_path, "usual")["new_patients.auc"]
    assert (found["paired"], found["low"], found["high"]) == (False, None, None)
    assert "No paired interval" in cli("compare", tmp_path, "usual")[1]


def test_predictions_that_were_edited_are_not_used(study, tmp_path):
    folder = shutil.copytree(study / "usual", tmp_path / "run")
    path = folder / "predictions" / "toy-apart.csv.gz"
    pd.read_csv(path).head(500).to_csv(path, index=False)
    metric = results_in(folder)["metrics"]["new_patients.auc"]
    assert from_predictions(metric, tables_in(folder)) is None


@pytest.mark.parametrize(
    ("words", "message"),
    [(["book", "book"], "at least one run"), (["usual", "notebooks"], "holds no run")],
)
def test_what_is_no_run_is_refused(study, cli, words, message):
    status, _, error = cli("compare", *words)
    assert (status, message in error) == (2, True)


def test_a_redraw_fits_nothing_and_a_plain_run_uses_no_stored_fit(study, cli, cache_folder):
    source = study / "notebooks" / "toy.py"
    source.write_text(STUDY.replace('"AUC")', '"Area")'))
    assert chapters.load_chapter("toy").state == "redraw"
    assert cli("run", "toy", "--redraw", "--publish", "--out", "redrawn")[0] == 0
    assert chapters.load_chapter("toy").state == "current"
    assert results_in(study / "redrawn")["metrics"] == results_in(study / "usual")["metrics"]
    assert not list(cache_folder.glob("held_out*"))
    assert cli("run", "toy", "--check", "--out", "checked")[0] == 0
    assert list(cache_folder.glob("held_out*"))

    source.write_text(STUDY.replace("LogisticRegression()}", "LogisticRegression(C=2)}"))
    status, _, error = cli("run", "toy", "--redraw")
    source.write_text(STUDY.replace('"AUC")', '"Area")'))
    assert (status, "Leave out --redraw" in error) == (2, True)


def simulated_run(rng, ease, gain, patients):
    """Each patient has their own ease, and 5 to 60 cases that no other run has."""
    who = np.repeat(patients, rng.integers(5, 60, len(patients)))
    is_right = ease[who] + gain + rng.normal(size=len(who)) > 0
    label = rng.integers(2, size=len(who))
    calls = np.where(is_right, label, 1 - label)
    table = pd.DataFrame({"patient": who.astype(str), "label": label, "Model": calls})
    recipe = {"predictions": "test", "model": "Model", "measure": "accuracy"}
    metric = {"value": measure(table, "Model", "accuracy").value, "from": recipe}
    results = {"metrics": {"key": metric}, "parameters": {}, "profile": "published", "data": {}}
    return SavedRun(results, Path(), lambda _: table)


@pytest.mark.parametrize("in_both", [30, 25])
def test_the_paired_intervals_cover(in_both):
    rng = np.random.default_rng(0)
    truth = np.diff(stats.norm.cdf(np.array([0.8, 1.1]) / np.sqrt(2)))[0]
    found = []
    for _ in range(200):
        ease = rng.normal(size=30)
        first = simulated_run(rng, ease, 0.8, np.arange(30))
        second = simulated_run(rng, ease, 1.1, np.arange(in_both))
        found.append(paired_differences(None, first, second, ["key"])["key"])
    assert 0.92 <= np.mean([one.low <= truth <= one.high for one in found]) < 1
    assert {one.in_one_run_only for one in found} == {30 - in_both}


def test_runs_on_mostly_other_patients_are_not_paired():
    rng = np.random.default_rng(0)
    ease = rng.normal(size=30)
    runs = [simulated_run(rng, ease, 1, np.arange(count)) for count in (30, 12)]
    assert "different patients" in paired_differences(None, *runs, ["key"])["key"].unpaired
