"""Long loops: spread over processes, with progress on stderr."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed
from tqdm import tqdm

T = TypeVar("T")


def job_count() -> int:
    """How many cores to use: `ECGSTUDY_JOBS` (which `--jobs` sets), or all of them."""
    return int(os.environ.get("ECGSTUDY_JOBS") or cpu_count())


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar once the loop has taken two seconds."""
    return tqdm(items, desc=label, total=total, delay=2, mininterval=1, ncols=80)


def parallel_map(
    function: Callable[..., T], items: Iterable[Any], label: str, **keywords: Any
) -> list[T]:
    """`[function(item, **keywords) for item in items]` on `job_count()` processes."""
    listed = list(items)
    workers = Parallel(job_count() if len(listed) > 1 else 1, return_as="generator")
    results = workers(delayed(function)(item, **keywords) for item in listed)
    return list(progress(results, label, len(listed)))
