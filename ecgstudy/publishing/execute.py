"""Execute a notebook with papermill, in the interpreter that runs ecgstudy."""

import copy
import logging
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine, papermill_engines

from ecgstudy.publishing.cells import FIRST_PAGE, code_cells, page_begun, pages, tags
from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.parameters import Value, without_folders
from ecgstudy.support.errors import InputError, RunFailed, in_run_terms, require_extra

_KERNEL_ENVIRONMENT = {
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
    # glibc otherwise hands each training step's memory back, and the next step faults it in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(512 * 2**20),
}
_LONGEST_SOCKET_PATH = 100  # bytes; macOS allows 104, and Jupyter adds a number to ours


def _transport(private_folder: str) -> dict[str, str]:
    """Unix sockets where there are any, since runs that start together may choose one TCP port."""
    address = Path(private_folder, "kernel")
    if os.name != "posix" or len(os.fsencode(address)) > _LONGEST_SOCKET_PATH:
        return {}
    return {"transport": "ipc", "ip": str(address)}


def _own_kernel(environment: dict[str, str], private_folder: str) -> type[AsyncKernelManager]:
    # -P: a stray `numpy.py` in the working directory must not stand in for the library.
    # Not ipykernel_launcher, which drops a PYTHONPATH that names the working directory.
    launch = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}"]
    launch += ["--HistoryManager.enabled=False", "--log-level=CRITICAL"]

    class ThisInterpreter(KernelSpecManager):
        def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
            return KernelSpec(argv=launch, env=_KERNEL_ENVIRONMENT | environment, language="python")

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            options |= _transport(private_folder)
            super().__init__(kernel_spec_manager=ThisInterpreter(), **options)

    return OwnKernel


class _Engine(NBClientEngine):
    """Reports each section as it starts, and notes the time at which each part does."""

    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, clock: dict[str, float], **options: Any
    ) -> Any:
        start_cell = nb_man.cell_start

        def announce(cell: NotebookNode, *args: Any, **keywords: Any) -> None:
            if part := page_begun(cell):
                clock[part] = time.time()
            if cell.cell_type == "markdown":
                for line in cell.source.splitlines():
                    if line.startswith("## "):
                        print(f"  {line[3:]}", file=sys.stderr, flush=True)
            start_cell(cell, *args, **keywords)

        nb_man.cell_start = announce
        return super().execute_managed_notebook(nb_man, kernel_name, **options)


papermill_engines.register("ecgstudy", _Engine)


def execute(
    chapter: Chapter,
    profile: str,
    values: dict[str, Value],
    environment: dict[str, str] | None = None,
    until: str | None = None,
) -> tuple[NotebookNode, dict[str, float]]:
    """The executed chapter, and the time at which each part began and, under "", the run ended.

    What it writes to stderr goes to the terminal and not to the page.
    """
    if chapter.settings.get("deep"):
        require_extra("torch", "deep", f"Chapter {chapter.name}")
    source = copy.deepcopy(chapter.source)
    if until:
        parts = list(pages(source).values())[: chapter.parts.index(until) + 1]
        source.cells = [cell for part in parts for cell in part]
    # The sizes are spelt out, so that the saved notebook shows every value that it ran with.
    defaults = chapter.values("published")
    changed = {name: value for name, value in values.items() if value != defaults[name]}
    if profile != "published":
        changed = {"profile": profile} | {name: values[name] for name in chapter.sizes} | changed
    clock = {FIRST_PAGE: time.time()}
    warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)  # ZeroMQ, on Windows
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        with tempfile.TemporaryDirectory() as private_folder:
            notebook = papermill.execute_notebook(
                source,
                None,
                changed,
                engine_name="ecgstudy",
                clock=clock,
                progress_bar=False,
                stderr_file=sys.stderr,
                kernel_manager_class=_own_kernel(environment or {}, private_folder),
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == InputError.__name__:
            raise InputError(in_run_terms(error.evalue)) from None
        if error.ename == KeyboardInterrupt.__name__:
            raise KeyboardInterrupt from None
        raise RunFailed(
            f"{chapter.name} failed in this cell:\n\n{error.source}\n\n"
            f"{error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise RunFailed(f"{chapter.name}: the kernel died. Is there memory enough?") from None
    if any(cell.source.strip() and cell.execution_count is None for cell in code_cells(notebook)):
        raise RunFailed(f"{chapter.name} stopped before its last cell.")
    return _tidied(notebook, chapter, changed), clock | {"": time.time()}


def _tidied(notebook: NotebookNode, chapter: Chapter, changed: dict[str, Value]) -> NotebookNode:
    """Without the clock times, paths and progress bars that differ from run to run."""
    notebook.metadata = copy.deepcopy(chapter.source.metadata)
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        cell.metadata = NotebookNode({"tags": tags(cell)} if tags(cell) else {})
        if "injected-parameters" in tags(cell):
            lines = [f"{name} = {value!r}" for name, value in without_folders(changed).items()]
            cell.source = "\n".join(["# Parameters", *lines])
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook
