"""The chapter `your-study`: its statistics, its warnings, and a run on a hostile table."""

import json
from html import escape, unescape

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve
from sklearn.model_selection import GroupKFold

from ecgstudy import evaluation as ev
from ecgstudy.evaluation.measures import measure, prediction_table
from ecgstudy.publishing.chapters import code_cells, load_chapter, tags
from ecgstudy.publishing.execute import _own_kernel
from ecgstudy.publishing.plain import live_notebook
from ecgstudy.studies.your_study import design, figures, paper
from ecgstudy.studies.your_study.simulated import simulated_table
from ecgstudy.studies.your_study.table import load_study


@pytest.fixture
def table():
    return simulated_table(1, patients=40, rows_each=15)


@pytest.fixture
def analyse(tmp_path, monkeypatch):
    """Runs the chapter's cells up to its exercises, without a kernel; gives their variables."""
    monkeypatch.setattr("ecgstudy.publishing.page.Page.figure", lambda *_: None)
    monkeypatch.setattr(figures, "curves_and_areas", lambda *_: None)
    monkeypatch.setattr(figures, "precision_and_calibration", lambda *_: {})

    def run(table, **parameters):
        table.to_csv(tmp_path / "scores.csv", index=False)
        found = {}
        with pd.option_context("display.html.use_mathjax", True, "display.max_rows", 60):
            for cell in load_chapter("your-study").source.cells:
                if "## Exercises" in cell.source:
                    break
                if cell.cell_type == "code":
                    exec(cell.source, found)
                if "parameters" in tags(cell):
                    found |= {"file": str(tmp_path / "scores.csv"), **parameters}
        said = {"warned": " ".join(found["concerns"] + found["doubts"])}
        return found | said | {"methods": found["methods"].paragraph()}

    return run


def mean_of_folds(table, name):
    folds = (part for _, part in table.groupby("fold") if part["label"].nunique() == 2)
    return np.mean([roc_auc_score(part["label"] == "AF", part[name]) for part in folds])


def test_each_fold_is_called_with_the_cutoff_of_the_others(analyse, table):
    found, ill, caught = analyse(table), table["label"] == "AF", 0
    for fold, cutoff in enumerate(found["cutoffs"]["Forest"], 1):
        train, test = table["fold"] != fold, table["fold"] == fold
        false_alarms, hits, _ = roc_curve(ill[train], table["Forest"][train])
        called = table["Forest"] > cutoff
        index = called[train & ill].mean() - called[train & ~ill].mean()
        assert index == pytest.approx(max(hits - false_alarms))
        caught += called[test & ill].sum()
    assert found["rates"].loc["Forest", "sensitivity"].value == pytest.approx(caught / ill.sum())
    assert found["warned"] == ""
    pair = found["compared"].loc["Network", "Forest"]
    lead = np.sort(np.sign(pair["difference"]) * pair[["low", "high"]])
    assert "({:.3f} to {:.3f})".format(*lead) in paper.lead_of_the_best(found["aucs"])
    assert "no patient was in more than one" in found["methods"]


def test_folds_on_different_scales_do_not_move_the_auc(analyse, table):
    table["Shifted"] = table["Forest"] + table["fold"]
    table.loc[table["fold"] == 5, "label"] = "normal"
    found = analyse(table)
    assert found["aucs"]["Shifted"].value == pytest.approx(mean_of_folds(table, "Forest"))
    assert found["clustered"].loc[("Forest", "Shifted"), "p_value"] == 1
    assert "Pooling the folds would move" in found["warned"]
    assert "1 fold of 5 (120 rows)" in found["warned"]
    assert "leaving out 1 fold" in found["methods"]
    curve = figures.mean_roc(found["study"], table["Shifted"].to_numpy(), found["folds"])
    assert curve.mean() == pytest.approx(found["aucs"]["Shifted"].value, abs=0.002)


def test_leaving_one_patient_out_pools_and_says_so(analyse, table):
    found = analyse(table.assign(fold=table["patient"])[["patient", "fold", "label", "Forest"]])
    pooled = roc_auc_score(table["label"] == "AF", table["Forest"])
    assert found["aucs"]["Forest"].value == pytest.approx(pooled)
    assert "pooled" in found["warned"]
    assert "pooling the folds' scores" in found["methods"]
    assert "5 new folds" in found["methods"]
    assert "DeLong" not in found["methods"]
    assert pd.Series(found["parts"]).groupby(found["patients"]).nunique().max() == 1


def test_with_one_row_each_the_two_tests_agree(analyse, table):
    found = analyse(table.drop(columns=["patient", "fold"]).assign(id=range(600), flat_score=0.5))
    pd.testing.assert_frame_equal(found["plain"], found["clustered"])
    assert "column id was taken to be independent" in found["warned"]
    assert "clustered" not in found["methods"]
    assert found["results"].loc["flat_score", "PPV (95% CI)"] == "undefined"


def test_no_patient_is_vouched_for_on_a_guess(analyse, table):
    records = table.rename(columns={"patient": "record"})
    methods = analyse(records)["methods"]
    assert "from 40 records that were taken to be independent" in methods
    assert "no patient was" not in methods
    assert "does not say whether two are of one patient" in methods
    assert "no patient was in more than one" in analyse(records, patient="record")["methods"]


def test_a_volunteers_two_records_in_two_folds_are_a_leak(analyse, table):
    second = np.arange(len(table)) % 2
    table["record"] = table["patient"] + second.astype(str)
    table["fold"] += second
    found = analyse(table.rename(columns={"patient": "volunteer"}))
    assert "40 patients had cases in more than one fold" in found["methods"]
    assert "P0" not in found["warned"] + found["methods"]


@pytest.mark.parametrize("classes", [2, 3])
def test_a_runs_predictions_give_the_runs_own_auc(analyse, table, classes):
    labels = table["label"] == "AF"
    positive, column = "1", "Logistic"
    if classes == 3:
        labels = table["label"].mask(table["RR rule"] < 0.1, "other")
        positive, column = "AF", "Logistic: AF"
    splits = GroupKFold(4).split(table, groups=table["patient"])
    models = {"Logistic": LogisticRegression()}
    held_out = ev.held_out_predictions(models, table[["Forest"]], labels, splits, None, True)
    cases = table.assign(case=table.index, record=table["patient"] + "a", label=labels)
    saved = prediction_table(cases, held_out)
    found = analyse(saved, positive=positive)["aucs"]["Logistic"]
    own = measure(saved.assign(label=saved["label"].astype(str) == positive), column, "auc")
    assert (found.value, found.low, found.high) == pytest.approx((own.value, own.low, own.high))


def test_a_file_is_not_simulated_under_the_demo_profile(analyse, table):
    found = analyse(table, profile="demo")
    assert not found["page"].simulated
    assert "simulated" not in found["methods"] + found["opening"]["origin"]


@pytest.mark.parametrize("seed", load_chapter("your-study").parameters["seed"].bounds)
def test_both_ends_of_the_seeds_range(analyse, table, seed):
    found = analyse(table, file="", fold="none", seed=int(seed))
    assert found["aucs"]["Network"].value > found["aucs"]["RR rule"].value > 0.5
    assert len(set(found["parts"])) == 5


def test_a_score_is_turned_round_only_when_asked(analyse, table):
    backwards = table.assign(Forest=-table["Forest"])
    found, turned = analyse(backwards), analyse(backwards, reverse="Forest")
    assert found["aucs"]["Forest"].value == pytest.approx(1 - mean_of_folds(table, "Forest"))
    assert "below one half for Forest" in found["warned"]
    assert turned["aucs"]["Forest"].value == pytest.approx(mean_of_folds(table, "Forest"))
    assert turned["results"].loc["Forest"].iloc[-1].startswith("below -0.")


def test_the_paragraph_and_the_counts_give_what_a_reviewer_asks_for(analyse, table):
    table["Forest"] = 1 - table["Forest"]
    table["RR rule"] *= 10
    found = analyse(table)
    ill = table["label"] == "AF"
    for words in (
        f"positive cases came from {table['patient'][ill].nunique()} patients",
        "The primary test of a difference in AUC was a two-sided paired jackknife",
        "at the 5% level",
        "below one half for Forest",
        "leave out the variation from training",
    ):
        assert words in found["methods"]
    assert "-p " not in found["methods"]
    called = found["calls"]["Network"]
    counts = found["counts"].loc["Network"]
    assert (counts["FN"], counts["FP"]) == (np.sum(ill & ~called), np.sum(~ill & called))
    assert found["rates"].loc["Network", "npv"].value == pytest.approx(np.mean(~ill[~called]))
    assert list(found["brier"]) == ["Network", "Forest"]
    assert found["brier"]["Network"] == pytest.approx(np.mean((table["Network"] - ill) ** 2))


def test_the_area_under_the_precision_curve_is_scikit_learns():
    study = load_study()
    areas = figures.precision_and_calibration(study, ["Forest"])
    plt.close()
    expected = average_precision_score(study.y, study.scores["Forest"])
    assert areas["Forest"] == pytest.approx(expected)


def test_repeating_the_folds_adds_no_evidence_and_is_no_leak(analyse):
    ill = np.arange(100) < 25
    once = pd.DataFrame({"patient": range(100), "label": ill, "score": 0.2 + 0.6 * ill})
    repeats = [once.assign(repeat=n, fold=np.arange(100) // (n + 1) % 5) for n in range(3)]
    found = analyse(pd.concat(repeats))
    assert found["rates"].loc["score", "sensitivity"].low == pytest.approx(0.025 ** (1 / 25))
    assert "100 cases from 100 patients" in found["methods"]
    assert "3 repeats of 5 folds" in found["methods"]
    assert "more than one fold" not in found["warned"]


def test_a_score_that_determines_the_label_backwards_is_not_to_be_reversed(analyse, table):
    found = analyse(table.assign(Forest=table["Forest"] - (table["label"] == "AF")))
    assert "parted perfectly by Forest" in found["warned"]
    assert "-p reverse" not in found["warned"]


def test_a_score_that_only_tells_groups_apart_is_warned_of(analyse):
    rng = np.random.default_rng(0)
    risk = np.repeat([0.1, 0.7], 150)
    columns = {"patient": range(300), "label": rng.random(300) < risk}
    columns |= {"tumour": np.where(risk > 0.5, "lung", "skin"), "score": rng.normal(risk, 0.05)}
    assert "within the groups of column tumour" in analyse(pd.DataFrame(columns))["warned"]


def test_new_folds_leave_a_rare_class_on_every_training_side():
    study = load_study(fold="none")
    study.y = np.isin(study.patients, [3, 8])
    for seed in range(20):
        assert len(set(design.folds_for_cutoffs(study, seed)[study.y])) == 2


def test_keys_stay_distinct():
    keys = paper.key_names(["a b", "a_b", "a.b", "A b", "$", "%", "森林", "a_b_1"])
    assert len(set(keys.values())) == 8
    assert (keys["a_b"], keys["A b"], keys["森林"]) == ("a_b", "A_b", "森林")


def test_a_run_keeps_hostile_names_as_text_and_warns_of_a_leak(cli, table, tmp_path):
    names = ["<img src=x onerror=alert(1)> $\\bad$ **a**", "=_{glue:text}`x` ``` [a](b)", "森林"]
    hostile = table.rename(columns=dict(zip(table.columns[-3:], names, strict=True)))
    hostile.loc[0, "fold"] = 2
    hostile["patient"] = hostile["patient"].replace("P001", "<script>")
    hostile.to_csv(tmp_path / "scores.csv", index=False, sep=";", decimal=",")
    status, _, error = cli(
        "run", "your-study", "-p", "file", tmp_path / "scores.csv", "--out", tmp_path
    )
    assert status == 0, error
    assert error.count("Warning") == 1
    assert "1 patient of 40 is in more than one fold." in error

    results = json.loads((tmp_path / "your-study.json").read_text("utf-8"))
    aucs = [m for key, m in results["metrics"].items() if key.startswith("new_patients.auc.")]
    assert not results["simulated"]
    for name, auc in zip(names, aucs, strict=True):
        assert auc["low"] < auc["value"] < auc["high"]
        assert auc["value"] == pytest.approx(mean_of_folds(hostile, name), abs=1e-6)

    html = (tmp_path / "your-study.html").read_text("utf-8")
    assert f"The highest AUC is that of {escape(names[0])}:" in html
    assert not any(tag in html for tag in ("<img src=x", "<script", "<math", "<strong>a<"))
    for page in tmp_path.glob("your-study*"):
        assert "script&gt;" not in page.read_text("utf-8")
        assert tmp_path.name not in page.read_text("utf-8")
    methods = (tmp_path / "your-study-methods.txt").read_text("utf-8").strip()
    assert "1 patient had cases in more than one fold" in methods
    assert methods in unescape(html)
    saved = pd.read_csv(tmp_path / "your-study-table.csv", index_col="Classifier")
    assert list(saved.index) == [names[0], f"'{names[1]}", names[2]]
    assert saved.iloc[0, 0] == "{value:.3f} ({low:.3f} to {high:.3f})".format(**aucs[0])


def test_in_a_notebook_it_speaks_the_notebooks_terms_and_follows_a_rerun(table, tmp_path):
    """A student runs the simulated study, then names a file, and then makes a mistake."""
    table.rename(columns={"patient": "record"}).to_csv(tmp_path / "scores.csv", index=False)
    notebook = live_notebook(load_chapter("your-study").source)
    cells = code_cells(notebook)
    cells = cells[: next(at for at, cell in enumerate(cells) if "starter" in tags(cell))]
    with_file = cells[0].source.replace('file = ""', 'file = "scores.csv"')
    reading, showing = [cell.source for cell in cells if "prose" not in tags(cell)][2:4]
    again = [with_file, reading, showing, 'positive = "flutter"', reading]
    notebook.cells = cells + list(map(nbformat.v4.new_code_cell, again))
    NotebookClient(
        notebook,
        kernel_manager_class=_own_kernel({}, tmp_path),
        allow_errors=True,
        resources={"metadata": {"path": tmp_path}},
    ).execute()

    *outputs, mistake = [output for cell in notebook.cells for output in cell.outputs]
    assert {output.output_type for output in outputs} == {"display_data", "execute_result"}
    assert max(len(cell.outputs) for cell in notebook.cells) <= 3
    shown = unescape(" ".join(str(text) for o in outputs for text in o.data.values()))
    assert 'say so with patient = "record"' in shown
    assert "**Simulated data.**" not in shown
    assert "No file was given" not in shown
    assert mistake.traceback == ["Unknown label 'flutter'. Choose from: normal, AF."]
    assert [path.name for path in tmp_path.iterdir()] == ["scores.csv"]
