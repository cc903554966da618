"""A claim as it is stored in the results, and as it is shown: a few plain sentences."""

import math
from dataclasses import replace
from html import escape
from typing import Any

from ecgstudy.evaluation.claims import MARGIN, Claim, Evidence, outcome, patients_to_settle
from ecgstudy.evaluation.intervals import Estimate

Entry = dict[str, Any]
NO_INTERVAL = "Judged on the figures as they stood, without an interval."
# Colour and sign, so that neither has to carry the meaning alone.
LOOKS = {
    "holds": ("#009E73", "✓ Holds"),
    "fails": ("#D55E00", "✗ Fails"),
    "inconclusive": ("#E69F00", "? Inconclusive"),
    "not testable": ("#8a8a8a", "– Not testable here"),
}
BASIS_IN_WORDS = {
    "paper's data": "on the paper's own data",
    "stand-in": "on a stand-in",
    "paper's own figures": "by the paper's own figures",
}


def claim_entry(key: str, printed: Entry, evidence: Evidence, simulated: bool = False) -> Entry:
    """The JSON of one claim. `printed` is its entry in `data/reported/`."""
    basis = evidence.basis
    stand_in = evidence.stand_in
    if simulated and basis != "paper's own figures":
        basis = "stand-in"
        stand_in = "simulated patients"
    claim = Claim(
        printed["statement"],
        printed["reported"],
        evidence.found,
        evidence.outcome == "holds",
        bool(stand_in),
        evidence.new_patients,
        evidence.best,
        evidence.outcome,
    )
    entry = {"id": key, **vars(claim), "verdict": claim.verdict}
    entry |= {"basis": basis, "stand_in_note": stand_in}
    entry |= {"where": printed.get("where", ""), "ours": evidence.ours}
    if printed.get("timing"):
        entry["timing"] = True
    effect = evidence.effect
    if effect is None:
        return entry | {"reason": evidence.reason}
    ends = dict.fromkeys(("value", "low", "high"), float(effect))
    if isinstance(effect, Estimate):
        ends |= {"low": effect.low, "high": effect.high}
    if not all(map(math.isfinite, ends.values())):
        reason = "This run has too few cases for an interval."
        return claim_entry(key, printed, replace(evidence, effect=None, reason=reason), simulated)
    entry["effect"] = {name: float(f"{number:.6g}") for name, number in ends.items()}
    entry["effect_scale"] = printed.get("scale", "Above zero when the claim is true")
    entry["paper_effect"] = printed.get("paper_effect")
    entry["outcome_by_plain_jackknife"] = outcome(getattr(effect, "plain", effect))
    if evidence.outcome == "inconclusive" and isinstance(effect, Estimate):
        entry["tie"] = printed.get("kind") == "order" and max(-effect.low, effect.high) <= MARGIN
        entry["patients"] = effect.patients
        # More patients are no remedy where the patients are the paper's own.
        lacks_patients = basis == "stand-in" and not entry["tie"]
        entry["patients_to_settle"] = patients_to_settle(effect) if lacks_patients else None
    return entry


def with_outcome(entry: Entry) -> Entry:
    """A claim from any release, given the keys that every claim has today."""
    entry = {"basis": "stand-in" if entry["stand_in"] else "paper's data"} | entry
    if entry.get("outcome"):
        return entry
    return entry | {"outcome": "holds" if entry["holds"] else "fails", "reason": NO_INTERVAL}


def claim_cards(entries: list[Entry]) -> str:
    """HTML that needs no style sheet or script, and fits a phone."""
    return "".join(_card(with_outcome(entry)) for entry in entries)


def look(entry: Entry) -> tuple[str, str]:
    """The colour of a claim's outcome, and the outcome in a word or two."""
    colour, words = LOOKS[entry["outcome"]]
    return colour, "= A tie" if entry.get("tie") else words


def _card(entry: Entry) -> str:
    colour, verdict = look(entry)
    basis = "" if entry["outcome"] == "not testable" else f", {BASIS_IN_WORDS[entry['basis']]}"
    findings = [entry.get("reason", ""), entry["found"], _doubt(entry)]
    lines = [
        f"<strong>The claim: {escape(entry['statement'])}.</strong>",
        f"<strong>{verdict}</strong>{basis}. {escape(' '.join(filter(None, findings)))}",
    ]
    # Earlier releases stored a bare number here, which says nothing by itself.
    if entry["new_patients"].endswith("."):
        lines.append(escape(entry["new_patients"]))
    note = f"In the paper{_place(entry.get('where', ''))}: {entry['reported']}."
    if entry.get("stand_in_note"):
        note += f" Our stand-in: {entry['stand_in_note']}."
    return (
        f'<div class="claim" id="claim-{escape(entry["id"])}" '
        f'style="border-left:4px solid {colour};padding:.1rem 0 .1rem .8rem;'
        'margin:1.4rem 0">'
        + "".join(f'<p style="margin:.3rem 0">{line}</p>' for line in lines)
        + f'<p style="margin:.3rem 0;font-size:.85rem">{escape(note)}</p></div>'
    )


def _place(where: str) -> str:
    """Such as " (abstract and section 3)", from "Abstract; 3"."""
    parts = [
        f"section {part}" if part[:1].isdigit() else part.lower() for part in where.split("; ")
    ]
    return f" ({' and '.join(parts)})" if where else ""


def _doubt(entry: Entry) -> str:
    if entry.get("tie"):
        return f"Any difference is within {MARGIN}, which is too small to matter."
    if needed := entry.get("patients_to_settle"):
        return f"It would take about {needed:,} patients to settle; we have {entry['patients']:,}."
    return ""
