"""Tables as modelling software and papers lay them out."""

import numpy as np
import pandas as pd
import pytest

from ecgstudy import InputError
from ecgstudy.studies.your_study import design
from ecgstudy.studies.your_study.table import load_study

N = 60
ROW = np.arange(N)
ILL = np.random.default_rng(0).permutation(N) < 25


def chances(seed):
    return np.round(1 / (1 + np.exp(-np.random.default_rng(seed).normal(2 * ILL - 1))), 4)


def cases(seed=1, **more):
    columns = {"patient": [f"P{n}" for n in ROW], "label": ILL.astype(int), "score": chances(seed)}
    return pd.DataFrame(columns | more)


def folds(seed):
    return np.random.default_rng(seed).permutation(N) % 5


def stacked(column, values):
    return pd.concat(cases(seed, **{column: value}) for seed, value in enumerate(values))


@pytest.fixture
def read(tmp_path):
    def from_tables(*tables, **options):
        paths = [tmp_path / f"{name}.csv" for name in "abcde"[: len(tables)]]
        for table, path in zip(tables, paths, strict=True):
            table.to_csv(path, index=False)
        return load_study(",".join(map(str, paths)), **options)

    return from_tables


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("endpoint", ["death", "stroke"]),
        ("Aufgabe", ["rot", "blau", "gelb"]),
        ("reader", [1, 2, 3]),
        ("model", [1, 2]),
        ("penalty", [0.1, 1, 10]),
    ],
)
def test_a_stacked_table_is_refused_until_it_is_split(column, values, read):
    table = stacked(column, values)
    with pytest.raises(InputError, match=f"'{column}'.*-p only {column}=.*-p classifier"):
        read(table)
    assert read(table, only=f"{column}={values[1]}").scores["score"].tolist() == list(chances(1))
    wide = read(table.sample(frac=1, random_state=0), classifier=column)
    order = [int(name[1:]) for name in wide.patient_names]
    assert {tuple(column) for _, column in wide.scores.items()} == {
        tuple(chances(seed)[order]) for seed in range(len(values))
    }
    assert len(read(table, classifier="none").y) == len(table)


def test_a_stack_is_seen_without_patients_and_with_several_rows_each(read):
    table = stacked("variant", ["small", "large"])
    with pytest.raises(InputError, match="'variant'"):
        read(table.drop(columns="patient"), patient="none")
    with pytest.raises(InputError, match="'variant'"):
        read(table.assign(patient=np.tile(ROW // 4, 2)))


@pytest.mark.parametrize(
    "table",
    [
        stacked("visit", [1, 2]),
        stacked("lead", ["II", "V5"]),
        stacked("Auge", ["left", "right"]),
        cases(treatment=np.where(ROW % 2, "drug", "placebo")),
        cases(activity=np.where(ROW % 2, "training", "rest")),
        cases(patient=ROW // 3, rhythm=np.where(ILL, "fast", "slow"), run=ROW % 7),
    ],
)
def test_an_ordinary_table_is_read_whole(table, read):
    study = read(table)
    assert (len(study.y), list(study.scores), study.repeats) == (len(table), ["score"], None)


@pytest.mark.parametrize(
    ("column", "training", "test"),
    [("set", "train", "test"), ("dataType", "Training", "Test"), ("is_train", 1, 0)],
)
def test_training_rows_are_refused_whatever_their_column(column, training, test, read):
    table = cases(fold=ROW % 2, **{column: np.where(ROW < 30, training, test)})
    with pytest.raises(InputError, match=f"training data.*-p only {column}={test}"):
        read(table)
    assert read(table, only=f"{column}={test}").scores["score"].tolist() == list(chances(1)[30:])


def tidymodels(seed, **resample):
    outcome = np.where(ILL, "yes", "no")
    columns = {".pred_no": 1 - chances(seed), ".pred_yes": chances(seed), ".row": ROW + 1}
    columns[".pred_class"] = np.where(chances(seed) > 0.5, "yes", "no")
    return pd.DataFrame(resample | columns | {"Churn": outcome, ".config": "Preprocessor1_Model1"})


def caret(seed):
    columns = {"pred": "case", "obs": np.where(ILL, "case", "control"), "case": chances(seed)}
    columns |= {"control": 1 - chances(seed), "rowIndex": ROW + 1, "mtry": 2}
    return pd.DataFrame(columns | {"Resample": [f"Fold{n + 1}.Rep{seed}" for n in folds(seed)]})


def fold_names(seed):
    return [f"Fold{n + 1}" for n in folds(seed)]


RESAMPLED = {
    "5 folds": [tidymodels(1, id=fold_names(1))],
    "2 repeats of 5 folds": [tidymodels(n, id=f"Repeat{n}", id2=fold_names(n)) for n in (1, 2)],
    "30 resamples": [tidymodels(n, id=f"Bootstrap{n:02}")[folds(n) < 2] for n in range(30)],
    "3 repeats of 5 folds": [caret(n) for n in (1, 2, 3)],
    "4 repeats of 5 folds": [cases(n, seed_no=n, fold=folds(n)) for n in range(4)],
    "5 repeats of 5 folds": [cases(n, fold=5 * n + folds(n)) for n in range(5)],
}


@pytest.mark.parametrize("layout", RESAMPLED)
def test_resamples_are_neither_patients_nor_a_leak(layout, read):
    table = pd.concat(RESAMPLED[layout])
    study = read(table)
    assert design.describe_folds(study) == layout
    assert (study.patients.max() + 1, len(study.case_labels), study.case_labels.sum()) == (N, N, 25)
    assert not len(design.patients_in_several_folds(study))
    (name,) = study.scores
    assert name in (".pred_yes", "case", "score")


def test_a_leak_inside_a_repeat_is_still_a_leak(read):
    table = pd.concat(cases(n, patient=ROW // 2, repeat=n, fold=ROW % 5) for n in range(2))
    assert len(design.patients_in_several_folds(read(table))) == N // 2


def test_repeats_need_to_know_their_cases(read):
    study = read(pd.concat(caret(n) for n in (1, 2)), patient="none")
    assert study.patients.max() + 1 == N
    assert "rowIndex repeats" in study.concerns[0]
    with pytest.raises(InputError, match=r"scored several times.*-p patient"):
        read(stacked("repeat", [1, 2]).drop(columns="patient"), patient="none")


def test_class_probabilities_are_one_classifier(read):
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], (2, N)).round(3)
    table = cases(label=np.array(["cat", "dog", "hen"])[ROW % 3]).drop(columns="score")
    for model, own in zip(("rf", "svm"), shares, strict=True):
        table[[f"{model}_cat", f"{model}_dog", f"{model}_hen"]] = own
    assert list(read(table, positive="dog").scores) == ["rf_dog", "svm_dog"]
    both = read(table, positive="cat,hen").scores.iloc[:, 0]
    assert both.tolist() == pytest.approx(1 - shares[0, :, 1], abs=0.002)

    table = cases(p0=1 - chances(1), y_pred=1 * (chances(1) > 0.5)).rename(columns={"score": "p1"})
    assert list(read(table).scores) == ["p1"]
    with pytest.raises(InputError, match=r"^The columns right, left are.*-p scores"):
        read(table.rename(columns={"p0": "left", "p1": "right"}))
    rivals = cases(model_0=chances(2), model_1=chances(3))
    assert list(read(rivals).scores) == ["score", "model_0", "model_1"]


def test_a_covariate_is_no_classifier_and_costs_no_rows(read):
    table = cases(purity=np.where(ROW < 9, np.nan, chances(2)), sodium=140 + chances(3))
    study = read(table.assign(svm=chances(4) - 0.5))
    assert (list(study.scores), study.dropped) == (["score", "svm"], 0)
    assert "purity, sodium" in study.concerns[0]
    assert read(table, scores="score,purity").dropped == 9


def test_average_can_be_a_label_or_a_method_and_still_a_total(read):
    labels = np.array(["good", "average", "poor"])[ROW % 3]
    table = cases(label=labels)[["label", "patient", "score"]]
    table.loc[N] = ["Mean", None, 0.5]
    study = read(table, positive="poor")
    assert (len(study.y), study.skipped) == (N, {"of totals or averages": 1})
    assert len(read(cases(pooling="mean").iloc[:, ::-1]).y) == N


def test_a_file_for_each_model_is_joined_by_case(read):
    first, second = (cases(seed, patient=ROW // 3, beat=ROW % 3) for seed in (1, 2))
    study = read(first, second[:2:-1], reverse="b")
    assert study.scores.to_dict("list") == {"a": list(chances(1)[3:]), "b": list(-chances(2)[3:])}
    assert (study.dropped, study.concerns) == (3, [])
    unnamed = first.drop(columns="beat"), second.drop(columns="beat")
    with pytest.raises(InputError, match="-p classifier file"):
        read(*unnamed)
    by_order = read(*unnamed, classifier="file")
    assert "by their order" in by_order.concerns[0]


@pytest.mark.parametrize(
    ("cause", "other"),
    [
        ("different labels", cases(label=1 - ILL, fold=folds(1))),
        ("Only 0 of 120 cases", cases(patient=ROW)),
        ("different folds", cases(fold=folds(2))),
    ],
)
def test_files_that_do_not_match_are_refused(cause, other, read):
    with pytest.raises(InputError, match=cause):
        read(cases(fold=folds(1)), other)


@pytest.mark.parametrize("numbered", [{}, {"id": ROW}])
def test_a_file_for_each_fold_is_never_taken_for_rival_classifiers(numbered, read):
    order = np.argsort(ILL)  # stratified and sorted, so the labels agree row by row
    tables = [cases(n).iloc[order, 1:].assign(**numbered) for n in range(3)]
    options = {} if numbered else {"patient": "none"}
    with pytest.raises(InputError, match=r"-p fold file.*-p classifier file"):
        read(*tables, **options)
    tables[1] = tables[1].iloc[:, ::-1]
    study = read(*tables, patient="none", fold="file")
    assert study.scores.to_dict("list") == {"score": list(pd.concat(tables)["score"])}
    assert study.folds.tolist() == [0] * N + [1] * N + [2] * N


def test_files_of_one_name_keep_no_more_of_their_paths_than_tells_them_apart(tmp_path):
    paths = [tmp_path / model / "out" / "scores.csv" for model in ("rf", "svm")]
    for seed, path in enumerate(paths):
        path.parent.mkdir(parents=True)
        cases(seed).to_csv(path, index=False)
    study = load_study(",".join(map(str, paths)))
    assert list(study.scores) == ["rf/out/scores.csv", "svm/out/scores.csv"]
    assert study.source == "2 files called scores.csv"


@pytest.mark.parametrize("cutoff", [0.5, 0.3, 1.0])
@pytest.mark.parametrize("classes", [(0, 1), ("no", "yes")])
def test_confidence_in_the_call_becomes_the_positive_classs_probability(cutoff, classes, read):
    chance = chances(1) / (2 if cutoff == 1 else 1)
    called = chance > cutoff
    table = cases(label=np.take(classes, ILL), prediction_label=np.take(classes, called))
    table = table.drop(columns="score").assign(
        prediction_score=np.where(called, chance, 1 - chance)
    )
    for options in ({}, {"scores": "prediction_score"}):
        study = read(table, **options)
        assert study.scores.to_dict("list") == {"prediction_score": pytest.approx(chance)}
        assert "was turned into that of the positive class" in study.concerns[0]


def test_calls_need_not_be_spelt_as_the_labels_are(read):
    called = chances(1) > 0.5
    table = cases(rf_class=called, score=np.where(called, chances(1), 1 - chances(1)))
    assert read(table).scores.to_dict("list") == {"score": pytest.approx(chances(1))}


def test_confidence_that_cannot_be_turned_round_is_refused(read):
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], N)
    kinds = np.array(["cat", "dog", "hen"])
    table = cases(label=kinds[ROW % 3], pred=kinds[shares.argmax(1)], score=shares.max(1))
    with pytest.raises(InputError, match="whichever class was called"):
        read(table, positive="dog")
    assert not read(table.assign(score=shares[:, 1]), positive="dog").concerns


def test_a_column_called_label_may_be_the_call(read):
    called = chances(1) > 0.5
    table = cases(
        target=1 * ILL, label=1 * called, score=np.where(called, chances(1), 1 - chances(1))
    )
    with pytest.raises(InputError, match="any of the columns label, target"):
        read(table)
    assert read(table, label="target").scores["score"].tolist() == pytest.approx(chances(1))


def test_calls_are_no_classifier_even_if_constant_and_must_follow_their_score(read):
    table = cases(prob_a=chances(2), pred_a=1 * (chances(2) > 0.5), prob_b=0.5 + chances(3) / 2)
    study = read(table.assign(pred_b=1).drop(columns="score"))
    assert study.scores.to_dict("list") == table[["prob_a", "prob_b"]].to_dict("list")
    assert not study.concerns
    assert "do not follow" in read(cases(pred=folds(1) % 2)).concerns[0]


@pytest.mark.parametrize(("code", "scale"), [(-999, 1), (-1, 1), (9, 1), (-99, 100), (9999, -5)])
def test_a_code_for_missing_is_not_scored(code, scale, read):
    study = read(cases(score=np.where(ROW < 7, code, scale * chances(1))))
    assert study.scores["score"].tolist() == pytest.approx(scale * chances(1)[7:])
    assert study.dropped == 7
    assert f"{code} was taken to mark a missing score" in study.concerns[0]


def test_99_out_of_100_is_a_score(read):
    assert not read(cases(score=np.r_[99, np.round(90 * chances(1)[1:])])).dropped


@pytest.mark.parametrize("people", [[f"V{n}" for n in ROW // 6], 100 + 7 * (ROW // 6)])
def test_records_are_not_taken_for_patients_beside_a_column_that_groups_them(people, read):
    table = cases(record=ROW // 3, fold=ROW // 3 % 2, age=ROW // 6).drop(columns="patient")
    assert read(table).unit == "record"
    assert len(design.patients_in_several_folds(read(table.assign(volunteer=people)))) == 10
    with pytest.raises(InputError, match=r"20 values of 'record' into 10 groups.*-p patient Tier"):
        read(table.assign(Tier=people))
    assert read(table.assign(Tier=people), patient="record").unit == "patient"
    with pytest.raises(InputError, match="begin in only 10 ways"):
        read(table.assign(record=[f"m{n // 6}_day{n // 3 % 2}" for n in ROW]))


def predictions(label, fold, **more):
    columns = {"case": [f"r{n // 2}:{n}" for n in ROW], "record": [f"r{n // 2}" for n in ROW]}
    return pd.DataFrame(columns | {"patient": ROW // 4, "fold": fold, "label": label} | more)


def test_a_runs_own_predictions_are_read_as_they_are(tmp_path):
    path = tmp_path / "new-patients.csv.gz"
    subset = np.where(ROW < 40, "mitdb", "svdb")
    repeats = [
        predictions(
            1 * ILL,
            ROW // 4 % (3 + n),
            repeat=n,
            subset=subset,
            Age=9 * chances(n),
            prob=chances(3),
        )
        for n in range(2)
    ]
    pd.concat(repeats).to_csv(path, index=False)
    study = load_study(str(path))
    assert study.scores["Age"].tolist() == pytest.approx(9 * np.r_[chances(0), chances(1)])
    assert (study.unit, study.patients.max() + 1, len(study.case_labels)) == ("patient", 15, N)
    assert not len(design.patients_in_several_folds(study))

    kinds = np.array(["N", "V", "L"])
    predictions(kinds[ROW % 3], None, LSTM=kinds[ROW % 2], SVM="N").to_csv(path, index=False)
    with pytest.raises(InputError, match=r"3 different labels.*-p positive"):
        load_study(str(path))
    study = load_study(str(path), positive="V")
    assert study.scores.to_dict("list") == {"LSTM": list(ROW % 2), "SVM": [0] * N}
    assert study.y.tolist() == list(ROW % 3 == 1)

    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="truncated"):
        load_study(str(path))


def test_a_models_scores_for_each_class_are_one_classifier_in_our_predictions(tmp_path):
    kinds = np.array(["A", "N", "~"])
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], N)
    by_class = {f"Trees: {kind}": shares[:, at] for at, kind in enumerate(kinds)}
    models = {"Trees": kinds[shares.argmax(1)], **by_class, "Rule": kinds[ROW % 2]}
    path = tmp_path / "run.csv.gz"
    predictions(kinds[ROW % 3], ROW // 4 % 5, **models).to_csv(path, index=False)
    study = load_study(str(path), positive="A")
    assert list(study.scores) == ["Trees", "Rule"]
    assert study.scores["Trees"].tolist() == pytest.approx(shares[:, 0])
    assert study.scores["Rule"].tolist() == list(ROW % 2 == 0)
    both = load_study(str(path), positive="A,~", scores="Trees").scores
    assert both.to_dict("list") == {"Trees": pytest.approx(1 - shares[:, 1])}

    margins = {name: 3 * column for name, column in by_class.items()}
    predictions(kinds[ROW % 3], 0, **models | margins).to_csv(path, index=False)
    with pytest.raises(InputError, match="not probabilities"):
        load_study(str(path), positive="A,~")


def test_a_called_class_that_is_a_number_is_no_score(tmp_path):
    predictions(ROW % 3, 0, LSTM=ROW % 4 % 3).to_csv(tmp_path / "run.csv", index=False)
    study = load_study(str(tmp_path / "run.csv"), positive="1")
    assert study.scores["LSTM"].tolist() == list(ROW % 4 == 1)


def test_patients_who_are_only_named_after_their_records_are_not_vouched_for(read):
    table = predictions(1 * ILL, ROW // 2 % 5, SVM=chances(1))
    table["patient"] = table["record"]
    assert read(table).unit == "record"
    assert read(table, patient="record").unit == "patient"


@pytest.mark.parametrize(
    ("column", "name", "people"),
    [("record", "m{}_day{}", 3), ("patient", "visit{1}-m{0}", 3), ("id", "S{:02}R{:02}", 10)],
)
def test_names_that_suggest_one_person_stop_the_run(column, name, people, read):
    named = [name.format(n % people, n // people % 2) for n in ROW]
    table = cases().drop(columns="patient").assign(**{column: named})
    with pytest.raises(InputError, match=f"in only {people} ways.*-p patient {column}"):
        read(table)
    assert read(table, patient=column).patients.max() + 1 == 2 * people


def test_random_codes_suggest_nothing(read):
    codes = [f"{n % 10}{'abcdef'[n // 10]}c{n:03}" for n in ROW]
    assert read(cases(id=codes).drop(columns="patient")).unit == "case"


def test_advice_can_be_typed_as_it_stands(read):
    table = cases(record=ROW // 3, **{"Animal tag": ROW // 6}).drop(columns="patient")
    with pytest.raises(InputError, match="-p patient 'Animal tag'") as refusal:
        read(table)
    assert "patient = 'Animal tag'" in refusal.value._render_traceback_()[0]
