import numpy as np
import pandas as pd
import pytest

from ecgstudy.publishing.checks import check_answer, guarded

SERIES = pd.Series({"N": 0.9, "V": 0.5})
TABLE = pd.DataFrame({"a": [1, 2], "b": [3, 4]})


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.826, 0.8264),
        (0.3 + 0.001, 0.3),
        (0, 0.0),
        (np.array([0.5]), 0.5),
        (False, np.False_),
        (" adaboost ", "AdaBoost"),
        (207, "207"),
        (["V", "n"], {"N", "V"}),
        ((1, 2.0005), np.array([1, 2])),
        ([np.nan, np.inf], [np.nan, np.inf]),
        (SERIES[::-1], SERIES),
        ({"V": 0.5, "N": 0.9}, SERIES),
        ([0.9, 0.5], SERIES),
        (TABLE[["b", "a"]], TABLE),
        (TABLE.T, TABLE),
        ([[1, 3], [2, 4]], TABLE),
    ],
)
def test_a_right_answer_in_any_ordinary_form(answer, expected):
    assert check_answer(answer, expected, "Think.") == "Right."


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.828, 0.8264),
        (np.nan, 0.5),
        (np.inf, 0.5),
        (0.5, [0.5, 0.5]),
        ([0.5, 0.5], 0.5),
        ([], 0.5),
        ([1, None], [1, 2]),
        ([2, 1], [1, 2]),
        ("no", True),
        (0.2, True),
        ("NV", {"N", "V"}),
        ({"N": 0.5, "V": 0.9}, SERIES),
        (pd.Series({"V": 0.9, "N": 0.5}), SERIES),
        (TABLE, 0.5),
        (TABLE + 1, TABLE),
        (print, 0.5),
        ("many", 3),
        (object(), "AdaBoost"),
    ],
)
def test_a_wrong_or_odd_answer_gets_the_hint(answer, expected):
    message = check_answer(answer, expected, "Think.")
    assert message.startswith("Not yet.")
    assert message.endswith("Hint: Think.")


@pytest.mark.parametrize("answer", [None, ..., [None, None], {"a": None}])
def test_the_starter_counts_as_not_tried(answer):
    assert check_answer(answer, 0.5, "Think.").startswith("Not tried")


def test_per_cent_is_pointed_out_and_the_answer_is_not_given_away():
    message = check_answer(82.6, 0.826, "Think.")
    assert "fraction" in message
    assert "826" not in message


class Awkward(dict):
    def values(self):
        raise RuntimeError


@pytest.mark.parametrize("expected", [0.5, "AF", True, {1}, [1, 2], {"a": 1}, SERIES, TABLE])
def test_no_answer_makes_a_check_raise(expected):
    ragged = [[1], [1, 2]]
    odd = [
        Awkward(),
        ragged,
        pd.NA,
        pd.NaT,
        10**400,
        1j,
        b"AF",
        np,
        len,
        iter([]),
        np.empty((0, 3)),
    ]
    for answer in odd:
        assert check_answer(answer, expected, "Think.").startswith("Not yet.")


@pytest.mark.parametrize(
    ("code", "cause"),
    [("height(3)", "'int' object is not callable"), ("page.check(\n    1, 2\n)", "name 'page'")],
)
def test_a_check_whose_own_code_fails_says_so_in_two_lines(capsys, code, cause):
    exec(guarded(code), {"height": 1})
    first, _ = capsys.readouterr().out.splitlines()
    assert first.startswith("Not yet.")
    assert cause in first
