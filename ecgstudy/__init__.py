"""Five ECG machine-learning studies, rerun on real data and tested on new patients."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgstudy.analysis.pipeline import analyze
    from ecgstudy.dsp.beats import detect_beats
    from ecgstudy.evaluation.roc import delong_test, youden_cutoff
    from ecgstudy.features.af import af_features, af_features_from_beats
    from ecgstudy.features.mixed import mixed_features
    from ecgstudy.io.files import read_recording
    from ecgstudy.publishing.tasks import load_task
    from ecgstudy.recording import Recording, Species
    from ecgstudy.support.errors import InputError

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Recording",
    "Species",
    "af_features",
    "af_features_from_beats",
    "analyze",
    "delong_test",
    "detect_beats",
    "load_task",
    "mixed_features",
    "read_recording",
    "youden_cutoff",
]

# Imported on first use, so that the command line starts without loading SciPy.
_HOMES = {
    "InputError": "support.errors",
    "Recording": "recording",
    "Species": "recording",
    "af_features": "features.af",
    "af_features_from_beats": "features.af",
    "analyze": "analysis.pipeline",
    "delong_test": "evaluation.roc",
    "detect_beats": "dsp.beats",
    "load_task": "publishing.tasks",
    "mixed_features": "features.mixed",
    "read_recording": "io.files",
    "youden_cutoff": "evaluation.roc",
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ecgstudy' has no attribute {name!r}")
        return getattr(import_module(f"ecgstudy.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
