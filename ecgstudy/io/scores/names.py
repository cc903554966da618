"""What the names of columns and of labels say about them."""

import re
import unicodedata
from collections.abc import Iterable

from ecgstudy.support.errors import InputError, abridged, unknown

# For each role, tiers of names: the first tier with a match decides.
_ROLES = {
    "label": (
        "label|labels|truth|groundtruth|gt|ytrue|ytest|(true|actual|reference)(label|class|y)?",
        "y|target|outcome|gold|goldstandard|ref|obs|observed|annotation",
        "class|diagnosis|disease|condition|status",
    ),
    "patient": (
        "(patient|subject|participant|person|individual|animal|mouse|pat|pt|subj"
        "|volunteer|proband|donor)s?(u?id|no|nr|num|number|code|key)?|pid|id(patient|subject)",
        "(patient|subject|participant)name|mrn",
        "(record|recording|case)(id|no|num|number|name)?",
        "id",
    ),
    "fold": (
        "(cv|k|test|outer|strat|val|validation)?folds?(id|no|num|number|index|idx)?",
        "cv|split",
        "(resample|bootstrap|boot|iter|iteration)(id|no|num|number)?",
    ),
    "repeat": (
        "(cv)?(rep|repeat|repetition|seed|randomseed|randomstate|iter|iteration|resample|bootstrap)"
        "s?(id|no|num|number|index|idx)?",
    ),
    "case": ("(sample|image|instance|example|row)(id|idx|index)",),
    "run": ("(run|round|replicate)(id|no|num|number)?",),
    # What the parts of a stacked table may be called, from the surest to the least sure.
    "classifier": (
        "(model|classifier|clf|method|algorithm|algo|learner|estimator|config|wflow|workflow)"
        "(name|id|type)?",
    ),
    "task": ("task(name|id)?",),
    "question": ("(biomarker|marker|endpoint|target|outcome|assay|gene|predictor)(name|id)?",),
    "reader": ("(reader|rater|observer|annotator|treatment|modality|test)(name|id|no)?",),
}
_CASE_NUMBERS = re.compile(r"\.row|rowindex|row_ids")  # of tidymodels, caret and mlr3
_MEASURED_AGAIN = re.compile(
    r"(visit|session|lead|channel|eye|ear|side|limb|vessel|view|slice|beat|window|segment|seg|epoch"
    r"|strip|sample|frame|trial|day|night|week|month|year|date|time|timepoint|timestamp|hour|minute"
    r"|second|start|end|onset|offset|record|recording|ecg|exam|scan|image|lesion|index|idx|row"
    r"|position|run|repeat|rep|fold|split|resample)s?"
)
_MODELS = re.compile(
    r"lr|glm|glmnet|logistic|logreg|regression|lasso|ridge|lda|qda|nb|bayes|knn|svm|svc|tree|cart"
    r"|rf|forest|gbm|gbdt|xgb|lgbm|lightgbm|\w*boost(ing)?|mlp|nn|[acdr]nn|(bi)?lstm|gru|\w*net"
    r"|network|transformer|vit|ensemble|baseline|ours|proposed|ai|rule|decision|margin|algorithm"
    r"|reader|rater|p"
)
_CALLS = re.compile(
    r"(y|label|class)?(preds?|predict|predicted|predictions?|hat)(label|class|y)?|response"
)
_SPLITS = re.compile(
    r"(data)?(set|subset|split|partition|part|type|phase|stage|cohort|group|sample)"
)
_FLAGS = {
    "training": re.compile(r"(is|in|usedfor)?train(ing)?(set|data|flag)?"),
    "test": re.compile(r"(is|in)(test|holdout|heldout)(set|data)?|holdout|heldout|test(set|flag)"),
}
_SCORE_WORDS = re.compile(r"score|prob|pred|logit|model|classifier|risk|output|confidence")
_IDENTIFIERS = {"id", "no", "nr", "num", "number", "idx", "uid", "uuid", "mrn", "code"}
_BOOKKEEPING = re.compile(
    r"(patient|subject|participant|record|recording|case|row|line|index|age|sex|gender|male|female"
    r"|weight|height|bmi|site|centre|center|hospital|device|lead|group|date|time|timestamp|year"
    r"|month|day|second|visit|session|start|end|onset|offset|duration|birth|sample|beat|window"
    r"|segment|epoch|seed|repeat|run|fold|split|label|class|file|filename|name|note|comment"
    r"|remark|rep|repetition|iter|iteration|resample|bootstrap|treatment|modality|task)s?(id|no|num|number)?"
)
_NOT_PEOPLE = re.compile(
    r"age|sex|gender|weight|height|bmi|site|centre|center|hospital|device|lead|date|time|year|month"
    r"|day|duration|birth|label|class|rhythm|diagnosis|database|dataset|subset|fold|repeat|seed"
    r"|visit|session|notes?|comments?|remarks?"
)
_UNITS_AND_FILLERS = re.compile(r"n|y|yrs?|s|secs?|ms|min|kg|cm|m|at|in|of|ecg")

_NEGATIVE = re.compile(
    r"0|-1|-|false|f|no|n|neg|negative|normal|none|absent|control|ctrl|healthy|well|benign"
    r"|sinus( rhythm)?|n?sr|other|alive|survived|nein|non|falsch|faux|falso|阴性|正常|否"
    r"|(no|non|not)[ _-].*"
)
_POSITIVE = re.compile(
    r"\+|true|t|yes|y|pos|positive|abnormal|present|case|ill|sick|diseased?|malignant|event"
    r"|af|afib|atrial fibrillation|ectopic|pvc|arrhythmia|dead|died|ja|oui|wahr|vrai|阳性|异常|是"
)


def plain(text: str) -> str:
    """Text without the differences that typing makes: case, spacing, width, 1.0 for 1."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "")
    text = " ".join(text.casefold().split())
    return text[:-2] if text[-2:] in (".0", ",0") else text


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def tokens(name: str) -> list[str]:
    """The words and numbers of a name; or the name itself, if it has neither."""
    spaced = re.sub(r"(?<=\d)(?=[^\W\d_])|(?<=[^\W\d_])(?=\d)", " ", name)
    return _words(spaced) or [plain(name)]


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?", text))


def guesses(role: str, names: Iterable[str]) -> list[str]:
    """The names that best say `role`, such as label, patient or fold."""
    joined = {name: "".join(_words(re.sub(r"(?<=.)[(\[].*", "", name))) for name in names}
    tiers = ([n for n in joined if re.fullmatch(tier, joined[n])] for tier in _ROLES[role])
    return next(filter(None, tiers), [])


def roles_named(names: list[str]) -> int:
    """How many of label, patient and fold these names seem to cover."""
    return sum(bool(guesses(role, names)) for role in ("label", "patient", "fold"))


def says_patient(name: str) -> bool:
    """Rather than a record or an identifier, which may or may not stand for one."""
    return any(re.match(tier, "".join(_words(name))) for tier in _ROLES["patient"][:2])


def may_name_people(name: str) -> bool:
    """Whether nothing in the name rules out that the column's values are people."""
    ruled_out = says_score(name) or says_stack(name) or guesses("label", [name])
    return not (ruled_out or any(map(_NOT_PEOPLE.fullmatch, tokens(name))))


def says_case(name: str) -> bool:
    """Whether it is the name under which modelling software numbers the cases."""
    return bool(_CASE_NUMBERS.fullmatch(plain(name)))


def says_stack(name: str) -> bool:
    return any(guesses(role, [name]) for role in ("classifier", "task", "question", "reader"))


def says_measured_again(name: str) -> bool:
    """Whether its values are the occasions or the places at which one patient is measured."""
    return any(map(_MEASURED_AGAIN.fullmatch, tokens(name)))


def says_position(name: str) -> bool:
    """Whether the column could tell one of a patient's cases from another, in any model's table."""
    words = _words(name)
    if says_stack(name) or guesses("repeat", [name]) or guesses("fold", [name]) or not words:
        return False
    is_identifier = words[-1] in _IDENTIFIERS or words[-1] in ("case", "file", "filename", "path")
    return is_identifier or (says_measured_again(name) and words not in (["index"], ["row"]))


def says_split(name: str) -> bool:
    return bool(_SPLITS.fullmatch("".join(_words(name))))


def flag_for(name: str) -> str:
    """Which rows a column of yes and no marks: "training", "test", or neither."""
    joined = "".join(_words(name))
    return next((side for side, pattern in _FLAGS.items() if pattern.fullmatch(joined)), "")


def says_call(name: str) -> bool:
    return bool(_CALLS.fullmatch("".join(_words(name))))


def may_hold_calls(name: str) -> bool:
    """Old PyCaret, and Hugging Face's pipelines, save their call as "label"."""
    if "class" in tokens(name) and says_model(name):
        return True
    return any(says_call(word) or word in ("call", "label") for word in [name, *tokens(name)])


def says_model(name: str) -> bool:
    return any(map(_MODELS.fullmatch, tokens(name)))


def names_a_class(name: str, labels: list[str]) -> bool:
    """Whether the name ends in one of the labels, as that of a class's probability does."""
    return any(tokens(name)[-len(tokens(label)) :] == tokens(label) for label in labels)


def says_score(name: str) -> bool:
    words = _words(name)
    has_word = bool({"conf", "certainty"} & set(words)) or bool(_SCORE_WORDS.search("".join(words)))
    return has_word and words[-1] not in _IDENTIFIERS


def says_not_score(name: str) -> bool:
    """Whether the name is that of an identifier, a position in the data or a patient's detail."""
    words = _words(name)
    if name == "#" or words[:1] == ["unnamed"] or (words and words[-1] in _IDENTIFIERS):
        return True
    telling = [word for word in words if not _UNITS_AND_FILLERS.fullmatch(word)]
    return bool(telling) and all(map(_BOOKKEEPING.fullmatch, telling))


def chosen(kind: str, wanted: str, names: list[str]) -> str:
    """The one of `names` that the user means by `wanted`."""
    matches = [n for n in names if n == wanted] or [n for n in names if plain(n) == plain(wanted)]
    if len(matches) != 1:
        raise unknown(kind, wanted, names)
    return matches[0]


def chosen_several(kind: str, wanted: str, names: list[str]) -> list[str]:
    """The same for a list with commas between, whose names may hold commas themselves."""
    known = {plain(name.replace(",", ", ")) for name in names}
    parts = [part for part in wanted.split(",") if part.strip()]
    found = []
    while parts:
        lengths = range(len(parts), 1, -1)
        length = next((n for n in lengths if plain(", ".join(parts[:n])) in known), 1)
        found.append(chosen(kind, ",".join(parts[:length]).strip(), names))
        parts = parts[length:]
    return list(dict.fromkeys(found))


def leaning(label: str, other: str = "") -> int:
    """1 if the word means that a condition is present, -1 if absent, and otherwise 0."""
    if _NEGATIVE.fullmatch(label) or label in (f"non{other}", f"no{other}", f"not{other}"):
        return -1
    return int(bool(_POSITIVE.fullmatch(label)))


def is_plainly_positive(positives: list[str], labels: list[str]) -> bool:
    """Whether these are the positives that the words themselves suggest."""
    try:
        return positives == [positive_label("", labels)]
    except InputError:
        return False


def positive_label(column: str, labels: list[str]) -> str:
    """Which of two labels means that the condition is present, if the words leave no doubt."""
    if len(labels) > 2:
        raise InputError(
            f"Column {column!r} holds {len(labels):,} different labels ({abridged(labels)}), and a "
            "ROC curve needs two. Set one or more against the rest with -p positive LABEL, or "
            "name another column with -p label NAME."
        )
    first, second = (re.sub(r"[.,]0*(e\+0+)?$", "", plain(label)) for label in labels)  # 1.00
    lead = leaning(first, second) - leaning(second, first)
    if not lead:
        raise InputError(
            f"Column {column!r} holds {labels[0]!r} and {labels[1]!r}. Say which of them means "
            "that the condition is present with -p positive LABEL."
        )
    return labels[0] if lead > 0 else labels[1]
