"""Pictures that explain the method of the study of beat types."""

import numpy as np
import pywt
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch
from scipy.signal import periodogram

from ecgstudy import plots
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.features.time_frequency import frequency_and_entropy
from ecgstudy.plots.style import BLUE, GREEN, GREY, INK, ORANGE
from ecgstudy.studies.beat_types.segments import CUT, FS, Beats, Leads

_SHOWN_LEVELS = (3, 4, 5, 6)
_STRETCH = 720
"""Samples in the stretch that shows the denoising: two seconds."""


def wavelet_bands(beat: np.ndarray, wavelet: str) -> None:
    """The wavelet at four levels, each beside the part of one beat that it picks out."""
    margin = 1024
    parts = pywt.mra(np.pad(beat, margin, "edge"), wavelet, 6, transform="dwt")
    axes = plots.panels(1 + len(_SHOWN_LEVELS), 2, height=4.1, sharex=True, sharey="col")
    left, right = axes.reshape(-1, 2).T
    times = CUT / FS
    right[0].plot(times, beat, color=INK)
    for row, level in enumerate(_SHOWN_LEVELS, 1):
        left[row].plot(times, _stretched(wavelet, level), color=ORANGE)
        right[row].plot(times, parts[-level][margin:-margin], color=BLUE)
        top = FS / 2**level
        left[row].text(0, 1, f"Level {level}", va="top", transform=left[row].transAxes)
        band = f"{top / 2:.0f} to {top:.0f} Hz"
        right[row].text(1, 1, band, ha="right", va="top", transform=right[row].transAxes)
    right[0].text(1, 1, "The beat", ha="right", va="top", transform=right[0].transAxes)
    for ax in axes[:-2]:
        ax.set_axis_off()
    for ax in axes[-2:]:
        ax.set(yticks=[], xlabel="Time (s)")
        ax.spines["left"].set_visible(False)
    left[0].set_title("The wavelet, stretched")
    right[0].set_title("What it picks out")


def _stretched(wavelet: str, level: int) -> np.ndarray:
    """One wavelet of a level, centred on time zero, with a height of one."""
    parts = pywt.wavedec(np.zeros(4096), wavelet, level=level)
    parts[1][len(parts[1]) // 2] = 1
    wave = pywt.waverec(parts, wavelet)
    centre = round(np.average(np.arange(len(wave)), weights=wave**2))
    return wave[centre + CUT] / np.abs(wave).max()


def denoising(records: Leads, wavelet: str) -> None:
    """The two seconds that denoising smooths most, and what it takes from them."""
    candidates = []
    for lead in (lead for pair in records for lead in pair):
        count = len(lead.recording.signal) // _STRETCH
        raw = lead.recording.signal[: count * _STRETCH].reshape(count, -1)
        clean = wavelet_denoise(lead.recording.signal, wavelet)[: raw.size].reshape(count, -1)
        # A median step is one between the beats. What is left counts against a stretch, so that
        # its beats can be seen.
        before, after = (np.median(np.abs(np.diff(rows)), axis=1) for rows in (raw, clean))
        smoothing = (before - 3 * after) / (np.ptp(clean, axis=1) + 0.5)
        best = smoothing.argmax()
        candidates.append((smoothing[best], lead.name, raw[best].copy(), clean[best].copy()))
    _, name, raw, clean = max(candidates, key=lambda candidate: candidate[0])
    axes = plots.panels(3, height=4.1, sharex=True, sharey=True)
    traces = {
        f"As recorded (record {name})": (raw, INK),
        "Taken away": (raw - clean, GREY),
        "Denoised": (clean, BLUE),
    }
    for ax, (title, (trace, colour)) in zip(axes, traces.items(), strict=True):
        ax.plot(np.arange(_STRETCH) / FS, trace, color=colour, linewidth=0.9)
        ax.set(title=title, ylabel="mV")
    axes[-1].set(xlabel="Time (s)", xlim=(0, _STRETCH / FS))


def normal_and_ventricular(beats: Beats) -> dict[str, np.ndarray]:
    """The median N and V beats, in the limb lead, of the record that has most of both."""
    table = beats.table
    counts = table.groupby(["record", "type"]).size().unstack(fill_value=0)
    own = table["record"] == counts[["N", "V"]].min(axis=1).idxmax()
    return {kind: np.median(beats.waves[own & (table["type"] == kind), 0], axis=0) for kind in "NV"}


def spectra(waves: dict[str, np.ndarray]) -> None:
    """Each beat beside its spectrum, with the spectrum's mean and entropy."""
    axes = plots.panels(2, 2, height=4.0, sharex="col", sharey="col").reshape(2, 2)
    titles = {"N": "A normal beat", "V": "A V beat"}
    for (left, right), (kind, wave) in zip(axes, waves.items(), strict=True):
        colour = plots.COLOURS[kind]
        left.plot(CUT / FS, wave, color=colour)
        left.set(title=titles[kind], ylabel="mV")
        hertz, power = periodogram(wave, FS, "hann", detrend=False)
        (mean,), (entropy,) = frequency_and_entropy(wave, FS)
        right.bar(hertz, power / power.sum(), width=1.2, color=colour)
        right.axvline(mean, color=INK, linestyle="--", linewidth=1)
        summary = f"Mean {mean:.1f} Hz\nEntropy {entropy:.2f}"
        right.text(1, 0.95, summary, ha="right", va="top", transform=right.transAxes)
        right.set(title="Its spectrum", ylabel="Share of power", xlim=(-1, 40))
    axes[1, 0].set_xlabel("Time (s)")
    axes[1, 1].set_xlabel("Frequency (Hz)")


def lstm_cell() -> None:
    """One step of an LSTM: the memory runs along the top, and three gates act on it."""
    ax = plots.panels(height=3.3)
    ax.set(xlim=(0, 10), ylim=(0, 6))
    ax.set_axis_off()
    memory, middle, gates, inputs = 5.2, 3.6, 2.1, 0.9
    _arrow(ax, (1.3, memory), (8.75, memory), BLUE, width=3)
    ax.text(0.55, memory, "Old\nmemory", ha="center", va="center", color=BLUE)
    ax.text(9.45, memory, "New\nmemory", ha="center", va="center", color=BLUE)
    ax.text(9.45, middle, "Output\n$h_t$", ha="center", va="center")
    ax.plot([0.9, 7.9], [inputs, inputs], color=INK)
    ax.text(0.9, inputs - 0.45, "This step's input, and the last output", va="center")
    boxes = {1.9: "Keep\ngate $f_t$", 3.9: "Let-in\ngate $i_t$", 5.9: "Offer\n$g_t$"}
    for x, name in (boxes | {7.9: "Show\ngate $o_t$"}).items():
        colour = ORANGE if "gate" in name else GREEN
        box = FancyBboxPatch((x - 0.7, gates - 0.5), 1.4, 1, "round,pad=0.05")
        ax.add_patch(box).set(facecolor=(colour, 0.2), edgecolor=colour)
        ax.text(x, gates, name, ha="center", va="center")
        _arrow(ax, (x, inputs), (x, gates - 0.55))
    above = gates + 0.55
    _arrow(ax, (1.9, above), (1.9, memory - 0.3))
    _arrow(ax, (3.9, above), (4.67, middle - 0.2))
    _arrow(ax, (5.9, above), (5.13, middle - 0.2))
    _arrow(ax, (4.9, middle + 0.3), (4.9, memory - 0.3))
    _arrow(ax, (7.9, above), (7.9, middle - 0.3))
    _arrow(ax, (7.9, memory), (7.9, middle + 0.3), BLUE)
    _arrow(ax, (8.2, middle), (8.8, middle))
    ax.text(7.75, (memory + middle) / 2 + 0.1, "tanh", ha="right", va="center")
    signs = {(1.9, memory): "×", (4.9, middle): "×", (4.9, memory): "+", (7.9, middle): "×"}
    for (x, y), sign in signs.items():
        ax.plot(x, y, "o", markersize=22, markerfacecolor="white", color=INK, zorder=4)
        ax.text(x, y, sign, ha="center", va="center", size=14, zorder=5)


def _arrow(
    ax: Axes,
    start: tuple[float, float],
    end: tuple[float, float],
    colour: str = INK,
    width: float = 1.2,
) -> None:
    style = {"arrowstyle": "->", "color": colour, "linewidth": width, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)
