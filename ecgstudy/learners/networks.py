"""The one training loop, for both networks: seeded, with progress, and resumable."""

# The site documents this module where PyTorch is absent, and only a mock of it can be imported.
from __future__ import annotations

import contextlib
import os
import time
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

from ecgstudy.support.cache import note_saving, seconds_saved
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.files import cache_folder, replacing
from ecgstudy.support.fingerprint import fingerprint
from ecgstudy.support.openmp import keep_threads_safe
from ecgstudy.support.parallel import job_count, parallel_map, progress

keep_threads_safe()

Examples = tuple[np.ndarray, np.ndarray]
"""Inputs, and classes numbered from 0."""
_WEIGHTS_WORTH_A_PROCESS = 100_000
"""A smaller network trains in seconds, and each worker would hold its own copy of PyTorch."""


@dataclass(frozen=True)
class Schedule:
    """How to train, with Adam.

    Parameters
    ----------
    epochs : int
        Most passes through the training examples.
    batch : int
        Examples in each step.
    rate : float
        Learning rate.
    momentum : float
        Decay of Adam's running mean of the gradient.
    weight_decay : float
        Strength of the L2 penalty on the weights.
    clip_norm : float, optional
        A gradient longer than this is shortened to it.
    patience : int, optional
        Stop after this many epochs without a lower validation loss, and keep the best weights.
        Without it, validation data are only watched.
    anneal : bool
        Lower the rate to zero along a cosine.
    augment : callable, optional
        Takes a batch of inputs and a random generator, and returns the batch to train on.
    seed : int
        Sets the first weights, the order of the examples, dropout and augmentation.
    half : bool
        Let the training steps compute in bfloat16, on a processor that has it in hardware.
    """

    epochs: int
    batch: int = 32
    rate: float = 1e-3
    momentum: float = 0.9
    weight_decay: float = 0.0
    clip_norm: float | None = None
    patience: int | None = None
    anneal: bool = False
    augment: Callable[[np.ndarray, np.random.Generator], np.ndarray] | None = None
    seed: int = 0
    half: bool = False


@dataclass(frozen=True)
class Trained:
    """A trained network, which answers as a scikit-learn classifier does.

    Parameters
    ----------
    network : torch.nn.Module
        The network, with the weights that were kept.
    history : pandas.DataFrame
        A row for each epoch: ``loss``, ``accuracy`` and ``seconds``, and with validation data
        ``validation_loss`` and ``validation_accuracy``.
    """

    network: nn.Module
    history: pd.DataFrame

    def predict_proba(self, inputs: np.ndarray) -> np.ndarray:
        """The probability of each class.

        Parameters
        ----------
        inputs : numpy.ndarray
            One example a row, shaped as in training.

        Returns
        -------
        numpy.ndarray
            Shape (examples, classes).
        """
        return _logits(self.network, inputs).softmax(dim=1).numpy()


def device() -> torch.device:
    """Where networks are trained.

    Returns
    -------
    torch.device
        The CPU, unless ``ECGSTUDY_DEVICE`` names another, such as ``cuda``.
    """
    name = os.environ.get("ECGSTUDY_DEVICE") or "cpu"
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError):  # the latter from a build without CUDA
        raise InputError(f"ECGSTUDY_DEVICE is {name!r}, which PyTorch cannot use here.") from None


def has_bfloat16(where: torch.device) -> bool:
    """Whether this is a processor that computes in 16-bit numbers in hardware."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return where.type == "cpu" and native()


def train(
    build: Callable[[], nn.Module],
    data: Examples,
    schedule: Schedule,
    validation: Examples | None = None,
    label: str = "Training",
) -> Trained:
    """Train the network that `build` makes. One output is read as the log-odds of class 1.

    Each epoch is saved in the cache under a digest of data, schedule and code. The same call
    therefore resumes after an interruption, and returns at once when training has finished.
    PyTorch is set to one thread, so that the weights do not depend on the number of cores.

    Parameters
    ----------
    build : callable
        Takes no arguments and returns an untrained network.
    data : tuple of numpy.ndarray
        The training inputs, and their classes numbered from 0.
    schedule : Schedule
        How long and how to train.
    validation : tuple of numpy.ndarray, optional
        Inputs and classes whose loss is measured after each epoch.
    label : str
        The name on the progress bar.

    Returns
    -------
    Trained
        The network and its loss in each epoch.
    """
    if schedule.patience and validation is None:
        raise InputError("A schedule with patience needs validation data to decide when to stop.")
    key = fingerprint(train, build, data, schedule, validation, device().type)
    checkpoint = cache_folder() / f"network-{key[:32]}.pt"
    _use_one_thread()
    torch.manual_seed(schedule.seed)
    network = build().to(device())
    betas = (schedule.momentum, 0.999)
    optimiser = torch.optim.Adam(
        network.parameters(), schedule.rate, betas, weight_decay=schedule.weight_decay, fused=True
    )
    state = _load(checkpoint) or {"history": [], "kept": network.state_dict()}
    history = state["history"]
    if history:
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
        note_saving(sum(epoch["seconds"] for epoch in history))
    for epoch in progress(range(len(history), schedule.epochs), label):
        if schedule.patience and _epochs_since_best(history) >= schedule.patience:
            break
        started = time.process_time()  # on one thread, so other work on the machine is left out
        entry = _train_epoch(network, optimiser, data, schedule, epoch)
        if validation:
            logits = _logits(network, validation[0])
            classes = torch.tensor(validation[1]).long()
            entry["validation_loss"] = nn.functional.cross_entropy(logits, classes).item()
            entry["validation_accuracy"] = (logits.argmax(1) == classes).float().mean().item()
        history.append(entry | {"seconds": time.process_time() - started})
        if not schedule.patience or not _epochs_since_best(history):
            state["kept"] = {name: value.clone() for name, value in network.state_dict().items()}
        state |= {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
        with replacing(checkpoint) as draft, draft.open("wb") as file:
            torch.save(state, file)
    network.load_state_dict(state["kept"])
    return Trained(network.eval(), pd.DataFrame(history, range(1, len(history) + 1)))


def train_many(
    build: Callable[[], nn.Module],
    training_sets: Sequence[Examples],
    schedule: Schedule,
    validation_sets: Sequence[Examples] | None = None,
) -> list[Trained]:
    """Call :func:`train` once for each training set, with one network on each core.

    The networks are the same as those that are trained one after another.

    Parameters
    ----------
    build : callable
        Takes no arguments and returns an untrained network.
    training_sets : sequence of tuple of numpy.ndarray
        For each network, its training inputs and their classes.
    schedule : Schedule
        How long and how to train.
    validation_sets : sequence of tuple of numpy.ndarray, optional
        For each network, the inputs and classes whose loss is measured after each epoch.

    Returns
    -------
    list of Trained
        In the order of the training sets.
    """
    validations = validation_sets or [None] * len(training_sets)  # type: ignore[list-item]
    pairs = list(zip(training_sets, validations, strict=True))
    cores = min(job_count(), len(pairs))
    if cores < 2 or not is_worth_a_process(build):
        return [train(build, data, schedule, validation) for data, validation in pairs]
    done = parallel_map(_train_in_worker, pairs, "Networks", build=build, schedule=schedule)
    note_saving(sum(saved for _, saved in done) / cores)
    return [trained for trained, _ in done]


def is_worth_a_process(build: Callable[[], nn.Module]) -> bool:
    """Whether several such networks should be trained side by side."""
    weights = sum(part.numel() for part in build().parameters())
    return weights >= _WEIGHTS_WORTH_A_PROCESS and device().type == "cpu"


def _train_in_worker(
    sets: tuple[Examples, Examples | None], build: Callable[[], nn.Module], schedule: Schedule
) -> tuple[Trained, float]:
    """The network, and the seconds that the cache saved, which only this process knows."""
    before = seconds_saved()
    trained = train(build, sets[0], schedule, sets[1])
    return trained, seconds_saved() - before


def _use_one_thread() -> None:
    """Threads split sums by their number, and training turns a last digit into another model."""
    torch.set_num_threads(1)


def _train_epoch(
    network: nn.Module,
    optimiser: torch.optim.Optimizer,
    data: Examples,
    schedule: Schedule,
    epoch: int,
) -> dict[str, float]:
    # Seeded afresh each epoch, so that a resumed run draws what an unbroken one would.
    rng = np.random.default_rng([schedule.seed, epoch])
    torch.manual_seed(int(rng.integers(2**62)))
    network.train()
    batches = np.array_split(
        rng.permutation(len(data[1])), max(1, round(len(data[1]) / schedule.batch))
    )
    in_half = schedule.half and has_bfloat16(device())
    total_loss = 0.0
    right = 0.0
    for step, rows in enumerate(batches):
        if schedule.anneal:
            done = (epoch + step / len(batches)) / schedule.epochs
            optimiser.param_groups[0]["lr"] = schedule.rate * float(1 + np.cos(np.pi * done)) / 2
        inputs = schedule.augment(data[0][rows], rng) if schedule.augment else data[0][rows]
        with torch.autocast("cpu", torch.bfloat16, enabled=in_half):
            logits = _forward(network, inputs).float()
        classes = torch.tensor(data[1][rows], device=logits.device).long()
        loss = nn.functional.cross_entropy(logits, classes)
        optimiser.zero_grad()
        loss.backward()
        if schedule.clip_norm:
            nn.utils.clip_grad_norm_(network.parameters(), schedule.clip_norm)
        optimiser.step()
        total_loss += loss.item() * len(rows)
        right += (logits.argmax(1) == classes).sum().item()
    if not np.isfinite(total_loss):
        raise RunFailed("The training loss is not a number. Do the inputs hold NaN?")
    return {"loss": total_loss / len(data[1]), "accuracy": right / len(data[1])}


def _forward(network: nn.Module, inputs: np.ndarray) -> Tensor:
    where = next(network.parameters()).device
    logits = network(torch.from_numpy(np.array(inputs, np.float32)).to(where))
    return nn.functional.pad(logits, (1, 0)) if logits.shape[1] == 1 else logits


def _logits(network: nn.Module, inputs: np.ndarray) -> Tensor:
    _use_one_thread()
    network.eval()
    with torch.no_grad():
        parts = [_forward(network, inputs[i : i + 32]) for i in range(0, len(inputs), 32)]
    return torch.cat(parts).cpu()


def _epochs_since_best(history: list[dict[str, float]]) -> int:
    losses = [epoch["validation_loss"] for epoch in history]
    return len(losses) - 1 - int(np.argmin(losses)) if losses else 0


def _load(checkpoint: Path) -> dict[str, Any] | None:
    """A missing or damaged checkpoint is no checkpoint. Only tensors and numbers are read."""
    with contextlib.suppress(Exception), zipfile.ZipFile(checkpoint) as archive:
        if not archive.testzip():
            return torch.load(checkpoint, map_location="cpu", weights_only=True)
    return None
