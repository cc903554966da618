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
#     published: {simulate: false, mitdb_minutes: all, ludb_records: all, whole_cpsc2021: false}
#     classroom: {mitdb_minutes: 3, ludb_records: 30}
#     demo: {simulate: true}
#     paper: {whole_cpsc2021: true}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Beats and waves
#
# Miss one heartbeat in thirty, and a calm pulse appears to stumble twice a minute. A program that looks for irregular
# rhythms will then find one. Four of this book's five studies begin by finding the beats, and none can be better than
# that step.
#
# **How do you find every beat in an {term}`ECG`, and the waves within it?**
#
# This first page teaches you to read an ECG. It needs no medical knowledge. The next pages build a beat detector, and
# test it.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **A beat is found by its steepness.** On {glue:text}`source`, a few classic rules get an {term}`F1` score of {glue:text}`classic_f1`. A perfect score would mean no missed beat and no false one.
# - **Small neural networks then correct the rules**, which brings that to {glue:text}`our_f1`. But they learnt from half of those records. On the other half, they {glue:text}`ds2_change`.
# - **The errors gather in a few people.** Three records hold {glue:text}`failure_share` of them.
# ```

# %% tags=["parameters"]
profile = "published"

# -- The pictures
# Where the teaching strips begin in the five minutes, in seconds (0 to 290)
start_s = 13.0
# Lower corner of the teaching filter (0.05 to 10)
low_hz = 0.5
# Upper corner of the teaching filter (12 to 150)
high_hz = 40.0

# -- The data
# Signal-to-noise ratio of the noisy test, in decibels (-10 to 60)
snr_db = 12.0
# Sampling rate of the low-rate test (50 to 360)
low_rate_hz = 128
# Seeds the added noise and the simulator (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("beats", globals())

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.beats import diagrams, figures, report

page = Page("beats")

# %% [markdown]
# ## How the heart beats
#
# The heart has four chambers. The two upper ones, the *atria*, collect blood and push it down. The two lower ones, the
# *ventricles*, pump it to the lungs and the body. Each chamber squeezes when a wave of electrical activity passes
# through its muscle.

# %% tags=["remove-input"]
diagrams.heart()
page.figure("heart")

# %% [markdown]
# ```{glue:figure} heart
# :alt: A heart with two atria above and two ventricles below. Arrows run from the sinus node across the atria to the AV node, and down two branches round the ventricles.
# The path of one normal beat, in blue. This is a sketch, seen from in front of the patient.
# ```
#
# 1. The *sinus node*, the heart's own clock, starts the wave. It spreads over both atria.
# 2. The *AV node* (atrioventricular node) holds the wave back for a moment, so that the ventricles can fill.
# 3. The two *bundle branches* carry it quickly to all parts of the ventricles, which squeeze together.
#
# A heart that beats in this way is in {term}`sinus rhythm <Sinus rhythm>`. We also call that *normal rhythm*.
#
# ## What an ECG shows
#
# Electrodes on the skin pick up the wave as a voltage of about one millivolt (mV). An electrocardiogram, or ECG, is
# that voltage drawn against time. Its shape depends on where the electrodes are. Each such view of the heart is a
# {term}`lead <Lead>`.

# %% tags=["remove-input"]
diagrams.leads()
page.figure("leads")

# %% [markdown]
# ```{glue:figure} leads
# :alt: A person with electrodes near both shoulders, on the left leg and on the chest. Lead I runs between the arms, and lead II from the right arm to the left leg.
# Three common leads. Lead II runs the same way as the wave in the heart, so it shows each part of a beat clearly.
# ```
#
# A hospital ECG has twelve leads and lasts ten seconds. A {term}`Holter recorder` is worn for a day or more, and has
# two or three. A watch records lead I. Most of this book works on one lead.
#
# Here are five real minutes, which come with the sleepecg library. They are from the MIT-BIH Arrhythmia Database
# {cite:p}`moody2001`, a classic set of half-hour Holter recordings from Boston. {func}`~ecgstudy.detect_beats` finds
# the beats, and {func}`~ecgstudy.dsp.waves.delineate` finds the parts of each.

# %%
from sleepecg import get_toy_ecg

from ecgstudy import Recording, detect_beats
from ecgstudy.dsp.waves import delineate

signal, fs = get_toy_ecg()  # millivolts, and samples a second
ecg = Recording(signal, fs)
beats = detect_beats(signal, fs)  # the sample at which each QRS complex peaks
waves = delineate(ecg, beats)

# %% tags=["remove-input"]
figures.anatomy(ecg, waves)
page.figure("beat")

# %% [markdown]
# ```{glue:figure} beat
# :alt: Two real heartbeats. The first has its P wave, QRS complex and T wave shaded and named. An arrow between the two R peaks marks the RR interval.
# Two real beats, from MIT-BIH record 208. We took the least noisy pair of normal beats.
# ```
#
# Each beat writes three waves.
#
# - The small {term}`P wave <P wave, QRS complex, T wave>` is the wave crossing the atria.
# - The sharp {term}`QRS complex <P wave, QRS complex, T wave>` is the wave crossing the ventricles. Its tall spike is
#   the *R peak*, and the dips before and after it are called Q and S.
# - The broad {term}`T wave <P wave, QRS complex, T wave>` is the ventricles getting ready for the next beat.
#
# The time from one R peak to the next is the {term}`RR interval`. Divide 60 seconds by it, and you have the heart rate
# in beats a minute.
#
# ## When a beat goes wrong
#
# Sometimes another part of the heart starts a beat before the sinus node does. That is an
# {term}`ectopic beat <Ectopic beat>`. If it starts in a ventricle, it has no P wave. It also misses the fast bundle
# branches, so it spreads slowly, and its QRS complex is wide.

# %% tags=["remove-input"]
figures.early_beat(ecg, waves)
page.figure("early")

# %% [markdown]
# ```{glue:figure} early
# :alt: A strip of narrow normal beats, with one early, wide beat shaded, followed by a pause.
# An ectopic beat from a ventricle, in the same recording. Of its single wide beats, we show the one that comes most ahead of time.
# ```
#
# In {term}`atrial fibrillation (AF) <Atrial fibrillation (AF)>`, the atria quiver all the time, and never squeeze as
# one. There are no P waves, and the AV node lets beats through at uneven times. Three of our studies look for AF.
#
# ```{admonition} Check yourself
# :class: question
# In one patient, the left bundle branch does not conduct. Every beat still starts in the sinus node. What does the ECG look like?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The beats are even, and each has its P wave. But the wave reaches the left ventricle slowly, so every QRS complex is wide. This is {term}`bundle branch block <Bundle branch block>`.
# ```
#
# So an ECG gives three main clues: when the beats come, whether each has a P wave, and how wide it is. For all three,
# a program must first find the beats.

# %% [markdown] tags=["page-detection"]
# ## Finding the beats
#
# This page follows the classic detector of {cite:t}`pan1985`, from the raw signal to a list of beats.
#
# ### Filtering
#
# The electrodes pick up more than the heart. Breathing and movement make the whole line drift up and down, which is
# called {term}`baseline wander <Baseline wander>`. Muscles add fuzz, and the power supply adds a hum.
#
# These differ in *frequency*, which is measured in cycles a second, or hertz (Hz). The drift lies below about 0.5 Hz,
# and the hum is at 50 or 60 Hz. A {term}`band-pass filter <Band-pass filter>` keeps only the frequencies between two
# limits, called its *corners*. We run it forwards and then backwards, so that its delays cancel and no wave moves.

# %%
from ecgstudy.dsp.filters import bandpass

wide = bandpass(signal, fs, low_hz, high_hz)
narrow = bandpass(signal, fs, 5, 20)

# %% tags=["remove-input"]
bands = {
    "As recorded": signal,
    f"{low_hz:g} to {high_hz:g} Hz": wide,
    "5 to 20 Hz": narrow,
}
figures.filters(bands, fs, start_s)
page.figure("filters")

# %% [markdown]
# ```{glue:figure} filters
# :alt: The same eight seconds as recorded, after a wide band-pass, and after a narrow one.
# The wider the band, the better it keeps the shapes of the waves. The narrow band at the bottom leaves little except the QRS complexes, which suits finding them.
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
# ### Pan-Tompkins, stage by stage
#
# A QRS complex may point up or down, and may be smaller than its T wave. What sets it apart is that it is
# *steep*. Pan and Tompkins turn steepness into one hump for each beat, in four steps: filter the signal to
# get $b$, take its slope, square that, and average it over a window $w$ about as long as a QRS complex.
# The result is called the *energy*:
#
# $$E[n] = \sum_k w[k]\,\bigl(b'[n-k]\bigr)^2.$$
#
# Here $n$ counts the samples, and $b'$ is the slope of $b$.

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
# By the last stage each beat is one hump, and the P and T waves have almost gone.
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
page.text(noise_note=figures.threshold(stages, peaks, is_beat, start_s))
page.figure("threshold")

# %% [markdown]
# ```{glue:figure} threshold
# :alt: The energy trace over ten seconds with a dashed threshold, accepted humps marked by dots and rejected ones by crosses.
# Every hump is a candidate. The dashed threshold follows the usual height of the humps nearby. {glue:text}`noise_note`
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
# Our detector gives 30 such measurements to a very small neural network, which may overrule the rules. It makes two
# passes, so that the second can compare each hump with a corrected list of beats.
#
# One more small network, the *recheck*, then looks for [two rhythms that fool a detector](page:beats/errors). Last,
# each beat is moved from its hump to its QRS peak. That is the whole detector, and `detect_beats` runs all of it.
#
# ### The RR series
#
# The beats give a series of RR intervals, and much of this book works from that series alone.

# %%
from ecgstudy.dsp.cycles import rr_intervals

rr = rr_intervals(beats, fs)
print(f"The mean heart rate is {60 / rr.mean():.0f} beats a minute")

# %% tags=["remove-input"]
figures.intervals(ecg, beats[1:] / fs, rr)
page.figure("rr")

# %% [markdown]
# ```{glue:figure} rr
# :alt: Above, an ECG in which a jolt hides the beats for four seconds. Below, its RR intervals. An early beat gives a short one and then a long one, and the jolt gives one far longer than the rest.
# The ECG around the longest interval, and below it a dot at the end of each interval. The long gap is a fault in the recording. The heart kept beating, but a jolt hid the signal.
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
# The series means nothing where the signal is mostly noise. So {func}`~ecgstudy.dsp.quality.assess_quality` judges
# each ten seconds. Are there enough beats? Do they look alike, and do they stand out from the noise?

# %%
from ecgstudy.dsp.quality import assess_quality

quality = assess_quality(ecg, beats, window_s=10)
print(f"{quality['readable'].sum()} of {len(quality)} windows are readable")

# %% [markdown]
# Even the window with the fault passes, because the rest of it holds clear beats. This check lets a short gap
# through. [The analysis of a whole recording](page:your-recording) also marks short faults like this one.
#
# So four steps turn each beat into a hump, four rules choose among the humps, and small networks correct the rules.

# %% [markdown] tags=["page-scores"]
# ## How good is it?
#
# This page scores our detector beside four others, and then tries it on recordings that it was not trained on.
#
# ### Against the cardiologists
#
# Cardiologists have marked every beat in the MIT-BIH database. A detection is right if it lies within 150 milliseconds
# (ms) of a mark that no other detection has claimed. A mark with no detection is a *missed* beat, and a detection with
# no mark is a *false* one. [The F1 score](page:evaluation) counts both mistakes, and is 1 if there are none.
#
# The next cell runs our whole detector, its rules without the networks, and four detectors from other libraries.
# `find_beats` is the same detector as `detect_beats`, but takes a `Recording`, which is what each record holds.
# {func}`~ecgstudy.studies.beats.scoring.score` counts the found, missed and false beats.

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
# Every F1 is near 1, so compare the counts of mistakes. The brackets hold a
# [95% interval](page:evaluation/intervals): the range in which the F1 over all such patients probably lies. In the last
# column, a number below 1 means quicker than sleepecg, which is a library built for speed.
#
# It also matters that each beat is put in the right place. Of our RR intervals, {glue:text}`steady` are within 10 ms
# of the cardiologists'.
#
# ```{admonition} Check yourself
# :class: question
# A detector marks every T wave as well as every beat. How many beats does it miss? Is it a good detector?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# It misses none. But half of its detections are false, so it doubles the heart rate. Its F1 is only 0.67. Either kind of mistake alone is easy to avoid, which is why we count both.
# ```
#
# ### On other records
#
# That table is too kind to us. Our networks learnt from the half of MIT-BIH that is known as
# {term}`DS1 <DS1 and DS2>`. So now we take only the other half, DS2. We also degrade DS2's signals on purpose, once with
# fewer samples a second and once with simulated noise. That need not cost every detector something.
# The noise is given in decibels (dB), and fewer decibels mean more noise.
#
# Two more databases bring other patients and other machines. The China Physiological Signal Challenge of 2021
# (CPSC 2021) used Holter recorders {cite:p}`wang2021`. The Lobachevsky University Database (LUDB) holds hospital ECGs
# {cite:p}`kalyakulina2020`.

# %%
from ecgstudy.datasets.disturb import with_noise

trials = {
    "DS2": data.ds2,
    f"DS2 at {low_rate_hz} Hz": [
        record.resampled(low_rate_hz) for record in data.ds2
    ],
    f"DS2 with noise, {snr_db:g} dB": [
        with_noise(record, snr_db, seed + i)
        for i, record in enumerate(data.ds2)
    ],
    **data.other_databases,
}

# %% [markdown]
# We take the F1 of four detectors on each of those sets, and of ours on a mouse.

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
# :alt: F1 with its interval for four detectors on each set of records that ours was not trained on.
# Each dot is a detector's F1, and each line its 95% interval. Further right is better. Ours has the highest or equal highest F1 in {glue:text}`wins` of the {glue:text}`trials` tests.
# ```
#
# What did the networks add? We take our F1 minus that of the rules alone, on the same records. This is a
# [paired difference](page:evaluation/intervals), and if its interval includes zero, it could be chance. On DS2, F1
# {glue:text}`ds2_gain`. With added noise, it {glue:text}`noisy_gain`.
#
# For a mouse, we pass `species="mouse"`. That shrinks every duration in the detector to about a sixth, and changes
# nothing else. On {glue:text}`mouse`, F1 is {glue:text}`mouse_f1`.
#
# So the detector works on other machines, and even on another animal. Expect slightly lower scores on your own
# recordings, though. No network was trained on DS2, CPSC 2021 or the mouse, but we looked at their errors while we
# designed the detector. {term}`Scores that guided a design <Development figure>` tend to be a little too high.

# %% [markdown] tags=["page-errors"]
# ## Where detection still fails
#
# A score over a whole database hides the hard cases. This page looks at our worst records, and at two rhythms that
# fool a detector.
#
# ### The worst records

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
# The worst six seconds of the three worst records. Each title counts the errors of the whole record.
# ```
#
# These three records hold {glue:text}`failure_share` of all our errors. Of the {glue:text}`records` records,
# {glue:text}`flawless` have none.
#
# One lead has limits. A movement can leave a spike with the size and steepness of a beat. And after a large jolt,
# the recorder can take seconds to recover, so that real beats vanish from the lead that we read.
# The cardiologists had a second lead to look at.
#
# ### Rhythms that fool a detector
#
# In {term}`bigeminy <Bigeminy>`, every second beat is an early one. If those beats are small in our lead, the detector
# can take them for noise. The heart rate that it reports is then half of the true one.
#
# In {term}`heart block <Heart block>`, some waves never get from the atria to the ventricles. So some P waves have no
# beat after them. If the detector counts those as beats, a dangerously slow heart looks normal.
#
# In both rhythms, small humps lie between the large ones. Are they beats? There are two clues. A hump that has a T wave
# of its own is a beat. A hump that looks just like the P wave before each real beat is one more P wave. Our detector
# gives such clues to its last network, the *recheck*. Our scores so far have all included it.
#
# To see what it is worth, we simulate both rhythms in 20 patients, and take the F1 after each step of the detector.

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
report.heart_block(page, rhythms["Heart block"])
figures.recheck(rhythms["Bigeminy"], "Small early beat", (0.42, 0.6))
page.figure("bigeminy")

# %% [markdown]
# {glue:text}`steps_note`
#
# ```{glue:figure} bigeminy
# :alt: Simulated bigeminy before and after the recheck, with found and missed beats marked.
# Simulated bigeminy, in the patient with the most errors before the recheck. One small beat is shaded. It comes so early that it looks like the end of the T wave before it.
# ```

# %% tags=["remove-input"]
figures.recheck(rhythms["Heart block"], "P wave, no beat", (0.52, 0.78))
page.figure("block")

# %% [markdown]
# ```{glue:figure} block
# :alt: Simulated heart block before and after the recheck, with found and false beats marked.
# Simulated heart block, chosen in the same way. Only one P wave in three is followed by a beat.
# ```
#
# The recheck learnt partly from this simulator, so expect real patients to gain less.
#
# ```{admonition} Check yourself
# :class: question
# Suppose that the recheck hardly moves the F1 of a whole database. Why keep it?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# That score counts every beat alike, and these rhythms make few of the beats. But for a patient who has one, the reported heart rate is wrong by a factor of two or three.
# ```
#
# So a detector's errors are not spread evenly. Look at its worst records, and at the rare rhythms that a doctor
# most wants to see.

# %% [markdown] tags=["page-waves"]
# ## Finding the waves
#
# Once we have the beats, we can look for the waves in each. This page shows how, and why a wave finder must be able to
# say that a wave is not there.
#
# P and T waves are low and slow, and no single rule describes them. So `delineate` uses another small network. For
# every 8 ms of signal, it gives the probability of being in a P wave, a QRS complex, a T wave or none of them.
#
# ### A wave can be absent
#
# If a wave's probability never passes one half in a beat, we call that wave *absent*. That matters, because in AF
# there is no P wave to find.

# %% tags=["remove-input"]
in_normal, in_af = figures.absent_p_waves(data.rhythms)
page.text(p_in_normal=f"{in_normal:.0%}", p_in_af=f"{in_af:.0%}")
page.figure("absent")

# %% [markdown]
# ```{glue:figure} absent
# :alt: Two strips with waves shaded. The normal one has a P wave before each beat; the one in atrial fibrillation has a rippling baseline instead.
# The waves that our program found, in normal rhythm and in AF. Look for the green band before each spike. Dots mark the peaks.
# ```
#
# Over these two whole records, a P wave is found before {glue:text}`p_in_normal` of the beats in normal rhythm and
# {glue:text}`p_in_af` in AF. Those in AF are false: the network took a ripple for a wave.
#
# ### How well are the waves found?
#
# In the LUDB database, cardiologists marked where each wave begins and ends. The network learnt from its odd-numbered
# records, so we test on the even-numbered ones, in leads I and II. The rival is a method of the NeuroKit2 library,
# which finds the waves by fixed rules. Both methods are given our beats.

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
# [Sensitivity](page:evaluation) says how many of the real waves are found, and PPV how many of the found waves are
# real. {glue:text}`wave_note`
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
# ### What to take away
#
# - **A QRS complex is found by its steepness.** Filter, take the slope, square and average, and each beat becomes one hump.
# - **Height is not enough.** A hump's shape and timing also say whether it is a beat.
# - **One score hides the hard cases.** Look at records and rhythms one by one.
# - **A missed beat looks like an irregular rhythm.** Whatever is computed from RR intervals inherits the detector's errors.
# - **A missing wave is a clue.** A wave finder must be able to report it.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These five exercises use the five real minutes in `signal`, and the functions of the earlier pages. You can do them
# in any order.
#
# ```{exercise} A filter that removes too much
# :label: beats-filter
# *About 15 minutes. Teaches: what a filter does to slow waves.*
#
# One of the studies ahead filters from 3 to 45 Hz. Run `ecgstudy run beats --profile classroom -p low_hz 3 --until detection` and look at the
# figure of the filters. Which waves suffer, and why those?
#
# Then measure it. Write `height(wave, corner_hz)`, which filters `signal` from `corner_hz` to 45 Hz, and returns the
# median height of the `"p"`, `"qrs"` or `"t"` waves. A wave's height is its highest value minus its lowest, from its onset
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
    # ptp, "peak to peak", is the highest value minus the lowest.
    return np.median(
        [np.ptp(filtered[onset : end + 1]) for onset, end in spans]
    )


for wave in ("p", "qrs", "t"):
    kept = height(wave, 3) / height(wave, 0.5)
    print(f"{wave.upper()}: {kept:.0%} of its height")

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
missing = np.delete(steady.beats, np.s_[50::100])
intact = np.diff(rr_intervals(steady.beats, steady.recording.fs))
changes = np.diff(rr_intervals(missing, steady.recording.fs))
print(f"All beats: RMSSD {1000 * np.sqrt(np.mean(intact**2)):.0f} ms")
print(f"1% missed: RMSSD {1000 * np.sqrt(np.mean(changes**2)):.0f} ms")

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

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page says how the records were used and scored, and how our detector departs from the original.
#
# ### How the records were used
#
# The detector's networks were fitted on DS1, with added noise and simulated patients. None was fitted on DS2,
# CPSC 2021 or the mouse. But we watched the errors on those three while we chose among five versions of the detector,
# and set its last thresholds. One DS2 record, 202, is from a patient who is also in DS1. The five minutes of the first
# pages are from record 208, which is in DS1, so they explain the method and do not test it.
#
# We tried one design of network for the waves, and fitted it on LUDB's odd-numbered records.
#
# ### How beats are scored
#
# Stretches of ventricular {term}`flutter <Flutter>` are left out, since they have no separate beats. Nothing else is.
# LUDB is scored only over the stretch in which its beats are labelled. In a mouse, a detection must lie within 15 ms
# of its mark. The real mouse is from PhysioZoo, a collection of animal ECGs.
#
# Over all the MIT-BIH records our F1 is {glue:text}`our_f1`, and that of the best other detector is
# {glue:text}`peer_f1`. Every score of "Ours" includes the recheck. To keep the run short, the tests on other records
# keep two of the four rivals. sleepecg cannot read a signal at 60 Hz or less, so we double such a signal's rate for it.
#
# The detectors were timed on every sixteenth record, and ours takes {glue:text}`time_ratio` times as long as sleepecg.
# Our wave finder runs {glue:text}`wave_speedup` times as fast as NeuroKit2's.
#
# ### Departures from Pan and Tompkins
#
# | | The original | Here | Why |
# |---|---|---|---|
# | Filters | Forwards only, for live use | Symmetric, 5 to 20 Hz, at about 120 samples a second | No delay, and any sampling rate |
# | Levels | Running averages of past peaks | Medians on both sides | One artefact cannot blind it |
# | Decision | Rules | Rules, then a second look and a recheck | Shape and timing say more than height |
# | Missing or flat signal | | No beat, and no interval across it | A gap is not a pause |
#
# Some complexes have an upward and a downward spike of about the same size. The detector then marks the one that it
# marked in the neighbouring beats, because hopping between the two would look like an uneven pulse.
#
# ### Other signals that mislead
#
# Some signals mislead even when every hump is judged well. The command `ecgstudy analyze`, which
# [reads your own recording](page:your-recording), checks for four of them.
#
# | The signal | What would go wrong | What gives it away |
# |---|---|---|
# | Ventricular flutter | No beat stands out, so an emergency is called unreadable | Most of the power lies at one frequency, 2.5 to 7 Hz |
# | A long pause | It is called unreadable too, or noise is taken for beats | Between two clear beats the line is quiet, but not perfectly flat as when a wire comes off |
# | A pulse wave from a finger clip, given by mistake for the ECG | It is given a rhythm, as if it were an ECG | Its beats are smooth, and rise faster than they fall |
# | Samples lost on a cable | Shortened intervals look like an irregular rhythm | Steps too abrupt to have passed the recorder's filter |
