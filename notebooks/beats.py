# ---
# jupyter:
#   ecgstudy:
#     order: 10
#     data: [mitdb, ludb, cpsc2021, physiozoo-mouse]
#     headline:
#       - replication.pan_tompkins_f1
#       - improved.f1
#       - improved.ds2_f1
#       - improved.mouse_f1
#       - improved.time_over_sleepecg
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Beats and waves
#
# Miss one heartbeat in thirty, and a calm pulse appears to stumble twice a minute. A program that looks
# for irregular rhythms will then find one. Four of this book's five studies begin by finding the beats,
# and none can be better than that step.
#
# **How do you find every beat in an ECG, and the waves within it?**
#
# You will learn to read a strip, filter it, follow the classic detector of {cite:t}`pan1985` stage by
# stage, and score a detector fairly. You need some Python and no medicine.
#
# ```{admonition} The answer in three lines
# :class: tip
# - Pan and Tompkins's rules find the beats of {glue:text}`source` with an F1 score of {glue:text}`classic_f1`, where 1 is perfect.
# - A second look at each peak brings that to {glue:text}`our_f1`. The best of four other Python detectors scores {glue:text}`peer_f1`.
# - That takes {glue:text}`time_ratio` times as long as sleepecg, a detector built for speed.
# ```
#
# The teaching part uses five real minutes that come with the sleepecg library. So
# `ecgstudy run beats --profile demo` reruns it on a real ECG with nothing to download; only the scoring
# is then simulated.

# %% tags=["parameters"]
profile = "published"
# Where the teaching strips begin in the five minutes, in seconds (0 to 290)
start_s = 13.0
# Lower corner of the teaching filter (0.05 to 10)
low_hz = 0.5
# Upper corner of the teaching filter (12 to 150)
high_hz = 40.0
# Signal-to-noise ratio of the noisy test, in decibels (-10 to 60)
snr_db = 12.0
# Sampling rate of the low-rate test (50 to 360)
low_rate_hz = 128
# Seeds the added noise and the simulator (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("beats", globals())

# %% [markdown]
# ## What an ECG shows
#
# Heart muscle contracts when a wave of electrical activity passes through it. Two electrodes on the skin
# pick that up as a voltage of about a millivolt. One such view of the heart is a *lead*.
#
# Each beat writes three waves. The small **P wave** is the atria, the upper chambers, being set off. The
# sharp **QRS complex** is the ventricles, the main pumps, being set off; its tallest spike is the R peak.
# The broad **T wave** is the ventricles recovering.

# %%
from sleepecg import get_toy_ecg

from ecgstudy import Recording, detect_beats
from ecgstudy.dsp.waves import delineate

signal, fs = get_toy_ecg()  # millivolts, and samples a second
ecg = Recording(signal, fs)
beats = detect_beats(signal, fs)  # the sample at which each QRS complex peaks
waves = delineate(ecg, beats)

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.beats import figures, report

page = Page("beats")
figures.anatomy(ecg, waves, start_s)
page.figure("anatomy")

# %% [markdown]
# ```{glue:figure} anatomy
# :alt: Four seconds of ECG with each P wave, QRS complex and T wave shaded.
# Four filtered seconds of record 208 of the MIT-BIH Arrhythmia Database {cite:p}`moody2001`, on the usual grid of 0.2 s by 0.5 mV.
# A wide beat with no P wave of its own began in the ventricles. This record is among those that our detector was fitted on, so it serves to explain and not to test.
# ```
#
# The rest of the chapter opens up those last two calls.
#
# ## Filtering
#
# The electrodes pick up more than the heart. Breathing and movement make the baseline wander, below
# about 0.5 Hz. Muscles add fuzz, and the mains a hum at 50 or 60 Hz. A *band-pass* filter keeps the
# frequencies in between. We run it forwards and then backwards, so that its delays cancel and no wave moves.

# %%
from ecgstudy.dsp.filters import bandpass

wide = bandpass(signal, fs, low_hz, high_hz)
narrow = bandpass(signal, fs, 5, 20)

# %% tags=["remove-input"]
bands = {
    "As recorded": signal,
    f"{low_hz:g}-{high_hz:g} Hz": wide,
    "5-20 Hz": narrow,
}
figures.filters(bands, fs, start_s)
page.figure("filters")

# %% [markdown]
# ```{glue:figure} filters
# :alt: The same eight seconds as recorded, after a wide band-pass, and after a narrow one.
# A wide band keeps the shapes and suits measuring them. A narrow one spoils the shapes but leaves little except the QRS complexes, which suits finding them.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A bedside monitor must sound its alarm at once. Can it filter forwards and then backwards?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Not without waiting: the backward pass starts from samples that have yet to arrive. A live filter runs forwards only, and so delays every wave a little.
# ```
#
# ## Pan-Tompkins, stage by stage
#
# A QRS complex may point up or down, and may be smaller than its T wave. What sets it apart is that it is
# *steep*. Pan and Tompkins turn steepness into one hump for each beat, in four steps.

# %%
import numpy as np

band = bandpass(
    signal, fs, 5, 20
)  # 1. keep the frequencies of the QRS complex
slope = np.gradient(band) * fs  # 2. differentiate: steep parts become large
squared = slope**2  # 3. square: up and down count alike
window = np.hanning(round(0.16 * fs))
energy = np.convolve(
    squared, window / window.sum(), "same"
)  # 4. merge each complex into one hump

# %% tags=["remove-input"]
figures.stages([band, slope, squared, energy], fs, start_s)
page.figure("stages")

# %% [markdown]
# ```{glue:figure} stages
# :alt: Four traces of the same six seconds: band-passed, slope, squared slope, and smoothed energy with one hump for each beat.
# By the last stage each beat is one hump, and the P and T waves have all but gone.
# ```
#
# Which humps are beats? Four rules decide.
#
# 1. **Threshold.** A beat must rise 35% of the way from the local noise level to the local signal level.
# 2. **Refractory period.** Heart muscle cannot fire twice in 200 ms, so of two humps that close only the taller counts.
# 3. **T-wave test.** A hump within 360 ms of a beat, with less than half its slope, is that beat's T wave.
# 4. **Search-back.** If 1.66 usual intervals pass without a beat, look again at half the threshold.
#
# The original worked live, so its levels were running averages of the past, and one jolt could raise the
# threshold over the beats that followed. We have the whole recording, and take medians of the seconds on both sides.

# %%
from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.beats import energy_peaks

stages, peaks = energy_peaks(
    signal, fs
)  # the four steps above, and every hump
is_beat = pan_tompkins.decide(peaks, stages.rate)  # the four rules
print(f"{is_beat.sum()} of {len(is_beat)} humps are beats")

# %% tags=["remove-input"]
figures.threshold(stages, peaks, is_beat, start_s)
page.figure("threshold")

# %% [markdown]
# ```{glue:figure} threshold
# :alt: The energy trace over ten seconds with a dashed threshold, accepted humps marked by dots and rejected ones by crosses.
# Every hump is a candidate. The threshold follows the size of the beats around it.
# ```
#
# ```{admonition} Check yourself
# :class: question
# What is the fastest heart rate that these rules can report? Could they follow a mouse, at 600 beats a minute?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# One beat in 200 ms is 300 a minute, so at best they would report every second beat of the mouse. Every duration has to shrink with the animal.
# ```
#
# ### A second look
#
# A threshold knows only height, and a twitch can be taller than a small beat. A person would ask more.
# Does this hump look like the beats around it? Does it fall where a beat is due? How noisy is this stretch?
#
# Our detector puts 30 such measurements to a neural network of about 1,500 weights, which may overrule the
# rules. It does so twice, the second time with better neighbours to compare against. Last, each beat is
# moved from its hump to the QRS peak. Where the upward and downward spikes are of a size it follows its
# neighbours' choice, because hopping between the two would look like an uneven pulse.
#
# ## The RR series
#
# The time from one R peak to the next is the *RR interval*, and 60 divided by it is the heart rate. Much
# of this book works from that series alone. It means nothing where the signal is unreadable, so we also judge each ten
# seconds: are there beats throughout, do they resemble each other, and do they stand out?

# %%
from ecgstudy.dsp.cycles import rr_intervals
from ecgstudy.dsp.quality import assess_quality

rr = rr_intervals(beats, fs)
quality = assess_quality(ecg, beats, window_s=10)

# %% tags=["remove-input"]
figures.intervals(beats[1:] / fs, rr, quality)
page.figure("rr")
page.text(
    rate=f"{60 / rr.mean():.0f}",
    unreadable=sum(~quality["readable"]),
    windows=len(quality),
)

# %% [markdown]
# ```{glue:figure} rr
# :alt: RR intervals over five minutes, mostly in a narrow band, with many short intervals each followed by a long one.
# The mean rate is {glue:text}`rate` a minute. A short interval and then a long one is an early beat and its pause.
# The few tall spikes are not pauses: there a jolt swamped the amplifier, and beats were lost.
# Windows judged unreadable are grey: {glue:text}`unreadable` of {glue:text}`windows`.
# ```
#
# ```{admonition} Check yourself
# :class: question
# One early beat and one missed beat both disturb this series. How would you tell them apart?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# An early beat gives a short interval and then a long one. A missed beat gives one interval of twice the usual length, with no short one before it.
# ```
#
# ## How good is it?
#
# Cardiologists have marked every beat in the MIT-BIH database. A detection is right if it lies within
# 150 ms of a mark that no other detection has claimed. *Sensitivity* is the share of true beats found. The
# *positive predictive value* (PPV) is the share of detections that are true. *F1* is their harmonic mean.
# Only ventricular flutter, where there are no separate beats, is left out.
#
# We score our detector, its rules without the second look, and four detectors from other libraries.

# %%
from ecgstudy.dsp.beats import find_beats
from ecgstudy.studies.beats import peers
from ecgstudy.studies.beats.data import load
from ecgstudy.studies.beats.scoring import score
from ecgstudy.studies.beats.variants import rules_alone

data = load(profile, seed)
detectors = {
    "Ours": find_beats,
    "Our rules alone": rules_alone,
    **peers.DETECTORS,
}
counts = {
    name: score(detect, data.records) for name, detect in detectors.items()
}

# %% tags=["remove-input"]
report.contest(page, data, detectors, counts)

# %% [markdown]
# The intervals come from resampling patients, and the times from every sixteenth record in this run.
# Placement matters as well as finding: {glue:text}`steady` of our RR intervals are within 10 ms of the reference.
#
# ```{admonition} Check yourself
# :class: question
# A detector marks every T wave as well as every beat. What are its sensitivity and its PPV?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# It misses nothing, so its sensitivity is 1. Half its detections are false, so its PPV is 0.5, and F1 is 0.67. Either number alone is easy to make perfect.
# ```
#
# ## On other records
#
# That table flatters us. The detector was fitted on 22 of those records, the half known as DS1, with added noise and simulated patients.
# So we try what it was not fitted on: the other half (DS2), that half made worse on purpose, and other databases.

# %%
from ecgstudy.datasets.disturb import with_noise

trials = {
    "DS2": data.ds2,
    f"DS2 at {low_rate_hz} Hz": [
        record.resampled(low_rate_hz) for record in data.ds2
    ],
    f"DS2 in simulated noise, {snr_db:g} dB": [
        with_noise(record, snr_db, seed + i)
        for i, record in enumerate(data.ds2)
    ],
    **data.other_databases,
}

# %%
import pandas as pd

from ecgstudy.evaluation.detections import detection_rates


def f1(detect, records):
    return detection_rates(score(detect, records))["f1"]


rivals = ["Ours", "Our rules alone", "NeuroKit2, default", "sleepecg"]
results = pd.DataFrame(
    {
        name: {trial: f1(detectors[name], trials[trial]) for trial in trials}
        for name in rivals
    }
)
mouse_f1 = f1(find_beats, [data.mouse])

# %% tags=["remove-input"]
plots.estimates(results, "F1")
page.figure("unseen")
report.trials(page, data, results, mouse_f1)

# %% [markdown]
# ```{glue:figure} unseen
# :alt: F1 with its interval for four detectors on each set of unseen records.
# On records that it was not fitted on, ours is best or equal best in {glue:text}`wins` of {glue:text}`trials` tests.
# On DS2 its F1 is {glue:text}`ds2_f1`. One DS2 record, 202, is from a patient who is also in DS1. CPSC 2021 is Holter (all-day) ECG
# {cite:p}`wang2021`; LUDB is resting ECG {cite:p}`kalyakulina2020`, scored where its beats are labelled.
# ```
#
# For a mouse, `species="mouse"` shrinks every duration in the detector to 0.16 of the human one, and nothing else changes. On
# {glue:text}`mouse`, with a tolerance of 15 ms, F1 is {glue:text}`mouse_f1`.
#
# These are *development* figures. Nothing was fitted on these records, but we watched the errors on DS2, CPSC 2021 and the mouse
# while we chose among five fitted versions of the detector and set its last thresholds. Expect a little less on a database that we never saw.
#
# ## Rhythms that fool a detector
#
# A score over whole databases hides rare rhythms, and those are the ones that a doctor looks for. In *bigeminy* every second beat is early. If those
# beats are small in our lead, the second look takes them for twitches, and the heart rate halves. In *heart block* some P waves are not followed by a beat. If they
# are counted, a dangerously slow heart looks normal.
#
# Both are small humps halfway between large ones. What parts them is what lies around: a beat has its own T wave, and a blocked P wave has a double just before
# every real beat. So doubtful humps get an *appeal*, to a third network that is told such things, and that overrules the others only when it is sure. We simulate both rhythms in 20 patients.

# %%
from ecgstudy.datasets.simulator import Patient, repeating
from ecgstudy.studies.beats.variants import before_appeal

cycles = {  # each beat's kind, its delay in seconds, and the size of its QRS complex
    "Bigeminy": [("N", 1.1, 1), ("V", 0.5, 0.3)],
    "Heart block": [("N", 0.8, 0.5), ("N", 0.8, 0), ("N", 0.8, 0)],
}
patients = [Patient(seed + i, noise_mv=0.01) for i in range(20)]
rhythms = {
    name: [repeating(p, cycle) for p in patients]
    for name, cycle in cycles.items()
}
steps = {
    "Rules alone": rules_alone,
    "Second look": before_appeal,
    "Appeal": find_beats,
}
pd.DataFrame(
    {
        step: {name: float(f1(steps[step], rhythms[name])) for name in rhythms}
        for step in steps
    }
).rename_axis(columns="F1, simulated")

# %% tags=["remove-input"]
figures.appeals(rhythms)
page.figure("appeals")

# %% [markdown]
# ```{glue:figure} appeals
# :alt: Simulated bigeminy and heart block, each before and after the appeal, with found, missed and false beats marked.
# For each rhythm, the simulated patient with the most errors after the second look, and the same strip after the appeal. The appeal was fitted partly on this simulator, so expect real patients to gain less.
# ```
#
# ```{admonition} Check yourself
# :class: question
# The appeal hardly moves the F1 on MIT-BIH. Why keep it?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# A pooled score counts every beat alike, and these rhythms make few of the beats. For a patient who has one, the reported heart rate is wrong by a factor of two or three.
# ```
#
# Other signals mislead even when every hump is judged well. `ecgstudy analyze` checks for four of them.
#
# | The signal | What would go wrong | What gives it away |
# |---|---|---|
# | Ventricular flutter | No beat stands out, so an emergency is called unreadable | Most of the power lies at one frequency, 2.5 to 7 Hz |
# | A long pause | The same, or noise is taken for beats | The line is calm but alive, between two clear beats |
# | A pulse wave from a finger | It is given a rhythm, as if it were an ECG | Its beats are smooth, and rise faster than they fall |
# | Samples lost on a cable | Shortened intervals look like an irregular rhythm | Steps too abrupt to have passed the recorder's filter |
#
# ## Finding the waves
#
# P and T waves are low and slow, and no single rule describes them. So the shading in the first figure
# comes from another small network, which says for every 8 ms whether it lies in a P wave, a QRS complex, a
# T wave or none. Where no stretch is more likely a wave than not, the wave is *absent*. That matters: in
# atrial fibrillation (AF) the atria only quiver, and there is no P wave to find.

# %% tags=["remove-input"]
in_normal, in_af = figures.absent_p_waves(data.rhythms)
page.figure("absent")
page.text(p_in_normal=f"{in_normal:.0%}", p_in_af=f"{in_af:.0%}")

# %% [markdown]
# ```{glue:figure} absent
# :alt: Two strips with waves shaded. The normal one has a P wave before each beat; the one in atrial fibrillation has a rippling baseline instead.
# Over these two whole records, a P wave is found before {glue:text}`p_in_normal` of the beats in normal rhythm and {glue:text}`p_in_af` in AF. Dots mark the P, Q, R, S and T peaks.
# ```
#
# The network was fitted on the odd-numbered records of LUDB, where cardiologists marked each wave; one design was tried. Here it
# meets the even-numbered ones, leads I and II, beside NeuroKit2's wavelet method. Both are given our beats.

# %%
from ecgstudy.studies.beats.scoring import score_waves

methods = {"Ours": delineate, "NeuroKit2": peers.neurokit_waves}
pairs = {
    name: score_waves(method, find_beats, data.wave_leads)
    for name, method in methods.items()
}

# %% tags=["remove-input"]
report.waves(page, data, methods, pairs)

# %% [markdown]
# {glue:text}`wave_note` Ours runs {glue:text}`wave_speedup` times as fast.
#
# ```{admonition} Check yourself
# :class: question
# A method always marks the highest bump before each QRS complex as its P wave. Which column would AF spoil?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The PPV. It would find nearly every real P wave, but in AF each of its marks is false.
# ```
#
# ## Where detection still fails

# %% tags=["remove-input"]
errors = counts["Ours"].eval("missed + false")
figures.failures(data.records, errors.nlargest(3))
page.figure("failures")
page.text(
    failure_share=f"{errors.nlargest(3).sum() / max(1, errors.sum()):.0%}"
)
page.text(flawless=sum(errors == 0), records=len(errors))

# %% [markdown]
# ```{glue:figure} failures
# :alt: Three ECG strips with found, missed and false beats marked.
# The worst eight seconds of the three worst records, which hold {glue:text}`failure_share` of all errors. {glue:text}`flawless` of the {glue:text}`records` records have none.
# ```
#
# One lead has limits. An artefact can have the size and steepness of a beat, and a beat can nearly vanish
# in the lead that we read. The cardiologists had a second lead to look at.
#
# ## Departures from Pan and Tompkins
#
# | | The original | Here | Why |
# |---|---|---|---|
# | Filters | Causal, for live use | Symmetric, 5-20 Hz, at about 120 samples a second | No delay, and any sampling rate |
# | Levels | Running averages of past peaks | Medians on both sides | One artefact cannot blind it |
# | Decision | Rules | Rules, then a learnt review and an appeal | Shape and timing say more than height |
# | Missing or flat signal | | No beat, and no interval across it | A gap is not a pause |

# %% [markdown]
# ## Exercises
#
# ```{exercise} A filter too keen
# :label: beats-filter
# *About 5 minutes. Teaches: what a filter does to slow waves.*
#
# One of the studies ahead filters at 3-45 Hz. Run `ecgstudy run beats --profile demo -p low_hz 3` and look at the
# second figure. Which waves suffer, and why those?
# ```
#
# ```{solution-start} beats-filter
# :class: dropdown
# ```
#
# The slow ones. A T wave lasts about a fifth of a second, so much of it lies below 3 Hz, and it shrinks. The filter also
# digs a trough on each side of the QRS complex, which can make the P wave look taller than it is. Here is each wave's
# height beside that at a 0.5 Hz corner.

# %%
complete = waves.dropna(subset=["p_peak", "t_peak"])


def height(wave, corner_hz):
    filtered = bandpass(signal, fs, corner_hz, 45)
    spans = complete[[f"{wave}_onset", f"{wave}_end"]].to_numpy(int)
    return np.median(
        [np.ptp(filtered[onset : end + 1]) for onset, end in spans]
    )


for wave in ("p", "qrs", "t"):
    print(
        f"{wave.upper()}: {height(wave, 3) / height(wave, 0.5):.0%} of its height"
    )

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Swapped electrodes
# :label: beats-invariance
# *About 5 minutes. Teaches: why unit and polarity should not matter.*
#
# Turn the signal upside down, convert it to microvolts, and add an offset. How many beats should move? Check.
# ```
#
# ```{solution-start} beats-invariance
# :class: dropdown
# ```
#
# None. The band-pass removes the offset, squaring removes the sign, and every threshold is a ratio.

# %%
again = detect_beats(-1000 * signal + 50_000, fs)
print(f"{len(np.setxor1d(beats, again))} of {len(beats)} beats differ")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The price of a missed beat
# :label: beats-rmssd
# *About 10 minutes. Teaches: how one error spreads into a feature.*
#
# RMSSD, the root mean square of successive RR differences, is a common measure of irregularity. Simulate a steady heart,
# drop 1% of its beats, and compare.
# ```
#
# ```{solution-start} beats-rmssd
# :class: dropdown
# ```
#
# A missed beat makes two differences as long as a whole cycle, and squaring lets them swamp the rest. A detector that is
# 99% right is not nearly good enough.

# %%
from ecgstudy.datasets.simulator import simulate

steady = simulate(Patient(seed), 600)
lists = {
    "All simulated beats": steady.beats,
    "1% missed": np.delete(steady.beats, np.s_[50::100]),
}
for name, kept in lists.items():
    changes = np.diff(rr_intervals(kept, steady.recording.fs))
    print(f"{name}: RMSSD {1000 * np.sqrt(np.mean(changes**2)):.0f} ms")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A detector of your own
# :label: beats-own
# *About 20 minutes. Teaches: the trade between missed and false beats.*
#
# Finish the four steps with one fixed threshold: SciPy's `find_peaks` on the square root of `energy`, with a refractory period. Score it on the five minutes,
# taking our `beats` as the reference. Is there a threshold with no errors?
# ```
#
# ```{solution-start} beats-own
# :class: dropdown
# ```
#
# No. A low one lets in T waves and twitches, and a high one loses the small beats; the two kinds of error overlap. Our beats are not a true reference, so these counts measure agreement only.

# %%
from scipy.signal import find_peaks

from ecgstudy.evaluation.matching import match_events

size = np.sqrt(energy)
for share in (0.1, 0.2, 0.3, 0.5, 0.7):
    found, _ = find_peaks(
        size, height=share * np.median(size[beats]), distance=0.2 * fs
    )
    agreed = np.sum(match_events(beats, found, 0.15 * fs) >= 0)
    print(
        f"At {share:.0%} of a usual hump: {len(beats) - agreed} missed, {len(found) - agreed} false"
    )

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Losses that leave no trace
# :label: beats-losses
# *About 45 minutes. Teaches: what one lead cannot show, an open problem.*
#
# A wireless recorder drops packets and does not say so. Cut 50 pieces of 0.1 s out of the five minutes, and count how many of the joins `jumps` finds.
# Where do the others lie? Could you find them another way, without mistaking an early beat for a loss?
# ```
#
# ```{solution-start} beats-losses
# :class: dropdown
# ```
#
# A join is seen only if it leaves a step, and one between two stretches of baseline leaves none. Yet it shortens an RR interval all the same. We know no sure remedy.
# You might try the phase of the mains hum, which a loss of the wrong length breaks, or a P wave that comes too soon after its T wave. The real cure is a counter in each packet.

# %%
from ecgstudy.dsp.checks import jumps

starts = np.random.default_rng(seed).choice(
    np.arange(fs, len(signal) - fs, fs), 50, replace=False
)
broken = Recording(
    np.delete(signal, starts[:, None] + np.arange(round(0.1 * fs))), fs
)
print(f"Jumps in the intact signal: {len(jumps(ecg, beats))}")
print(f"Jumps after 50 losses: {len(jumps(broken, find_beats(broken)))}")

# %% [markdown]
# ```{solution-end}
# ```
