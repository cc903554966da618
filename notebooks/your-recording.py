# ---
# jupyter:
#   ecgstudy:
#     order: 80
#     stored: false
#     published: {simulated_example: false}
#     demo: {simulated_example: true}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Your own recording
#
# ```{admonition} This is not a diagnosis
# :class: warning
# These are the calls of research models, made for teaching. They miss real problems and raise false alarms. If you are worried about your heart, see a doctor, whatever this page says.
# ```
#
# A watch, a chest strap or a laboratory amplifier has given you a file. **What do the book's methods make of it?**
#
# ```sh
# # A few lines of findings
# ecgstudy analyze my-ecg.csv
# # The same, with the pictures below
# ecgstudy analyze my-ecg.csv --report report.html
# # This whole chapter, for your file
# ecgstudy run your-recording -p file my-ecg.csv
# ```
#
# Nothing leaves your computer. [The page on file formats](../files.md) says what can be read, and [the model cards](../models.md) say how far to trust the answers.
# You will learn to check each finding against the signal behind it. It helps to have read [the chapter on beats](page:beats).
#
# Without a file, this chapter reads five real minutes that come with the sleepecg library. They are part of record 208 of the MIT-BIH Arrhythmia Database, **which the models were trained on**, so expect worse results on your own.

# %% tags=["parameters"]
profile = "published"

# -- The data
# The recording; if empty, five minutes that come with sleepecg
file = ""
# The file's sampling rate in Hz, or 0 for its own (0 to 1000000)
fs = 0.0
# The label or number of its channel; if empty, the ECG is found
lead = ""
# Whose heart it is (human | mouse)
species = "human"

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("your-recording", globals())

# %% [markdown]
# ## What was found
#
# In work of your own, the first step is {func}`~ecgstudy.io.files.read_recording`, which takes one {term}`lead <Lead>` of {term}`ECG` from a file. The call below does that, or gives the example if there is no file. Then {func}`~ecgstudy.analysis.pipeline.analyze` does the rest.

# %%
from ecgstudy.studies.your_recording.source import chosen_recording

recording, source = chosen_recording(file, fs, lead, species, profile)

# %%
import pandas as pd

from ecgstudy import analyze

findings = analyze(recording)
pd.Series(findings.summary()).to_frame("Finding")

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.analysis.events import RATE_INTERVALS
from ecgstudy.plots import findings as figures
from ecgstudy.publishing.page import Page
from ecgstudy.studies.your_recording import answers
from ecgstudy.studies.your_recording.source import SIMULATED

page = Page("your-recording")
if not file and source == SIMULATED:
    page.data("simulator", ["sim0"], simulated=True)
page.text(
    source=source,
    channel=recording.lead or "1",
    rate_intervals=RATE_INTERVALS,
    strip_note=" "
    if file or source == SIMULATED
    else "Here one mark is wrong: the spike at 19.9 s is noise, but is marked"
    " as a normal beat. The list of events does count that moment as noise.",
    notes=page.in_readers_terms(" ".join(findings.warnings)) or " ",
)

# %% [markdown]
# This is {glue:text}`source`, channel {glue:text}`channel`. {glue:text}`notes`
#
# An {term}`ectopic beat <Ectopic beat>` starts in the wrong part of [the heart](page:beats): a *ventricular* one in the lower chambers, and a *supraventricular* one above them. Most people have a few.
# {term}`Atrial fibrillation (AF)` is a rhythm with no pattern. "Other" is everything else that is not plainly normal, such as a fast or slow pulse.
#
# The lowest and highest heart rates are each taken over {glue:text}`rate_intervals` intervals between beats in a row, leaving out noise. So one early beat cannot set them.
#
# ## The signal

# %% tags=["remove-input"]
figures.opening(findings)
page.figure("paper")

# %% [markdown]
# ```{glue:figure} paper
# :alt: The first readable stretch of the ECG on ruled paper, with a mark above each beat.
# The first readable stretch, unfiltered. Check this before anything else: there should be one mark above every beat, and none elsewhere. {glue:text}`strip_note`
# ```
#
# ```{admonition} Check yourself
# :class: question
# Suppose that every second beat is small, and has no mark. What happens to the heart rate in the summary, and would the rhythm look irregular?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The rate is halved, and the rhythm looks perfectly regular. Nothing in the summary gives the mistake away, which is why the strip comes first.
# ```
#
# ## Events
#
# Nobody reads a day of ECG beat by beat. A cardiologist looks for a few kinds of event, and then at the longest of each.

# %% tags=["remove-input"]
figures.definition_table(findings)

# %% [markdown]
# `findings.events` has a row for each event. Here we count them by kind.

# %%
events = findings.events
seconds = events["end_s"] - events["start_s"]
by_kind = seconds.groupby(events["kind"])
by_kind.agg(Count="count", Seconds="sum", Longest="max").round(1)

# %% tags=["remove-input"]
figures.evidence(findings)
page.figure("evidence")

# %% [markdown]
# ```{glue:figure} evidence
# :alt: One ECG strip for each kind of finding, with the finding shaded.
# The longest event of each kind, and the two ectopic beats of which the model is most and least sure. The marks are model-labelled. Movement can pass for an ectopic beat, and a beat that was missed for a pause.
# ```
#
# ```{admonition} Check yourself
# :class: question
# An electrode comes off for eight seconds, and no beat is found. Why is that not reported as a pause, and what could tell the two apart?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# A pause is a claim about the heart, so the signal must be intact. In a true pause the baseline stays where it was, with the same faint noise as between the other beats. A loose lead goes dead flat, jumps, or fills with hum, and is marked as noise.
# ```
#
# ## Rate and rhythm

# %% tags=["remove-input"]
figures.timeline(findings)
page.figure("timeline")

# %% [markdown]
# ```{glue:figure} timeline
# :alt: Heart rate against time, above timelines of the rhythm in each window and of the events.
# Heart rate, the rhythm of each 30-second window, and any events. Each dot is the rate from one interval, even in noise, and the line is the rate of a whole window. The summary's lowest and highest rates use {glue:text}`rate_intervals` intervals, so they match neither.
# ```
#
# ```{admonition} Check yourself
# :class: question
# An hour holds two minutes of AF, and is otherwise normal. What is its {term}`AF burden`, and should the hour be called normal?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# About 3%, and no. Those two minutes are what the recording was made to catch. So one episode of 30 s is enough to call a recording AF, and no recording with a ventricular run or a pause of 3 s is called normal. The price is that one false alarm in a day changes the headline.
# ```

# %% tags=["remove-input"]
plots.poincare(findings.beats)
page.figure("poincare")

# %% [markdown]
# ```{glue:figure} poincare
# :alt: A scatter plot of the interval after each beat against the interval before it.
# A {term}`Poincaré plot` of the {term}`RR intervals <RR interval>`, the times between beats. A steady rhythm stays close to the diagonal. An early beat followed by a pause lies above it and to the left. AF makes a wide cloud.
# ```
#
# ```{admonition} Check yourself
# :class: question
# In {term}`bigeminy <Bigeminy>`, short and long intervals take turns. What does its Poincaré plot look like?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Two tight clusters that mirror each other across the diagonal: short then long, and long then short. The rhythm is irregular, but it repeats, and AF does not.
# ```
#
# ## What to take away
#
# - Look at the strip first. If the beats are marked wrongly, every finding is wrong too.
# - Check each event against its own strip, since noise can imitate most of them.
# - One short event can decide what a whole recording is called.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These test the models by changing the signal. Most use the first minute of the recording. {func}`~ecgstudy.studies.your_recording.figures.side_by_side` analyses several versions of it, and gives one table.

# %%
import numpy as np

from ecgstudy import Recording
from ecgstudy.studies.your_recording.figures import side_by_side

minute = recording.excerpt(start=0, stop=round(60 * recording.fs))

# %% tags=["remove-input"]
# Counted now, since an answer may well give the name `findings` to another.
count_to_expect = answers.surely_ectopic(findings)

# %% [markdown]
# ```{exercise} The wrong rate
# :label: recording-rate
# *About 5 minutes. Teaches: a wrong input can give a believable answer.*
#
# Analyse the first minute as if its sampling rate were a quarter higher than it is. Does anything look broken?
# Set `rate_ratio` to the heart rate that you then get, divided by the true one.
# ```

# %% tags=["starter"]
# Replace None with your answer.
rate_ratio = None

# %% [markdown]
# ```{solution-start} recording-rate
# :class: dropdown
# ```
#
# Often nothing does. The beats are still found, and the heart rate is wrong but believable. That is why a file with no rate is refused, and none is ever assumed.

# %%
hurried = Recording(minute.signal, fs=1.25 * minute.fs, species=species)
true_bpm = analyze(minute).heart_rate_bpm
wrong_bpm = analyze(hurried).heart_rate_bpm
rate_ratio = wrong_bpm / true_bpm if true_bpm and wrong_bpm else None
side_by_side({"True rate": minute, "A quarter too high": hurried})

# %% tags=["check"]
page.check(
    rate_ratio,
    answers.rate_ratio(),
    hint="Do the same samples now take more time, or less?",
    tolerance=0.1,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Expecting the heart rate to fall. Resampling the signal, which changes nothing, in place of giving the same samples another rate.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Upside down
# :label: recording-inverted
# *About 5 minutes. Teaches: testing a model by what should not matter.*
#
# Swap the two electrodes, and change the unit from millivolts to microvolts. Call that recording `swapped`. What should change in the findings, and what does?
# ```

# %% tags=["starter"]
# Replace None with a Recording, and compare it with `minute`.
swapped = None

# %% [markdown]
# ```{solution-start} recording-inverted
# :class: dropdown
# ```
#
# Nothing that matters. The models were built and trained to ignore gain and polarity, though a beat on the borderline may change sides.

# %%
microvolts = -1000 * minute.signal
swapped = Recording(microvolts, fs=minute.fs, species=species, unit="")
side_by_side({"As recorded": minute, "Inverted, × 1,000": swapped})

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Reversing the signal in time. Swapping the electrodes only changes its sign.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Where to draw the line
# :label: recording-cutoff
# *About 5 minutes. Teaches: a count depends on a cutoff.*
#
# A beat is called ectopic when its probability passes 0.5. How much does the count in `findings.beats` depend on that choice?
# Set `surely_ectopic` to the count at a cutoff of 0.9.
# ```

# %% tags=["starter"]
# Replace None with your answer.
surely_ectopic = None

# %% [markdown]
# ```{solution-start} recording-cutoff
# :class: dropdown
# ```
#
# If the count holds steady, the model is sure of itself, rightly or not. If it falls fast as the cutoff rises, suspect noise, and look at the strips.

# %%
probability = findings.beats["ectopic_probability"]
counts = {}
for cutoff in (0.1, 0.3, 0.5, 0.7, 0.9):
    counts[cutoff] = (probability > cutoff).sum()
surely_ectopic = counts[0.9]
pd.Series(counts).rename_axis("Cutoff").to_frame("Beats above it")

# %% tags=["check"]
page.check(
    surely_ectopic,
    count_to_expect,
    hint="Use the column of probabilities, over the whole recording.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Counting the column `ectopic`, which is already cut at 0.5. Taking a steady count as proof that the calls are right.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A stopped heart, or a loose lead?
# :label: recording-pause
# *About 15 minutes. Teaches: telling no event from no data.*
#
# Make a simulated patient with {func}`~ecgstudy.datasets.simulator.simulate`. Insert six seconds without a beat in two ways: as baseline with the usual faint noise, and as missing samples.
# Set `called` to a list of the kinds of event that the two get, in that order.
# ```

# %% tags=["starter"]
# Replace None with a list of two words.
called = None

# %% [markdown]
# ```{solution-start} recording-pause
# :class: dropdown
# ```
#
# Both have the same beats at the same times, so no method that sees only RR intervals could tell them apart. The signal between the beats does.

# %%
from ecgstudy.datasets.simulator import Patient, simulate

calm = simulate(Patient(seed=2, heart_rate_bpm=60), duration_s=60, fs=250)
signal = calm.recording.signal
cut = calm.beats[30] + 150  # just after a T wave
hiss = np.random.default_rng(0).normal(scale=0.01, size=6 * 250)
stopped = Recording(np.insert(signal, cut, signal[cut] + hiss), fs=250)
loose = Recording(np.insert(signal, cut, np.full(6 * 250, np.nan)), fs=250)

called = [analyze(one).events["kind"].iloc[0] for one in (stopped, loose)]
side_by_side({"Simulated, baseline": stopped, "Simulated, missing": loose})

# %% tags=["check"]
page.check(
    called,
    answers.events_of_silences(),
    hint="A baseline needs its faint noise, or it looks like a dead lead.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Filling the gap with zeros, which is a dead lead and no pause. Cutting in the middle of a beat, which leaves a step.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} How much movement is too much?
# :label: recording-motion
# *About 30 minutes. Teaches: the price of refusing to answer.*
#
# Add more and more simulated {func}`~ecgstudy.datasets.motion.electrode_motion` to the first minute. Follow the number of ectopic beats, and the time that is marked as noise.
# Then an open problem: marking noise hides the true ectopic beats in it too. How would you estimate a day's count, with an interval, when a fifth of the day is noise and people have more ectopic beats while they move?
# ```

# %% tags=["starter"]
# The sizes of motion to try, in standard deviations of the signal.
sizes = [0, 0.25, 0.5, 1, 2]

# %% [markdown]
# ```{solution-start} recording-motion
# :class: dropdown
# ```
#
# No beat in marked noise is called ectopic. So as more of the minute is marked, true ectopic beats drop out of the count, though the heart is the same.
#
# You could scale the count up by the share of time that was read. But that assumes that ectopic beats are no more common during movement, which is just what the question doubts. A second lead, or an accelerometer, would let you test it.

# %%
from ecgstudy.datasets.motion import electrode_motion

human_fs = minute.fs * minute.species.physiology.time_scale
rng = np.random.default_rng(0)
motion = electrode_motion(len(minute.signal), human_fs, rng)
rows = {}
for size in (0, 0.25, 0.5, 1, 2):
    shaken = minute.signal + size * np.nanstd(minute.signal) * motion
    found = analyze(Recording(shaken, fs=minute.fs, species=species))
    rows[size] = {
        "Ectopic beats": found.beats["ectopic"].sum(),
        "Seconds of noise": round(np.diff(found.spans("noise")).sum()),
    }
pd.DataFrame(rows).T.rename_axis("Simulated motion (SD)")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Reading a falling count as a calmer heart, when the beats are only hidden. Using white noise, most of which the filter removes.
# ```
#
# ```{solution-end}
# ```
#
# A wrong input seldom gives an error. More often it gives a believable answer, so look at the signal.
