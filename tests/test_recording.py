import numpy as np
import pytest

from ecgstudy import InputError, Recording, Species


def test_takes_lists_columns_and_integers():
    recording = Recording(np.array([[1], [2], [3], [4]], np.int16), 2, "mouse")
    assert recording.signal.tolist() == [1.0, 2.0, 3.0, 4.0]
    assert recording.duration_s == 2
    assert recording.species is Species.MOUSE


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 250), "empty"),
        ((np.zeros((100, 2)), 250), "one lead"),
        ((["a", "b"], 250), "real numbers"),
        (([1j, 2], 250), "complex"),
        (([1, 2], 0), "--fs"),
        (([1, 2], None), "--fs"),
        (([1, 2], float("nan")), "--fs"),
        (([1, 2], 250, "mice"), "human, mouse"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Recording(*arguments)
