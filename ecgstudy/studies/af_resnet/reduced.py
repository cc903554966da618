"""The small network of the classroom and demo profiles, and what their pages say of it.

It keeps the paper's five blocks, since a shallower network learnt more slowly. Its filters last
about as long as the paper's, but on fewer samples, and PyTorch's plain layers are then the faster.
"""

from functools import partial

from ecgstudy.studies.af_resnet.network import ResNet

FILTERS = 12
KERNELS = (9, 9, 9, 5, 5)
RATE = 0.004

for_raw_windows = partial(
    ResNet, filters=FILTERS, kernels=KERNELS, downsample=4, dropout=0.0, fast=False
)
for_normalised_windows = partial(for_raw_windows, downsample=2)
"""Normalising has already halved the sampling rate."""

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
    weights = sum(layer.numel() for layer in for_raw_windows().parameters())
    return (
        f"> **In this run `ResNet` is a smaller network**, of {weights:,} weights. It has the same "
        f"five blocks, but {FILTERS} filters in each layer, and it reads the signal at a quarter "
        "of the sampling rate with filters to match. To learn in the time, the paper's model "
        f"trains without dropout and at a learning rate of {RATE}. Expect it to gain less "
        "from its shortcuts than the book's network does. A hidden cell makes these changes: if "
        "you run the cell above again, run that one again too."
    )
