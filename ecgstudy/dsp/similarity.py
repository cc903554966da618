"""How alike two waveforms are. A waveform is a row: its samples lie along the last axis.

Pearson correlation compares shape alone. Concordance compares size as well.
"""

import numpy as np

_SMALLEST_NORM = 1e-300
"""Stands in for the norm of a flat row, so that it is not divided by zero."""


def dot_rows(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The dot product of each row of `a` with the matching row of `b`.

    Parameters
    ----------
    a, b : ndarray of shape (..., n_samples)
        Waveforms. The leading axes are broadcast.

    Returns
    -------
    ndarray
        One number for each pair. For rows of norm 1, it is their cosine similarity.
    """
    return np.einsum("...i,...i", a, b)


def unit_rows(rows: np.ndarray) -> np.ndarray:
    """Centre each row and scale it to norm 1, so that dot products are Pearson correlations.

    Parameters
    ----------
    rows : ndarray of shape (..., n_samples)
        Waveforms.

    Returns
    -------
    ndarray
        The same shape. A flat row becomes zeros.
    """
    centred = rows - rows.sum(axis=-1, keepdims=True) / rows.shape[-1]
    norms = np.sqrt(np.vecdot(centred, centred))
    return centred / np.maximum(norms[..., None], _SMALLEST_NORM)


def pearson_correlation(rows: np.ndarray, template: np.ndarray) -> np.ndarray:
    """The Pearson correlation of each row with a template.

    Parameters
    ----------
    rows : ndarray of shape (n_rows, n_samples) or (n_samples,)
        Waveforms.
    template : ndarray of shape (n_samples,)
        The waveform to compare them with.

    Returns
    -------
    ndarray of shape (n_rows,)
        From -1 to 1, and 0 where either waveform is flat.

    Examples
    --------
    >>> wave = np.array([0.0, 1.0, 0.0, -1.0])
    >>> pearson_correlation(np.array([3 * wave, -wave]), wave).round(2).tolist()
    [1.0, -1.0]
    """
    return unit_rows(rows) @ unit_rows(template)


def concordance(a: np.ndarray, b: np.ndarray, epsilon: float | np.floating) -> np.ndarray:
    """The concordance correlation of centred waveforms: ``2 a.b / (a.a + b.b)``.

    Parameters
    ----------
    a, b : ndarray of shape (..., n_samples)
        Waveforms with a mean of zero. The leading axes are broadcast.
    epsilon : float
        Added to the denominator, so that two flat waveforms score 0.

    Returns
    -------
    ndarray
        For each pair, 1 if they are equal, 0 if unrelated and -1 if opposite. Two waveforms of
        one shape and different sizes score less than 1.

    Examples
    --------
    >>> wave = np.array([0.0, 1.0, 0.0, -1.0])
    >>> concordance(np.array([wave, 3 * wave]), wave, epsilon=1e-12).round(2).tolist()
    [1.0, 0.6]
    """
    return 2 * dot_rows(a, b) / (dot_rows(a, a) + dot_rows(b, b) + epsilon)
