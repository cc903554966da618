"""Write the notebooks that the site's Binder buttons open. Run it from the checkout.

They are the students' copies, since only the classroom profile fits in Binder's 2 GB.
"""

from pathlib import Path

import nbformat

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.course.notebooks import student_notebook
from ecgstudy.support.files import write_text

if __name__ == "__main__":
    for chapter in all_chapters():
        notebook = student_notebook(chapter)
        write_text(Path("notebooks", f"{chapter.name}.ipynb"), nbformat.writes(notebook))
