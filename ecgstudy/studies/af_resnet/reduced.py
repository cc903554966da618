"""The small network of the classroom and demo profiles, and what their pages say of it.

It keeps the paper's five blocks, since a shallower network learnt more slowly. Its filters last
about as long as the paper's, but on fewer samples, and PyTorch's plain layers are then the faster.
"""

from typing import Any

from ecgstudy.studies.af_resnet.network import ResNet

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

COHORT_NOTICE = (
    "> **In this run** the long recordings come from MIMIC PERform and from part of the MIT-BIH "
    "Arrhythmia Database. Chapman gives one window from each patient, and equally many patients "
    "with AF and without."
)
FINAL_TEST_NOTICE = (
    "> **In this run PTB-XL stays sealed.** The final test is a quarter of the Chapman patients, "
    "whom no model of this run has met. They are open data from the same hospital as the training "
    "ECGs, so they are an easier test than another database. The variables `ptbxl` and `on_ptbxl` "
    "hold them. Only the first few CinC recordings are scored."
)


def network_notice() -> str:
    """How the network that is trained differs from the one that the chapter describes.

    Returns
    -------
    str
        A paragraph of Markdown.
    """
    weights = sum(layer.numel() for layer in ResNet(**SMALL_DESIGN).parameters())
    filters = SMALL_DESIGN["filters"]
    return (
        f"> **In this run the model is a smaller network**, of {weights:,} weights. It has the "
        f"same five blocks, but {filters} filters in each layer, and it reads the signal at a "
        "quarter of the sampling rate with filters to match. To learn in the time, the paper's "
        f"model trains without dropout and at a learning rate of {SMALL_RATE}. Expect it to gain "
        "less from its shortcuts than the book's network does."
    )
