"""The paper's residual network, on PyTorch's plain layers or on faster ones with the same weights.

The fast layers keep their data as (time, batch, channel). Every step of a convolution is then one
real matrix product, with no transposing of channels.
"""

# The site documents this module where PyTorch is absent, and only a mock of it can be imported.
from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ecgstudy.learners.networks import has_bfloat16

FILTERS = 32
KERNELS = (32, 32, 32, 16, 16)
DROPOUT = 0.246


@functools.cache
def _transforms(
    size: int, device: torch.device, dtype: torch.dtype
) -> tuple[Tensor, Tensor, Tensor]:
    """Matrices that make a correlation with `size` taps a product, for `size` outputs at a time.

    They are a Fourier transform of length 2 `size` at half-bin frequencies, which has no awkward
    zero or Nyquist bin. Each complex product is written as Gauss's three real ones, of the taps'
    three rows with the signal's real part, its imaginary part, and the sum of the two.
    """
    angles = np.pi * np.outer(np.arange(size) + 0.5, np.arange(2 * size)) / size
    cos = np.cos(angles)
    sin = np.sin(angles)
    c = cos[:, :size]
    s = sin[:, :size]
    signal = np.vstack([cos, -sin])
    taps = np.vstack([s - c, -c - s, c])
    back = np.vstack([-s, c]).T / size
    with torch.inference_mode(False):
        first, second, third = (
            torch.tensor(m, device=device, dtype=dtype) for m in (signal, taps, back)
        )
    return first, second, third


class _OverlapSave(torch.autograd.Function):
    """Correlate (time, batch, in) with spectra (3 size, in, out). The length is kept."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, spectra: Tensor) -> Tensor:
        size = len(spectra) // 3
        (length, batch, inputs) = x.shape
        analyse, _, synthesise = _transforms(size, x.device, x.dtype)
        blocks = math.ceil(length / size)
        row = batch * inputs
        phases = _to_phases(x, size, (size - 1) // 2, blocks + 1)
        planes = x.new_empty(3 * size, blocks * row)
        torch.mm(analyse[:, :size], phases[:, :-row], out=planes[: 2 * size])
        planes[: 2 * size].addmm_(analyse[:, size:], phases[:, row:])
        planes = _fill_in_sum(planes).view(3 * size, blocks * batch, inputs)
        ctx.save_for_backward(planes, spectra)
        result = synthesise @ _to_complex_parts(planes @ spectra)
        return _from_phases(result, batch, spectra.shape[2])[:length]

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, Tensor]:
        planes, spectra = ctx.saved_tensors
        size = len(spectra) // 3
        (length, batch, outputs) = gradient.shape
        analyse, _, synthesise = _transforms(size, gradient.device, gradient.dtype)
        blocks = math.ceil(length / size)
        inputs = planes.shape[2]
        left = (size - 1) // 2
        products = gradient.new_empty(3 * size, blocks * batch * outputs)
        torch.mm(synthesise.T, _to_phases(gradient, size, 0, blocks), out=products[: 2 * size])
        products = _fill_in_sum(products).view(3 * size, -1, outputs)
        for_spectra = planes.mT @ products
        if not ctx.needs_input_grad[0]:
            return None, for_spectra
        halves = analyse.T @ _to_complex_parts(products @ spectra.mT.contiguous())
        halves = halves.view(2, size, blocks, batch, inputs).transpose(1, 2)
        padded = gradient.new_empty(blocks + 1, size, batch, inputs)
        padded[0] = halves[0, 0]
        padded[-1] = halves[1, -1]
        torch.add(halves[0, 1:], halves[1, :-1], out=padded[1:-1])
        return padded.flatten(0, 1)[left : left + length], for_spectra


def _fill_in_sum(planes: Tensor) -> Tensor:
    """Write the sum of the first two thirds of the rows into the last third."""
    first, second, total = planes.chunk(3)
    torch.add(first, second, out=total)
    return planes


def _to_complex_parts(products: Tensor) -> Tensor:
    """Gauss's three products become two parts: the third is added to each of the others."""
    thirds = products.view(3, len(products) // 3, -1)
    return thirds[:2].add_(thirds[2]).flatten(0, 1)


def _to_phases(x: Tensor, size: int, left: int, blocks: int) -> Tensor:
    """Pad, cut time into blocks, and make position within a block the rows."""
    padded = nn.functional.pad(x.flatten(1), (0, 0, left, blocks * size - left - len(x)))
    return padded.view(blocks, size, -1).transpose(0, 1).flatten(1)


def _from_phases(phases: Tensor, batch: int, channels: int) -> Tensor:
    return phases.view(len(phases), -1, batch, channels).transpose(0, 1).flatten(0, 1)


class FastConv(nn.Conv1d):
    """`Conv1d(padding="same")` by overlap-save, on (time, batch, channel)."""

    def forward(self, input: Tensor) -> Tensor:
        size = self.kernel_size[0]
        assert self.bias is not None
        if self.in_channels == 1:
            # With one channel the direct product is less work than the transforms.
            padded = nn.functional.pad(input[:, :, 0], (0, 0, (size - 1) // 2, size // 2))
            weight = self.weight[:, 0].to(input.dtype)
            return padded.unfold(0, size, 1) @ weight.T + self.bias.to(input.dtype)
        taps = _transforms(size, input.device, self.weight.dtype)[1]
        spectra = torch.einsum("pk,oik->pio", taps, self.weight).to(input.dtype).contiguous()
        return _OverlapSave.apply(input, spectra) + self.bias.to(input.dtype)


class FastNorm(nn.BatchNorm1d):
    def forward(self, input: Tensor) -> Tensor:
        return super().forward(input.flatten(0, 1)).view(input.shape)


class FastDropout(nn.Dropout):
    """Spends 8 random bits on a value, so the rate is rounded to 1/256: 0.246 is 63/256."""

    def forward(self, input: Tensor) -> Tensor:
        if not self.training or not self.p:
            return input
        words = torch.empty(math.ceil(input.numel() / 8), dtype=torch.int64, device=input.device)
        draws = words.random_(-(2**63), None).view(torch.uint8)[: input.numel()].view(input.shape)
        dropped = round(self.p * 256)
        kept = (
            draws.clamp_(dropped - 1, dropped).sub_(dropped - 1).to(input.dtype) if dropped else 1
        )
        return input * (kept * (256 / (256 - dropped)))


class _Halve(torch.autograd.Function):
    """Max-pooling by two over the first axis; a tie goes to the earlier value, as in PyTorch."""

    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        early = x[: len(x) - 1 : 2]
        late = x[1::2]
        ctx.length = len(x)
        ctx.save_for_backward((late - early).sign_().relu_())
        return torch.maximum(early, late)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> Tensor:
        spread = gradient.new_zeros(ctx.length, *gradient.shape[1:])
        torch.mul(gradient, ctx.saved_tensors[0], out=spread[1::2])
        torch.sub(gradient, spread[1::2], out=spread[: ctx.length - 1 : 2])
        return spread


class ResNet(nn.Module):
    """Windows (batch, samples) to the log-odds of AF (batch, 1).

    The defaults are the paper's network, which has 264,257 weights.

    Parameters
    ----------
    shortcuts : bool
        Add each block's input to its output.
    dropout : float
        The share of values that each dropout layer zeroes in training.
    fast : bool
        Use this module's layers in place of PyTorch's. The weights and answers are the same.
    half : bool
        Let the fast layers compute in bfloat16, on a processor that has it in hardware.
    filters : int
        Filters in every convolution.
    kernels : tuple of int
        The length of the filters in each block. The stem takes the first block's.
    downsample : int
        First replace each run of this many samples by its mean, which saves as much work.
    """

    def __init__(
        self,
        shortcuts: bool = True,
        dropout: float = DROPOUT,
        fast: bool = True,
        half: bool = False,
        filters: int = FILTERS,
        kernels: tuple[int, ...] = KERNELS,
        downsample: int = 1,
    ) -> None:
        super().__init__()
        self.shortcuts = shortcuts
        self.fast = fast
        self.reduced = half and fast
        self.downsample = downsample
        conv = functools.partial(
            FastConv if fast else nn.Conv1d, out_channels=filters, padding="same"
        )
        norm = FastNorm if fast else nn.BatchNorm1d
        drop = FastDropout if fast else nn.Dropout

        def activation() -> list[nn.Module]:
            return [norm(filters), nn.ReLU(inplace=not fast), drop(dropout)]

        self.stem = nn.Sequential(conv(1, kernel_size=kernels[0]), *activation()[:2])
        self.blocks = nn.ModuleList(
            nn.Sequential(
                *(activation() if depth else []),
                conv(filters, kernel_size=size),
                *activation(),
                conv(filters, kernel_size=size),
            )
            for depth, size in enumerate(kernels)
        )
        self.head = nn.Sequential(*activation()[:2])
        self.output = nn.Linear(filters, 1)

    def activation_map(self, windows: Tensor) -> Tensor:
        """Log-odds along each window, (batch, time). Their mean is the network's answer."""
        if self.downsample > 1:
            windows = nn.functional.avg_pool1d(windows, self.downsample)
        x = windows.T.contiguous()[:, :, None] if self.fast else windows[:, None]
        if self.reduced and has_bfloat16(x.device):
            x = x.bfloat16()
        x = self.stem(x)
        for block in self.blocks:
            x = block(x) + x if self.shortcuts else block(x)
            x = _Halve.apply(x) if self.fast else nn.functional.max_pool1d(x, 2)
        x = self.head(x).to(windows.dtype)
        return self.output(x.transpose(0, 1) if self.fast else x.mT)[:, :, 0]

    def forward(self, windows: Tensor) -> Tensor:
        return self.activation_map(windows).mean(dim=1, keepdim=True)
