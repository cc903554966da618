"""The network that a run asks for, which under the classroom and demo profiles is a small one.

The small one keeps the paper's five blocks, since a shallower network learnt more slowly. Its
filters last about as long as the paper's, but on fewer samples, and PyTorch's plain layers are then
the faster.
"""

from typing import Any

from ecgstudy.studies.af_resnet.cohorts import FS
from ecgstudy.studies.af_resnet.network import KERNELS, ResNet
from ecgstudy.support.errors import InputError

SMALL_DESIGN: dict[str, Any] = {
    "filters": 12,
    "kernels": (9, 9, 9, 5, 5),
    "downsample": 4,
    "dropout": 0.0,
    "fast": False,
}
"""The arguments that make `ResNet` small."""
SMALL_RATE = 0.004
"""The learning rate at which that network learns within a few epochs."""


def network_design(
    blocks: int, filters: int, dropout: float, window_s: int, small: bool, half: bool
) -> dict[str, Any]:
    """The arguments of :class:`~ecgstudy.studies.af_resnet.network.ResNet` for a run.

    Parameters
    ----------
    blocks : int
        Residual blocks. Any after the paper's five are like its last.
    filters : int
        Filters in every convolution.
    dropout : float
        The share of values that each dropout layer zeroes in training.
    window_s : int
        Seconds in a window, which must be long enough for every block to halve it.
    small : bool
        Read the signal at a quarter of its rate, with filters to match.
    half : bool
        Compute in bfloat16, on a processor that has it in hardware.

    Returns
    -------
    dict
        To be passed as keywords.
    """
    base: dict[str, Any] = SMALL_DESIGN if small else {"kernels": KERNELS, "half": half}
    # The improved network reads every second sample, so it runs out first.
    if window_s * FS // base.get("downsample", 2) < 2**blocks:
        raise InputError(
            f"A window of {window_s} s is too short to be halved {blocks} times. Lower blocks, or "
            "raise window_s."
        )
    kernels = (*base["kernels"], *base["kernels"][-1:] * blocks)[:blocks]
    return base | {"kernels": kernels, "filters": filters, "dropout": dropout}


def describe(design: dict[str, Any]) -> str:
    """How the network that is trained differs from the one that the chapter describes."""
    weights = sum(layer.numel() for layer in ResNet(**design).parameters())
    if "downsample" in design:
        return (
            f"To save time, this run trains a smaller network, of {weights:,} weights. It reads "
            "the signal at a quarter of the sampling rate, with filters to match. Such a network "
            f"learns in seconds if it has few filters and a learning rate near {SMALL_RATE}."
        )
    return f"The network that this run trains has {weights:,} weights."
