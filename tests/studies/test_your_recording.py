"""The chapter `your-recording`, on a reader's own file."""

import json

import numpy as np
import pytest

from ecgstudy import InputError, analyze
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.studies.your_recording.source import SIMULATED, chosen_recording
from ecgstudy.support.errors import in_notebook_terms, in_run_terms


@pytest.fixture
def file(tmp_path):
    """Ten seconds with no sampling rate, under a name that looks like a number."""
    path = tmp_path / "Jane Doe" / "007"
    path.parent.mkdir()
    signal = simulate(Patient(heart_rate_bpm=60), duration_s=10, fs=250).recording.signal
    np.savetxt(path, signal, fmt="%.3f")
    return str(path)


def test_a_short_file_under_the_demo_profile_is_real_and_keeps_only_its_name(cli, file, tmp_path):
    out = tmp_path / "run"
    words = ["--profile", "demo", "-p", "file", file, "-p", "fs", 250, "--out", out]
    status, _, error = cli("run", "your-recording", *words)
    assert status == 0, error
    assert "Warning" not in error
    results = json.loads((out / "your-recording.json").read_text("utf-8"))
    assert (results["simulated"], results["parameters"]["file"]) == (False, "007")
    html = (out / "your-recording.html").read_text("utf-8")
    assert "This is 007" in html
    assert "Simulated data" not in html
    for saved in out.rglob("*.*"):
        assert "Jane" not in saved.read_text("utf-8")


def test_only_the_example_is_ever_simulated():
    assert chosen_recording("", 0, "", "human", "demo")[1] == SIMULATED
    assert "MIT-BIH" in chosen_recording("", 0, "", "human", "classroom")[1]


def test_both_ends_of_the_rates_range_are_answered_in_the_readers_terms(file):
    lowest, highest = load_chapter("your-recording").parameters["fs"].bounds
    with pytest.raises(InputError, match="no sampling rate") as refusal:
        chosen_recording(file, lowest, "", "human")
    assert in_run_terms(str(refusal.value)).endswith("with -p fs.")
    assert refusal.value._render_traceback_()[0].endswith("with the parameter fs.")
    (warning,) = analyze(chosen_recording(file, highest, "", "human")[0]).warnings
    assert "No readable heartbeat" in warning
    with pytest.raises(InputError, match="No ECG is sampled at"):
        chosen_recording(file, 1000 * highest, "", "human")


def test_advice_on_the_species_is_a_line_of_the_parameters_cell():
    advice = "Use --species mouse (in Python, species='mouse'), or check --fs and --species."
    assert in_notebook_terms(advice) == (
        'Use species = "mouse", or check the parameter fs and the parameter species.'
    )


def test_a_number_serves_for_a_lead_and_never_for_a_file():
    chapter = load_chapter("your-recording")
    assert chapter.checked_values("published", {"lead": 2})["lead"] == "2"
    with pytest.raises(InputError, match="leading zeros"):
        chapter.checked_values("published", {"file": 7})  # what papermill makes of 007
