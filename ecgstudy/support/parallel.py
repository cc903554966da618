"""Long loops: spread over processes or a cluster, with progress on stderr."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ecgstudy.support.errors import InputError, require_extra
from ecgstudy.support.openmp import threads_would_crash

T = TypeVar("T")
CONNECT_TIMEOUT_S = 10


def job_count() -> int:
    """How many cores to use, as for scikit-learn's ``n_jobs``.

    Returns
    -------
    int
        ``ECGSTUDY_JOBS``, which ``--jobs`` sets, or else every core. It is 1 on macOS once both
        LightGBM and PyTorch are loaded, since their threads can crash each other there.
    """
    return 1 if threads_would_crash() else _process_count()


def _process_count() -> int:
    return int(os.environ.get("ECGSTUDY_JOBS") or cpu_count())


def use_one_blas_thread() -> None:
    """A matrix product's rounding depends on how it is shared out, and a model can amplify that.

    So cores are used by whole tasks, and no figure depends on how many there are.
    """
    import scipy.linalg  # noqa: F401  # a library can be limited only once it is loaded

    threadpool_limits(1, "blas")
    # For the workers that scikit-learn starts, and any library that is loaded later.
    for library in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[library] = "1"


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar once the loop has taken two seconds."""
    options = _options_for_jupyterlab()
    return tqdm(items, desc=label, total=total, delay=2, mininterval=1, ncols=80, **options)


def _options_for_jupyterlab() -> dict[str, Any]:
    """It shows stderr in red, as if it were an error, and cannot nest one bar below another."""
    if "JPY_SESSION_NAME" not in os.environ or "ECGSTUDY_RUN_FOLDER" in os.environ:
        return {}
    if "ipykernel" not in sys.modules:  # a worker of the notebook's kernel
        return {"disable": True}
    return {"file": sys.stdout, "position": 0, "leave": False}


def parallel_map(
    function: Callable[..., T], items: Iterable[Any], label: str, **keywords: Any
) -> list[T]:
    """Call a function on each item, in parallel and with a progress bar.

    Parameters
    ----------
    function : callable
        Called as ``function(item, **keywords)``, in another process and on one thread.
    items : iterable
        One for each call.
    label : str
        The name on the progress bar.
    **keywords
        Passed to every call.

    Returns
    -------
    list
        The results, in the order of the items.
    """
    listed = list(items)
    done = dict(progress(as_completed(partial(function, **keywords), listed), label, len(listed)))
    return [done[position] for position in range(len(listed))]


def as_completed(function: Callable[[Any], T], items: list[Any]) -> Iterator[tuple[int, T]]:
    """Each item's position and result as it is ready, from processes or from a Dask cluster."""
    tasks = [(function, *numbered) for numbered in enumerate(items)]
    if not (address := os.environ.get("ECGSTUDY_SCHEDULER")):
        processes = _process_count() if len(tasks) > 1 else 1
        with parallel_config("loky", inner_max_num_threads=1):
            workers = Parallel(processes, return_as="generator_unordered")
        yield from workers(map(delayed(_call), tasks))
        return
    # Not through joblib's Dask backend, which stays on this machine if it finds only one worker.
    with dask_client(address) as client:
        from distributed import as_completed as finishing

        futures = [client.submit(partial(_call_on_one_thread, task), pure=False) for task in tasks]
        yield from (future.result() for future in finishing(futures, loop=client.loop))


def dask_client(address: str) -> Any:
    require_extra("distributed", "cluster", "--scheduler")
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}.") from None
    try:
        client.wait_for_workers(1, CONNECT_TIMEOUT_S)
    except TimeoutError:
        client.close()
        raise InputError(f"The Dask scheduler at {address} has no workers.") from None
    return client


def _call(task: tuple[Callable[[Any], T], int, Any]) -> tuple[int, T]:
    function, position, item = task
    return position, function(item)


def _call_on_one_thread(task: tuple[Callable[[Any], T], int, Any]) -> tuple[int, T]:
    use_one_blas_thread()
    return _call(task)
