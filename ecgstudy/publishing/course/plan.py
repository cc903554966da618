"""The eight classes, and the closing project."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Lesson:
    """One class: a lecture on `chapter`, then work in the first of the notebooks in `labs`."""

    number: int
    chapter: str
    labs: tuple[str, ...]
    idea: str

    def file_name(self, chapter: str) -> str:
        """Without its extension. Files sort in the order of the classes."""
        return f"{self.number}-{chapter}"


CLASSES = (
    Lesson(1, "beats", ("beats",), "A detector is a chain of simple filters"),
    Lesson(2, "evaluation", ("evaluation",), "Patients are the unit of evidence"),
    Lesson(
        3, "af-features", ("af-features",), "Look for the dull explanation before blaming a paper"
    ),
    Lesson(4, "ectopic-beats", ("ectopic-beats",), "A small p-value can come from counting beats"),
    Lesson(5, "beat-types", ("beat-types",), "A test set can leak in three ways"),
    Lesson(
        6, "rhythm-boosting", ("rhythm-boosting",), "Features have costs, and labels have authors"
    ),
    Lesson(7, "af-resnet", ("af-resnet",), "Folds that agree can all mislead"),
    Lesson(8, "scoreboard", ("your-study", "your-recording"), "“Inconclusive” is a result"),
)
PROJECT = "project"
"""Its page is `book/project.md`."""
NOTEBOOKS = {
    **{name: f"{lesson.file_name(name)}.ipynb" for lesson in CLASSES for name in lesson.labs},
    PROJECT: "closing-project.ipynb",
}
"""The file of each notebook in the pack, by the name that a `page:` link gives it."""
