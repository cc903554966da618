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
# **How do you find every beat in an {term}`ECG`, and the waves within it?**
#
# You will learn to read a strip, filter it, follow the classic detector of {cite:t}`pan1985` stage by
# stage, and score a detector fairly. You need some Python and no medicine.
# [How a study is tested](../method.md) gives the rules that all our scores follow.
#
# ```{admonition} The answer in three lines
# :class: tip
# - We test on {glue:text}`source`, in which every beat is known. Our version of Pan and Tompkins's rules gets an {term}`F1` score of {glue:text}`classic_f1`, where 1 means no missed beat and no false one.
# - Letting small neural networks look again at each peak brings that to {glue:text}`our_f1`. The best of four other Python detectors scores {glue:text}`peer_f1`. Our networks learnt from half of these records, though. On the other half we score {glue:text}`ds2_f1`.
# - Our detector takes {glue:text}`time_ratio` times as long as that of sleepecg, a library built for speed.
# ```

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
# pick that up as a voltage of about a millivolt. One such view of the heart is a {term}`lead <Lead>`.
#
# Each beat writes three waves. The small {term}`P wave <P wave, QRS complex, T wave>` is the atria, the upper chambers, being set off. The
# sharp {term}`QRS complex <P wave, QRS complex, T wave>` is the ventricles, the main pumps, being set off; its tallest spike is the R peak, and the dips before and after it are called Q and S.
# The broad {term}`T wave <P wave, QRS complex, T wave>` is the ventricles recovering.
#
# We shall work on five real minutes that come with the sleepecg library. They are from the MIT-BIH Arrhythmia
# Database {cite:p}`moody2001`, a set of half-hour recordings made by the Massachusetts Institute of Technology
# and Boston's Beth Israel Hospital. {func}`~ecgstudy.detect_beats` finds the beats, and
# {func}`~ecgstudy.dsp.waves.delineate` finds where each wave begins and ends.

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
# Four filtered seconds of MIT-BIH record 208, on the usual grid of 0.2 s by 0.5 mV.
# The dots are the peaks that our program found. In the book's run the two beats near 16 s are wider than the rest, and no P wave is marked for them: the ventricles began them without waiting for the atria. This record is among those that our detector was fitted on, so it serves to explain and not to test.
# ```
#
# The rest of the chapter opens up those last two calls.
#
# ## Filtering
#
# The electrodes pick up more than the heart. Breathing and movement make the {term}`baseline wander <Baseline wander>`, below
# about 0.5 Hz. Muscles add fuzz, and the mains a hum at 50 or 60 Hz. A {term}`band-pass filter <Band-pass filter>` keeps the
# frequencies in between, and its two limits are called its *corners*. We run it forwards and then backwards, so that its delays cancel and no wave moves.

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
# *steep*. Pan and Tompkins turn steepness into one hump for each beat, in four steps: filter the signal to
# get $b$, take its slope, square that, and average it over a window $w$ about as long as a QRS complex.
# The result is called the *energy*:
#
# $$E[n] = \sum_k w[k]\,\bigl(b'[n-k]\bigr)^2.$$

# %%
import numpy as np

# 1. Keep the frequencies of the QRS complex.
band = bandpass(signal, fs, 5, 20)
# 2. Differentiate: steep parts become large.
slope = np.gradient(band) * fs
# 3. Square: up and down count alike.
squared = slope**2
# 4. Average over 0.16 s, which merges each complex into one hump.
window = np.hanning(round(0.16 * fs))
energy = np.convolve(squared, window / window.sum(), "same")

# %% tags=["remove-input"]
figures.stages([band, slope, squared, energy], fs, start_s)
page.figure("stages")

# %% [markdown]
# ```{glue:figure} stages
# :alt: Four traces of the same six seconds: band-passed, slope, squared slope, and smoothed energy with one hump for each beat.
# By the last stage each beat is one hump, and the P and T waves have all but gone.
# ```
#
# Which humps are beats? We take a hump's *height* to be the square root of its energy, and four rules decide.
#
# 1. **Threshold.** Take the usual height of the small humps nearby (the noise level) and of the tall ones (the signal level). A beat must rise 35% of the way from the first to the second.
# 2. **Refractory period.** Heart muscle cannot fire twice in 200 ms, so of two humps that close only the taller counts.
# 3. **T-wave test.** A hump within 360 ms of a beat, with less than half its slope, is that beat's T wave.
# 4. **Search-back.** If 1.66 usual intervals pass without a beat, look again at half the threshold.
#
# The original worked live, so its levels were running averages of the past, and one jolt could raise the
# threshold over the beats that followed. We have the whole recording, and take medians of the seconds on both sides.
#
# In the package, {func}`~ecgstudy.dsp.beats.energy_peaks` takes the four steps and lists the humps, and
# {func}`~ecgstudy.dsp.pan_tompkins.decide` applies the four rules.

# %%
from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.beats import energy_peaks

stages, peaks = energy_peaks(signal, fs)  # the four steps, and every hump
is_beat = pan_tompkins.decide(peaks, stages.rate)  # the four rules
print(f"{is_beat.sum()} of {len(is_beat)} humps are beats")

# %% tags=["remove-input"]
figures.threshold(stages, peaks, is_beat, start_s)
page.figure("threshold")

# %% [markdown]
# ```{glue:figure} threshold
# :alt: The energy trace over ten seconds with a dashed threshold, accepted humps marked by dots and rejected ones by crosses.
# Every hump is a candidate. The threshold follows the usual size of the beats over several seconds, so a few small beats hardly move it.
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
# rules. Several of the measurements compare a hump with the beats around it. So the network makes two passes:
# the first corrects the list of beats, and the second compares each hump with that corrected list.
#
# Last, each beat is moved from its hump to the QRS peak. Some complexes have an upward and a downward spike
# of about the same size. The detector then marks the one that it marked in the neighbouring beats, because
# hopping between the two would look like an uneven pulse.
#
# ## The RR series
#
# The time from one R peak to the next is the {term}`RR interval`. With it in seconds, 60 divided by it is the heart rate. Much
# of this book works from that series alone. It means nothing where the signal is unreadable, so we also judge each ten
# seconds: are there beats throughout, do they resemble each other, and do they stand out?
# {func}`~ecgstudy.dsp.quality.assess_quality` asks those questions.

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
# The check condemns a window only when much of it is bad. It judges {glue:text}`unreadable` of the {glue:text}`windows` windows unreadable; any such window is shaded grey.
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
# 150 ms of a mark that no other detection has claimed. A detector can go wrong in two ways: it can miss a
# beat, or report a false one. {term}`Sensitivity <Sensitivity (Se)>` is the share of true beats that were
# found. The {term}`positive predictive value (PPV) <Positive predictive value (PPV)>` is the share of
# detections that are true. F1 joins the two, and is high only if both are:
#
# $$F_1 = \frac{2 \times \text{found}}{2 \times \text{found} + \text{missed} + \text{false}}.$$
#
# We leave out only stretches of ventricular {term}`flutter <Flutter>`, where the heart races so fast that there
# are no separate beats.
#
# The next cell scores our detector, its rules without the second look, and four detectors from other
# libraries. For each record, {func}`~ecgstudy.studies.beats.scoring.score` counts the found, missed and false beats.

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
# The brackets hold a 95% interval, which shows how far F1 might move with another draw of patients.
# The times were measured on every sixteenth record, and less than 1 means quicker than sleepecg.
#
# It also matters that each beat is put in the right place. Of our RR intervals, {glue:text}`steady` are within 10 ms of the cardiologists'.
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
# A score on the records that a model learnt from is too kind. Our detector was fitted on the half of MIT-BIH
# that is known as {term}`DS1 <DS1 and DS2>`, with added noise and simulated patients. So we try what it was not
# fitted on: the other half, DS2, and then that half made worse on purpose, with fewer samples a second or with noise.
#
# Other databases bring other patients and equipment. The China Physiological Signal Challenge of 2021 (CPSC 2021)
# used {term}`Holter recorders <Holter recorder>`, which are worn all day {cite:p}`wang2021`. The Lobachevsky
# University Database (LUDB) holds ten-second ECGs of people at rest {cite:p}`kalyakulina2020`.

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

# %% [markdown]
# Now we take the F1 of four of the detectors on each of those sets, and of ours on a mouse. To keep the run short,
# we keep just two rivals: NeuroKit2's default method, and sleepecg.

# %%
import pandas as pd

from ecgstudy.datasets.scoring import detection_rates


def f1(detect, records):
    return detection_rates(score(detect, records))["f1"]


rivals = ["Ours", "Our rules alone", "NeuroKit2, default", "sleepecg"]
# A row for each set of records, and a column for each detector.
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
# Each dot is a detector's F1, and each bar its 95% interval. Among these four, ours is best or equal best in {glue:text}`wins` of the {glue:text}`trials` tests.
# On DS2 its F1 is {glue:text}`ds2_f1`.
# ```
#
# A mouse's recording is marked `species="mouse"`. That shrinks every duration in the detector to 0.16 of the human one,
# and nothing else changes. Our mouse is {glue:text}`mouse`; PhysioZoo is a collection of animal ECGs. A detection must now
# lie within 15 ms of the mark, and F1 is {glue:text}`mouse_f1`.
#
# These scores may still be a little too kind. No network was trained on these records. But we watched the errors on DS2, CPSC 2021
# and the mouse while we chose among five versions of the detector and set its last thresholds. A score on data that guided
# the design is called a {term}`development figure <Development figure>`. Expect a little less on a database that we never saw.
#
# ## Rhythms that fool a detector
#
# A score over whole databases hides rare rhythms, and those are the ones that a doctor looks for. In {term}`bigeminy <Bigeminy>` every second beat is early. If those
# beats are small in our lead, both the rules and the second look can take them for twitches, and the heart rate halves. In {term}`heart block <Heart block>` some P waves are not followed by a beat. If they
# are counted as beats, a dangerously slow heart looks normal. The second look can make this worse, perhaps because a blocked P wave
# falls just where a beat seems due.
#
# In both rhythms, small humps lie between the large ones, and the detector must decide whether they are beats.
# There are two clues. If the hump is followed by a T wave of its own, it is a beat. If it looks just like the P wave
# before each real beat, it is one more P wave. So a doubtful hump gets
# a third look, which the table calls the *recheck*. It is made by one more small network, which is given such
# measurements, and which changes the decision only when it is sure. The scores above include this step.
#
# To test it, we simulate both rhythms in 20 patients, and take the F1 after each step of the detector.

# %%
from ecgstudy.datasets.simulator import Patient, repeating
from ecgstudy.studies.beats.variants import before_recheck

# Each beat's kind, its delay in seconds, and the size of its QRS complex.
# A size of 0 leaves a P wave with no beat.
cycles = {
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
    "Second look": before_recheck,
    "Recheck": find_beats,
}
pd.DataFrame(
    {
        step: {name: float(f1(steps[step], rhythms[name])) for name in rhythms}
        for step in steps
    }
).rename_axis(columns="F1, simulated")

# %% tags=["remove-input"]
figures.rechecks(rhythms)
page.figure("rechecks")

# %% [markdown]
# ```{glue:figure} rechecks
# :alt: Simulated bigeminy and heart block, each before and after the recheck, with found, missed and false beats marked.
# For each rhythm, the simulated patient with the most errors after the second look, and the same strip after the recheck. The recheck was fitted partly on this simulator, so expect real patients to gain less.
# ```
#
# ```{admonition} Check yourself
# :class: question
# Suppose that the recheck hardly moves the F1 of a whole database. Why keep it?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# A pooled score counts every beat alike, and these rhythms make few of the beats. For a patient who has one, the reported heart rate is wrong by a factor of two or three.
# ```
#
# Other signals mislead even when every hump is judged well. The command `ecgstudy analyze`, which
# [reads your own recording](your-recording.ipynb), checks for four of them.
#
# | The signal | What would go wrong | What gives it away |
# |---|---|---|
# | Ventricular flutter | No beat stands out, so an emergency is called unreadable | Most of the power lies at one frequency, 2.5 to 7 Hz |
# | A long pause | It is called unreadable too, or noise is taken for beats | Between two clear beats the line is quiet, but not perfectly flat as when a wire comes off |
# | A pulse wave from a finger clip, given by mistake for the ECG | It is given a rhythm, as if it were an ECG | Its beats are smooth, and rise faster than they fall |
# | Samples lost on a cable | Shortened intervals look like an irregular rhythm | Steps too abrupt to have passed the recorder's filter |
#
# ## Finding the waves
#
# P and T waves are low and slow, and no single rule describes them. So the shading in the first figure
# comes from another small network, which says for every 8 ms whether it lies in a P wave, a QRS complex, a
# T wave or none. If a wave's probability never passes one half in a beat, we call that wave *absent*. That matters: in
# {term}`atrial fibrillation (AF) <Atrial fibrillation (AF)>` the atria only quiver, and there is no P wave to find.

# %% tags=["remove-input"]
in_normal, in_af = figures.absent_p_waves(data.rhythms)
page.figure("absent")
page.text(p_in_normal=f"{in_normal:.0%}", p_in_af=f"{in_af:.0%}")

# %% [markdown]
# ```{glue:figure} absent
# :alt: Two strips with waves shaded. The normal one has a P wave before each beat; the one in atrial fibrillation has a rippling baseline instead.
# Over these two whole records, a P wave is found before {glue:text}`p_in_normal` of the beats in normal rhythm and {glue:text}`p_in_af` in AF. Those in AF are false: the network took a ripple for a wave. Dots mark the P, Q, R, S and T peaks.
# ```
#
# The network was fitted on the odd-numbered records of LUDB, where cardiologists marked each wave. The even-numbered
# records are the test. We tried only one design of network, so this is not the luckiest of many. We score two of their leads, called I and II.
# The rival is a method of the NeuroKit2 library, which finds the waves by fixed rules. Both methods are given our beats.
# The table shows how often each wave is found, and by how many milliseconds its start (onset) and end are misplaced.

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
# The worst eight seconds of the three worst records, which hold {glue:text}`failure_share` of all errors. Each title counts the errors of the whole record. {glue:text}`flawless` of the {glue:text}`records` records have none.
# ```
#
# One lead has limits. An artefact can have the size and steepness of a beat, and a beat can nearly vanish
# in the lead that we read. The cardiologists had a second lead to look at.
#
# ## What to take away
#
# - **A QRS complex is found by its steepness.** Filter, differentiate, square and average, and each beat becomes one hump. With four rules, that gives an F1 of {glue:text}`classic_f1`.
# - **Height is not all.** Looking again at each hump's shape and timing gives {glue:text}`our_f1`.
# - **Count both kinds of error.** Sensitivity alone, or PPV alone, is easy to make perfect.
# - **A pooled score hides the hard cases.** The three worst records hold {glue:text}`failure_share` of our errors, so look at records and rhythms one by one.
# - **A missed beat looks like an irregular rhythm.** Whatever is computed from RR intervals inherits the detector's errors.
#
# ## For reviewers
#
# ### How the records were used
#
# One DS2 record, 202, is from a patient who is also in DS1. LUDB is scored only over the stretch in which its
# beats are labelled.
#
# ### Departures from Pan and Tompkins
#
# | | The original | Here | Why |
# |---|---|---|---|
# | Filters | Forwards only, for live use | Symmetric, 5-20 Hz, at about 120 samples a second | No delay, and any sampling rate |
# | Levels | Running averages of past peaks | Medians on both sides | One artefact cannot blind it |
# | Decision | Rules | Rules, then a learnt review and a recheck | Shape and timing say more than height |
# | Missing or flat signal | | No beat, and no interval across it | A gap is not a pause |

# %% [markdown]
# ## Exercises
#
# ```{exercise} A filter too keen
# :label: beats-filter
# *About 15 minutes. Teaches: what a filter does to slow waves.*
#
# One of the studies ahead filters at 3-45 Hz. Run `ecgstudy run beats --profile classroom -p low_hz 3` and look at the
# second figure. Which waves suffer, and why those?
#
# Then measure it. Write `height(wave, corner_hz)`, which filters `signal` from `corner_hz` to 45 Hz, and returns the
# median height of the `"p"`, `"qrs"` or `"t"` waves. A wave's height is its highest value less its lowest, from its onset
# to its end, both included. Use the beats in `waves` that have both a P wave and a T wave.
# ```

# %% tags=["starter"]
# A row for each beat. Columns such as "t_onset" and "t_end" hold samples.
complete = waves.dropna(subset=["p_peak", "t_peak"])


def height(wave, corner_hz):
    # Replace None with the median height, in millivolts.
    return None


height("t", corner_hz=3)


# %% [markdown]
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
    # ptp, "peak to peak", is the highest value less the lowest.
    return np.median(
        [np.ptp(filtered[onset : end + 1]) for onset, end in spans]
    )


for wave in ("p", "qrs", "t"):
    print(
        f"{wave.upper()}: "
        f"{height(wave, 3) / height(wave, 0.5):.0%} of its height"
    )

# %% tags=["check"]
from ecgstudy.studies.beats import answers

page.check(
    height("t", 3),
    answers.t_wave_height(signal, fs, waves, corner_hz=3),
    hint="Filter the whole signal first, and then cut out each wave.",
    tolerance=0.005,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Filtering each wave after cutting it out, which is too short for the filter. Taking the value at the peak, which
# moves with the baseline. Many expect the tallest wave to lose most, but a filter acts on speed, not size.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Swapped electrodes
# :label: beats-invariance
# *About 5 minutes. Teaches: why unit and polarity should not matter.*
#
# Turn the signal upside down, convert it to microvolts, and add an offset. Set `again` to the beats that
# `detect_beats` finds in the result. How many should differ from `beats`, and why?
# ```

# %% tags=["starter"]
# Replace None with the beats of the changed signal.
again = None

# %% [markdown]
# ```{solution-start} beats-invariance
# :class: dropdown
# ```
#
# None. The band-pass removes the offset, squaring removes the sign, and every threshold is a ratio.

# %%
again = detect_beats(-1000 * signal + 50_000, fs)
# setxor1d lists the samples that are in one array but not in the other.
print(f"{len(np.setxor1d(beats, again))} of {len(beats)} beats differ")

# %% tags=["check"]
page.check(
    again,
    beats,
    hint="Change the signal's values only. Its sampling rate stays the same.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Expecting the marks to jump to the S wave, which is now the one that points up. Multiplying `fs` by 1,000 as well.
# Ask which of the four steps removes each of the three changes.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} The price of a missed beat
# :label: beats-rmssd
# *About 10 minutes. Teaches: how one error spreads into a feature.*
#
# A common measure of an irregular pulse is RMSSD: take the change from each RR interval to the next, and find the root of
# the mean of their squares. Simulate ten minutes of a steady heart, and drop one beat in a hundred: those at positions 50, 150,
# 250 and so on. Set `changes` to the changes of RR interval that result, in seconds. What is the RMSSD with and without the missing beats?
# ```

# %% tags=["starter"]
from ecgstudy.datasets.simulator import simulate

# steady.beats holds the beats' samples, and steady.recording.fs the rate.
steady = simulate(Patient(seed), duration_s=600)
# Replace None with an array, for the series with beats missing.
changes = None

# %% [markdown]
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

# %% tags=["check"]
from ecgstudy.studies.beats import answers

page.check(
    changes,
    answers.changes_with_missed_beats(steady),
    hint="Drop beats, not intervals. Then take differences twice, in seconds.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Deleting RR intervals instead of beats, which changes almost nothing: a missed beat *joins* two intervals. Taking the
# root mean square of the intervals themselves, or leaving them in samples.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A detector of your own
# :label: beats-own
# *About 20 minutes. Teaches: the trade between missed and false beats.*
#
# Finish the four steps with one fixed threshold. Use SciPy's `find_peaks` on the square root of `energy`, with peaks at least
# 0.2 s apart. Make the threshold a share of a usual hump, which is the median of that square root at our `beats`.
#
# Try several shares, and count the missed and false beats, taking ours as the reference. Is there a threshold with no errors?
# For the check, leave `found` as the peaks for a share of 0.7.
# ```

# %% tags=["starter"]
size = np.sqrt(energy)
# Replace None with the samples of the peaks, from scipy.signal.find_peaks.
found = None
# To score them, import match_events from ecgstudy.evaluation.matching.
# match_events(beats, found, 0.15 * fs) is negative for each missed beat.

# %% [markdown]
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
    # Count our beats that have a peak within 150 ms.
    agreed = np.sum(match_events(beats, found, 0.15 * fs) >= 0)
    print(
        f"At {share:.0%} of a usual hump: "
        f"{len(beats) - agreed} missed, {len(found) - agreed} false"
    )

# %% tags=["check"]
from ecgstudy.studies.beats import answers

page.check(
    found,
    answers.peaks_above(energy, beats, fs, share=0.7),
    hint="find_peaks returns a pair, and its distance is in samples.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Giving `distance` in seconds. Comparing the numbers of beats without matching them, so that a missed beat and a false
# one cancel. Choosing the best threshold and reporting its score on the same five minutes.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: losses that leave no trace
# :label: beats-losses
# *About 45 minutes. Teaches: what one lead cannot show.*
#
# A wireless recorder drops packets and does not say so. Cut 50 pieces of 0.1 s out of the five minutes, and count how many of the joins
# {func}`~ecgstudy.dsp.joins.jumps` finds. It looks for steps too abrupt to have come from a heart.
# Where do the others lie? Could you find them another way, without mistaking an early beat for a loss?
# ```

# %% tags=["starter"]
# Replace None with a Recording of the signal with 50 pieces cut out.
broken = None
# Then import jumps from ecgstudy.dsp.joins, and count the joins that it
# finds with len(jumps(broken, find_beats(broken))).

# %% [markdown]
# ```{solution-start} beats-losses
# :class: dropdown
# ```
#
# A join is seen only if it leaves a step, and one between two stretches of baseline leaves none. Yet it shortens an RR interval all the same. We know no sure remedy.
# You might look at the mains hum, which jumps unless the loss is a whole number of its cycles. Or look for a P wave that comes too soon after the last beat's T wave. The real cure is a counter in each packet.

# %%
from ecgstudy.dsp.joins import jumps

# Each loss starts on a different whole second.
starts = np.random.default_rng(seed).choice(
    np.arange(fs, len(signal) - fs, fs), 50, replace=False
)
broken = Recording(
    np.delete(signal, starts[:, None] + np.arange(round(0.1 * fs))), fs
)
print(f"Jumps in the intact signal: {len(jumps(ecg, beats))}")
print(f"Jumps after 50 losses: {len(jumps(broken, find_beats(broken)))}")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Setting the pieces to zero or NaN, which marks the loss instead of hiding it. Flagging every short RR interval, which
# also throws away the early beats that a doctor wants to see.
# ```
#
# ```{solution-end}
# ```
