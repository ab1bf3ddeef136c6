"""Running jobs in other processes, in order, and leaving none behind."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def in_parallel(
    work: Callable[[Job], Outcome],
    jobs: Sequence[Job],
    count: int,
    if_lost: Callable[[Job], Outcome],
) -> Generator[Outcome, None, None]:
    """`if_lost` stands in for a job whose process died, as when memory ran out."""
    # A fork shares the modules that are loaded already. Other systems do not fork safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(count, context, initializer=_follow_parent)
    try:
        for job, future in [(job, pool.submit(work, job)) for job in jobs]:
            try:
                yield future.result()
            except BrokenExecutor:
                yield if_lost(job)
    finally:
        for child in multiprocessing.active_children():
            child.kill()
        pool.shutdown()


def _follow_parent() -> None:
    """The parent handles Ctrl-C, and a worker ends when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def wait_for_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_for_parent, daemon=True).start()
