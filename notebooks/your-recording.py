# ---
# jupyter:
#   ecgstudy:
#     order: 80
#     stored: false
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Your own recording
#
# ```{admonition} This is not a diagnosis
# :class: warning
# These are the calls of research models, made for teaching. They miss real problems and raise false alarms. If you are worried about your heart, see a doctor, whatever this page says.
# ```

# %% [markdown] tags=["lesson"]
# A watch, a chest strap or a laboratory amplifier has given you a file. **What do the book's methods make of it?**
#
# ```sh
# ecgstudy analyze my-ecg.csv                       # a few lines
# ecgstudy analyze my-ecg.csv --report report.html  # this page, for your file
# ```
#
# Nothing leaves your computer. [The page on file formats](../files.md) says what can be read, and [the model cards](../models.md) say how far to trust the answers.
# You will learn to check each finding against the signal behind it. It helps to have read [the chapter on beats](beats.ipynb).
#
# Without a file, this chapter reads five real minutes that come with the sleepecg library. They are part of MIT-BIH record 208, **which the models were trained on**, so expect less on your own.

# %% tags=["parameters"]
profile = "published"
file = ""  # The recording; if empty, five minutes that come with sleepecg
fs = 0.0  # Sampling rate in Hz, or 0 for the file's own (0 to 1000000000)
lead = ""  # A channel's label or number; if empty, the ECG is found
species = "human"  # Whose heart it is (human | mouse)

# %% tags=["hide-input"]
from pathlib import Path

import numpy as np
import pandas as pd
import sleepecg

import ecgstudy
from ecgstudy import plots
from ecgstudy.datasets import simulator
from ecgstudy.publishing.page import Page

page = Page("your-recording")

# %%
if file:
    recording = ecgstudy.read_recording(file, fs or None, lead or None, species)
    source = Path(file).name
elif profile == "demo" or species == "mouse":
    patient = simulator.Patient(species=species, ventricular_share=0.05, af_share=0.4)
    recording, source = simulator.simulate(patient, 180).recording, "a simulated patient"
    page.data("simulator", ["sim0"], simulated=True)
else:
    recording = ecgstudy.Recording(*sleepecg.get_toy_ecg(), lead="MLII")
    source = "five minutes of MIT-BIH record 208"

findings = ecgstudy.analyze(recording)
beats, windows = findings.beats, findings.windows

# %% [markdown]
# ## What was found
#
# This is {glue:text}`source`, channel {glue:text}`channel`. {glue:text}`notes`

# %% tags=["hide-input"]
page.text(source=source, channel=recording.lead or "1", notes=" ".join(findings.warnings) or " ")
pd.Series(findings.summary()).to_frame("Finding")

# %% [markdown]
# An *ectopic* beat starts in the wrong part of the heart, and usually comes early; most people have a few. *Atrial fibrillation* (AF) is a rhythm with no pattern at all.
# "Other" covers everything else that is not plainly normal, a fast or slow pulse and ectopic beats included.
#
# ## The signal

# %% tags=["hide-input"]
line_s = 10 * recording.species.physiology.time_scale
kinds = np.where(beats["ectopic"], "ectopic", "normal")


def show(start_s, title, ax):
    plots.strip(
        recording, start_s, min(line_s, recording.duration_s), beats["sample"], kinds, title, ax
    )


readable = windows[windows["rhythm"] != "unreadable"]
opening_s = readable["start_s"].iloc[0] if len(readable) else 0
lines = int(np.clip(round((recording.duration_s - opening_s) / line_s), 1, 3))
for line, ax in enumerate(
    np.atleast_1d(plots.panels(lines, height=0.3 + 1.7 * lines, sharey=True))
):
    show(opening_s + line * line_s, "", ax)
page.figure("paper")

# %% [markdown]
# ```{glue:figure} paper
# :alt: The first readable stretch of the ECG on ruled paper, with a mark above each beat.
# The first readable stretch, unfiltered. Check this before anything else: there should be one mark above every beat, and none elsewhere.
# ```
#
# ## Rate and rhythm

# %% tags=["hide-input"]
above, below = plots.panels(2, height=4.2, sharex=True, height_ratios=[5, 2])
plots.heart_rate(beats, windows, above).label_outer()
plots.rhythm_timeline(windows, below)
page.figure("timeline")
burden = findings.af_burden
page.text(
    burden="No rhythm is given for this recording."
    if burden is None
    else f"The AF burden, its share of the readable time, is {burden:.1%}."
)

# %% [markdown]
# ```{glue:figure} timeline
# :alt: Heart rate against time, above a timeline of the rhythm in each window.
# Heart rate, and the rhythm of each 30-second window. {glue:text}`burden`
# ```

# %% tags=["hide-input"]
plots.poincare(beats)
page.figure("poincare")

# %% [markdown]
# ```{glue:figure} poincare
# :alt: A scatter plot of the interval after each beat against the interval before it.
# A Poincaré plot of the RR intervals, the times between beats. A steady rhythm hugs the diagonal. An early beat followed by a pause lies above it and to the left. AF makes a wide cloud.
# ```
#
# ## The strips behind the findings

# %% tags=["hide-input"]
moments = {}
for rhythm, part in windows.groupby("rhythm"):
    middle = part.iloc[len(part) // 2]
    moments[f"A window called {plots.RHYTHMS[rhythm]}"] = (middle["start_s"] + middle["end_s"]) / 2
suspects = beats[beats["ectopic"]].sort_values("ectopic_probability")
if len(suspects):
    moments["The most certain ectopic beat"] = suspects["time_s"].iloc[-1]
if len(suspects) > 1:
    moments["The least certain ectopic beat"] = suspects["time_s"].iloc[0]
if beats["rr_s"].count():
    slowest = beats.loc[beats["rr_s"].idxmax()]
    moments[f"The longest interval, {slowest['rr_s']:.2f} s"] = (
        slowest["time_s"] - slowest["rr_s"] / 2
    )
moments = moments or {"The middle of the recording": recording.duration_s / 2}
axes = np.atleast_1d(plots.panels(len(moments), height=0.2 + 1.8 * len(moments)))
for ax, (title, time_s) in zip(axes, moments.items(), strict=True):
    show(time_s - line_s / 2, title, ax)
page.figure("evidence")

# %% [markdown]
# ```{glue:figure} evidence
# :alt: One ECG strip for each finding, centred on the moment that gave rise to it.
# Each strip is centred on its finding. The marks are model-labelled. Movement can pass for an ectopic beat, and a beat that was missed for a pause.
# ```

# %% [markdown] tags=["lesson"]
# ## Exercises
#
# ```{exercise} The wrong rate
# :label: recording-rate
# Rerun this chapter on a file of yours with `ecgstudy run your-recording -p file my-ecg.csv -p fs 250`, where 250 is not its true rate. Does anything look broken?
# ```
#
# ```{solution-start} recording-rate
# :class: dropdown
# ```
#
# Often nothing does. The beats are still found, and the heart rate is wrong but believable. That is why a file with no rate is refused, and none is ever assumed.

# %% tags=["lesson"]
minute = recording.excerpt(0, round(60 * recording.fs))
told = {
    f"Read at {share * minute.fs:g} Hz": ecgstudy.Recording(
        minute.signal, share * minute.fs, species
    )
    for share in (1, 1.25)
}
pd.DataFrame({name: ecgstudy.analyze(r).summary() for name, r in told.items()}).fillna("")

# %% [markdown] tags=["lesson"]
# ```{solution-end}
# ```
#
# ```{exercise} Upside down
# :label: recording-inverted
# Swap the two electrodes, and change the unit from millivolts to microvolts. What should change?
# ```
#
# ```{solution-start} recording-inverted
# :class: dropdown
# ```
#
# Nothing that matters. The models were built and trained to ignore gain and polarity, though a beat on the borderline may change sides.

# %% tags=["lesson"]
swapped = ecgstudy.Recording(-1000 * minute.signal, minute.fs, species, unit="")
both = {"As recorded": minute, "Inverted, × 1,000": swapped}
pd.DataFrame({name: ecgstudy.analyze(r).summary() for name, r in both.items()}).fillna("")

# %% [markdown] tags=["lesson"]
# ```{solution-end}
# ```
#
# ```{exercise} Where to draw the line
# :label: recording-cutoff
# A beat is called ectopic when its probability passes 0.5. How much does the count depend on that choice?
# ```
#
# ```{solution-start} recording-cutoff
# :class: dropdown
# ```
#
# If the count holds steady, the model is sure of itself, rightly or not. If it melts away as the cutoff rises, suspect noise, and look at the strips.

# %% tags=["lesson"]
counts = {
    cutoff: (beats["ectopic_probability"] > cutoff).sum() for cutoff in (0.1, 0.3, 0.5, 0.7, 0.9)
}
pd.DataFrame(counts, ["Beats above the cutoff"])

# %% [markdown] tags=["lesson"]
# ```{solution-end}
# ```
