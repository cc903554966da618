"""Fit the wave network on the odd-numbered half of LUDB, all twelve leads. Needs PyTorch."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import nn

from ecgstudy.datasets import disturb, ludb, simulator
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bandpass
from ecgstudy.models.wave_finder import network as wave_network
from ecgstudy.support.files import write_text
from ecgstudy.support.parallel import progress

WIDTH = 24
_WINDOW = 640
_UNLABELLED = -100


class WaveNetwork(nn.Module):
    """What `wave_probabilities` computes, with batch norm to be folded in afterwards."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [4, *[WIDTH] * (len(wave_network.DILATIONS) - 1), len(wave_network.CLASSES)]
        self.convolutions = nn.ModuleList(
            nn.Conv1d(sizes[i], sizes[i + 1], 3, padding=dilation, dilation=dilation)
            for i, dilation in enumerate(wave_network.DILATIONS)
        )
        self.norms = nn.ModuleList(nn.BatchNorm1d(WIDTH) for _ in wave_network.DILATIONS[1:])

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        for depth, (convolve, norm) in enumerate(zip(self.convolutions, self.norms, strict=False)):
            change = torch.relu(norm(convolve(values)))
            values = values + change if depth else change
        return self.convolutions[-1](values)

    def layers(self) -> list[list[list]]:
        self.eval()
        fuse: Any = nn.utils.fuse_conv_bn_eval
        fused: list[Any] = [*map(fuse, self.convolutions, self.norms), self.convolutions[-1]]
        pairs = ((c.weight.permute(2, 1, 0).flatten(0, 1), c.bias) for c in fused)
        return [
            [part.detach().double().round(decimals=5).tolist() for part in pair] for pair in pairs
        ]


def rebuild() -> None:
    layers = fit_network(ludb.TUNING).layers()
    write_text(wave_network.WEIGHTS_FILE, json.dumps(layers, separators=(",", ":")) + "\n")


def fit_network(names: Iterable[str], steps: int = 5000, seed: int = 0) -> WaveNetwork:
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    leads = [
        (d, find_beats(d.record.recording)) for d in ludb.load(names, ludb.LEADS) if len(d.waves)
    ]
    leads = [(lead, beats) for lead, beats in leads if len(beats)]
    # The limb leads are what single-lead recorders see, so they come round more often.
    leads += 2 * [pair for pair in leads if pair[0].record.recording.lead in ("i", "ii")]
    examples = [_example(*pair, rng) for pair in progress(leads * 8, "Disturbing records")]
    network = WaveNetwork()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps)
    for _ in progress(range(steps), "Fitting the wave network"):
        inputs = []
        targets = []
        for chosen in rng.integers(len(examples), size=20):
            rows, classes = examples[chosen]
            start = rng.integers(len(rows) - _WINDOW)
            sign = rng.choice([-1, 1])
            inputs.append(
                rows[start : start + _WINDOW].T * np.array([[sign], [sign], [sign], [1]], "f4")
            )
            targets.append(classes[start : start + _WINDOW])
        scores = network(torch.from_numpy(np.array(inputs)))
        loss = nn.functional.cross_entropy(
            scores, torch.from_numpy(np.array(targets)), ignore_index=_UNLABELLED
        )
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network


def _example(
    lead: ludb.Delineated, beats: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """One lead at another speed, in another band and perhaps in noise, and each row's class."""
    signal = lead.record.recording.signal
    fs = lead.record.recording.fs * np.exp(rng.uniform(-0.15, 0.3))
    if rng.random() < 0.6:
        height = np.percentile(signal, 99.5) - np.percentile(signal, 0.5)
        added = simulator.noise(len(signal), fs, rng) * rng.lognormal(-4.2, 0.7)
        signal = signal + height * (
            added + (rng.random() < 0.3) * 0.5 * disturb.artefacts(len(signal), fs, rng)
        )
    filtered = bandpass(
        signal, fs, rng.choice([0.5, 0.5, 0.5, 0.5, 1, 3]), rng.choice([25, 40, 40, 45])
    )
    rows = wave_network.network_input(filtered, fs, np.clip(beats + rng.integers(-4, 5), 0, None))
    samples = np.arange(len(rows)) * fs / wave_network.RATE_HZ
    first, last = lead.labelled_span
    classes = np.where((samples >= first) & (samples <= last), 0, _UNLABELLED)
    for wave, onset, peak, end in lead.waves.itertuples(index=False):
        if np.isnan(onset + end):
            classes[np.abs(samples - peak) < 0.1 * fs] = _UNLABELLED
        else:
            classes[(samples >= onset) & (samples <= end)] = wave_network.CLASSES.index(wave)
    return rows, classes
