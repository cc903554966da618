"""Reading a table of scores as people save them."""

import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pytest

from ecgstudy import InputError
from ecgstudy.studies.your_study.table import load_study

HEADER = ["patient", "label", "fold", "forest", "réseau"]
ROWS = [
    ["007", "AF", 1, 0.9, 1250.5],
    ["007", "normal", 1, 0.25, -3.5],
    ["7", "AF", 2, 0.5, 20.0],
    ["7", "normal", 2, 0.75, 0.125],
    ["c", "normal", 2, 0.1, -1.0],
    ["c", "AF", 2, 0.6, 8.0],
]


def as_text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


CLEAN = as_text([HEADER, *ROWS])
SEMICOLONS = as_text([HEADER, *ROWS], ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (tmp_path / "scores.csv").write_bytes(text.encode(encoding))
        return load_study(str(tmp_path / "scores.csv"), **options)

    return from_text


def assert_is_the_clean_study(study):
    assert study.y.tolist() == [True, False, True, False, False, True]
    assert study.patients.tolist() == [0, 0, 1, 1, 2, 2]
    assert study.folds.tolist() == [0, 0, 1, 1, 1, 1]
    assert study.scores.to_dict("list") == {
        "forest": pytest.approx([row[3] for row in ROWS]),
        "réseau": [row[4] for row in ROWS],
    }
    assert study.dropped == 0


FORMS = {
    "clean": CLEAN,
    "decimal commas": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1250,5", "1.250,5"),
    "quoted commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "old Mac": CLEAN.replace("\n", "\r"),
    "titles": "sep=,\nResults, by A, B, C, D, E, F, G, H and I\nPatient,all of them\n\n,,,Models,\n"
    + CLEAN,
    "units": CLEAN.replace("\n", "\n,,-,probability,a.u.\n", 1),
    "totals": CLEAN + ",,,,\nTotal,3,10,3.1,1274.125\n\n",
    "files joined": as_text([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "typing": CLEAN.replace("c,AF,2", "C , af. ,2.0").replace("-3.5", "−3.5"),
    "per cent": CLEAN.replace("0.9", "90%").replace("0.25", "25 %"),
    "pandas": as_text([["", *HEADER], *([n * 7 % 11, *row] for n, row in enumerate(ROWS))]),
    "R": as_text([HEADER, *([n + 1, *row] for n, row in enumerate(ROWS))], " "),
    "NumPy": "# " + CLEAN.replace("AF", "1.000e+00").replace("normal", "0.000e+00"),
    "other names": CLEAN.replace("patient,label,fold", "SubjectID,Ground truth,cv_fold"),
    "label by its values": CLEAN.replace("label", "Rhythmus"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_study(form, read):
    assert_is_the_clean_study(read(FORMS[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding, read):
    assert_is_the_clean_study(read(CLEAN, encoding))


def write_workbook(path, sheets):
    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f"<c><v>{value}</v></c>"

    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        "{}</Relationships>"
    )
    listed = related = ""
    with zipfile.ZipFile(path, "w") as book:
        for n, (name, rows) in enumerate(sheets.items(), 1):
            body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
            sheet = f"worksheets/sheet{n}.xml"
            book.writestr(
                f"xl/{sheet}", f"<worksheet {main}><sheetData>{body}</sheetData></worksheet>"
            )
            listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
            related += f'<Relationship Id="r{n}" Type="{office}/worksheet" Target="{sheet}"/>'
        book.writestr(
            "xl/workbook.xml",
            f'<workbook {main} xmlns:r="{office}"><sheets>{listed}</sheets></workbook>',
        )
        book.writestr("xl/_rels/workbook.xml.rels", links.format(related))
        root = f'<Relationship Id="r" Type="{office}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", links.format(root))
    return str(path)


def test_a_workbooks_table_is_found_and_two_are_never_guessed_between(tmp_path):
    notes, scores = [["Read me"], ["Scores follow"]], [["Results"], [], HEADER, *ROWS]
    one = write_workbook(tmp_path / "one.xlsx", {"Notes": notes, "Scores": scores})
    assert_is_the_clean_study(load_study(one))
    two = write_workbook(tmp_path / "two.xlsx", {"Pilot": scores[:-1], "Main": scores})
    with pytest.raises(InputError, match=r"Pilot, Main.*-p sheet"):
        load_study(two)
    assert_is_the_clean_study(load_study(two, sheet="main"))


def test_columns_that_are_not_scores_are_left_out_and_can_be_asked_for(read):
    rng = np.random.default_rng(0)
    who, y = np.arange(120) // 4, np.arange(120) % 3 == 0
    columns = {
        "patient": who,
        "label": y.astype(int),
        "ecg_id": rng.integers(9999, size=120),
        "Age (years)": rng.uniform(40, 90, 30)[who],
        "Zeile": np.arange(120),
        "Alter": rng.integers(40, 90, 30)[who],
        "Kennung": rng.permutation(10**5)[:120],
        "krank": y + 1,
        "Bemerkung": ["ok"] * 120,
        "age model": rng.random(120),
        "CHADS2": rng.integers(7, size=120),
        "lead 2": rng.random(120),
    }
    text = as_text([columns, *zip(*columns.values(), strict=True)])
    study = read(text)
    assert list(study.scores) == ["age model", "CHADS2", "lead 2"]
    assert list(study.left_out) == list(columns)[2:9]
    assert list(read(text, scores="alter, CHADS2").scores) == ["Alter", "CHADS2"]


@pytest.mark.parametrize(
    ("ill", "well"),
    [
        ("1", "0"),
        ("1.00", "-1.00"),
        ("TRUE", "FALSE"),
        ("+", "-"),
        ("MI", "non-MI"),
        ("VT", "none"),
    ],
)
def test_the_positive_label_is_guessed_when_plain(ill, well, read):
    assert_is_the_clean_study(read(CLEAN.replace("AF", ill).replace("normal", well)))


def test_labels_and_directions_as_asked(read):
    three = CLEAN.replace("c,AF", "c,flutter")
    assert_is_the_clean_study(read(three, positive="af,Flutter"))
    assert read(three, positive="AF").negative == ["normal", "flutter"]
    odd = read(CLEAN.replace("forest", '"forest, deep"'), reverse="forest, deep,réseau")
    assert odd.scores.iloc[0].tolist() == [-0.9, -1250.5]
    assert read(CLEAN, patient="none", fold="none").patients.tolist() == list(range(6))


def test_rows_with_a_missing_cell_are_counted(read):
    study = read(CLEAN + "d,,1,0.5,1\n,AF,1,0.5,1\nd,AF,1,#DIV/0!,NA\nd,AF,1,0.5\n")
    assert len(study.y) == 6
    assert study.dropped == 4
    assert study.incomplete == {"label": 1, "patient": 1, "forest": 1, "réseau": 2}


REFUSALS = {
    "is empty": "",
    "no rows below": as_text([HEADER]),
    "no header": as_text(ROWS),
    "Row 4 .* 6 cells": CLEAN.replace("0.5,20", "0,5,20"),
    "Row 6 .* stray quote": CLEAN.replace("c,normal", '"c,normal'),
    "'about 0.5' in row 4": CLEAN.replace("0.5,20", "about 0.5,20"),
    "'2' and '1'.*-p positive": CLEAN.replace("AF", "2").replace("normal", "1"),
    "3 different labels": CLEAN.replace("c,AF", "c,flutter"),
    "both classes": CLEAN.replace("AF", "normal"),
    "AF come from one patient": CLEAN.replace("c,AF", "7,AF").replace("007,AF", "7,AF"),
    "plainly the patient.*-p patient none": CLEAN.replace("patient", "wer"),
    "any of the columns patient, subject": CLEAN.replace("fold", "subject"),
    "no column of scores": as_text(row[:3] for row in [HEADER, *ROWS]),
    "training data": CLEAN.replace(",1,", ",train,"),
    "'patient' lacks a value in 4": CLEAN.replace("\n007,", "\n,").replace("\nc,", "\n,"),
    "several classifiers": as_text(
        [[*HEADER, "model"], *([*row, name] for name in ("svm", "knn") for row in ROWS)]
    ),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_its_cause(cause, read):
    with pytest.raises(InputError, match=cause):
        read(REFUSALS[cause])


def test_a_file_that_is_no_text_is_refused(read):
    with pytest.raises(InputError, match="neither text nor"):
        read(np.random.default_rng(0).bytes(5000).decode("latin_1"), "latin_1")


def test_misspelt_names_and_limits(read, monkeypatch):
    with pytest.raises(InputError, match="Did you mean 'forest'"):
        read(CLEAN, scores="forrest")
    with pytest.raises(InputError, match="two jobs"):
        read(CLEAN, label="label", scores="label")
    monkeypatch.setattr("ecgstudy.io.scores.rows.MAX_ROWS", 5)
    with pytest.raises(InputError, match="over 5 rows"):
        read(CLEAN)


def test_a_damaged_file_is_read_or_refused_and_never_crashes(read):
    rng = np.random.default_rng(0)
    scraps = ["", *',;"\n\t .-%\x00é', "NA", "1e999", "label", "Total", "9" * 400]
    outcomes = set()
    for text in list(FORMS.values()) * 12:
        for at in rng.integers(len(text), size=rng.integers(1, 5)):
            text = text[:at] + scraps[rng.integers(len(scraps))] + text[at + rng.integers(8) :]
        try:
            outcomes.add(bool(np.isfinite(read(text).scores).all(axis=None)))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
