"""Where packed calls go: joblib's processes, or the Dask cluster named in the options."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from sdp_contracts.base.errors import SdpError, WorkerError
from sdp_contracts.base.options import CURRENT, PROGRESS, progress, set_within
from sdp_contracts.base.types import R
from sdp_contracts.text.display import describe_error

PATIENCE = 15.0
"""Seconds to wait for a scheduler to answer, or for a cluster that has no workers to get one."""


class Workers(NamedTuple):
    size: int
    send: Callable[[list[bytes]], list[bytes]]

    def run(self, work: Sequence[Callable[[], R]]) -> list[R]:
        """Every result, in order, or an error."""
        from sdp_contracts.workers.serialise import PackedCall, by_value

        with by_value():
            calls = list(map(PackedCall, work))
        try:
            replies = self.send([packed.content for packed in calls])
        except SdpError:
            raise
        except Exception as error:
            cause = " ".join(describe_error(error).split())[:300]
            raise WorkerError(f"A worker died or failed, so the check did not finish.\n{cause}") from error
        return [packed.open(reply) for packed, reply in zip(calls, replies, strict=True)]


@contextmanager
def pool() -> Iterator[Workers | None]:
    options = CURRENT.get()
    if options.scheduler is not None:
        with _client(options.scheduler) as client, client.as_current():
            yield Workers(max(sum(client.nthreads().values()), 1), partial(_through_dask, client))
    elif options.parallel:
        import joblib

        from sdp_contracts.workers.serialise import run_packed

        watch = {"initializer": _end_with, "initargs": (os.getpid(),)} if os.name == "posix" else {}
        with joblib.Parallel(options.jobs, backend="loky", batch_size=1, **watch) as parallel:
            size = joblib.effective_n_jobs(options.jobs)
            yield Workers(size, lambda contents: parallel(map(joblib.delayed(run_packed), contents)))
    else:
        yield None


def _end_with(parent: int) -> None:
    """Have this worker end once its parent has. One that is killed cannot stop its workers itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.05)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_each(work: list[Callable[[], R]]) -> list[R]:
    """A single piece of work stays here, where its own tabulation can use the workers."""
    if len(work) <= 1:
        return [piece() for piece in work]
    with pool() as workers:
        if workers:
            return workers.run(work)
    results: list[R] = []
    for piece in work:
        progress("Checking instances", len(results) / len(work))
        with set_within(PROGRESS, None):  # one bar for them all
            results.append(piece())
    return results


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise WorkerError("A scheduler needs Dask: install sdp-contracts with its `dask` extra.") from None
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkerError(f"No Dask scheduler answers at {address}: {describe_error(error)}") from None


def _through_dask(client: Any, contents: list[bytes]) -> list[bytes]:
    from distributed import wait

    from sdp_contracts.workers.serialise import run_packed

    futures = [client.submit(run_packed, content, pure=False) for content in contents]
    # Dask retries the work of a dead worker, but would wait for ever once none is left.
    last_seen = time.monotonic()
    while not all(future.done() for future in futures):
        try:
            wait(futures, timeout=1)
        except TimeoutError:
            if client.status == "running" and client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > PATIENCE:
                raise WorkerError(f"The Dask cluster has had no worker for {PATIENCE:g} seconds.") from None
    return [future.result() for future in futures]
