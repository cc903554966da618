"""Which recording the chapter shows."""

from pathlib import Path

import sleepecg

from ecgstudy.datasets import simulator
from ecgstudy.io.files import read_recording
from ecgstudy.recording import Recording
from ecgstudy.support.profiles import profile_table

SIMULATED = "a simulated patient"


def chosen_recording(
    file: str, fs: float, lead: str, species: str, profile: str = "published"
) -> tuple[Recording, str]:
    """Read the reader's file, or else give an example.

    Parameters
    ----------
    file : str
        Its path, or "" for the example.
    fs : float
        The sampling rate in Hz, or 0 for the file's own.
    lead : str
        A channel's label or number, or "" to find the ECG.
    species : str
        "human" or "mouse".
    profile : str
        Under "demo", and for a mouse, the example is simulated.

    Returns
    -------
    recording : Recording
    source : str
        A few words on where it came from.
    """
    if file:
        path = Path(file).expanduser()
        return read_recording(path, fs or None, lead or None, species), path.name
    if profile_table("your-recording", profile)["simulated_example"] or species == "mouse":
        patient = simulator.Patient(species=species, ventricular_share=0.05, af_share=0.4)
        return simulator.simulate(patient, 180).recording, SIMULATED
    signal, rate = sleepecg.get_toy_ecg()
    return Recording(signal, rate, lead="MLII"), "five minutes of MIT-BIH record 208"
