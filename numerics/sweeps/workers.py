"""Running a sweep's tasks on this machine's threads, or a dask.distributed cluster."""

import itertools
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from importlib import metadata
from typing import Any

from headways.numerics.base.errors import InputError
from headways.numerics.base.threads import thread_count
from headways.numerics.base.version import __version__
from headways.numerics.sweeps.cluster_imports import cluster_module

# Each thread holds a piece, so their default number is part of the bound on memory.
_MOST_DEFAULT_THREADS = 12
_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 120.0
_SECONDS_BETWEEN_CHECKS = 1.0

_RESUME = "Finished pieces are kept if there is a store: repeat the call to resume."


class Workers:
    """An executor, and a way to ask how many tasks it can run at once."""

    def __init__(self, executor: Any, count_slots: Callable[[], int]) -> None:
        self._executor, self._count_slots = executor, count_slots
        self._last_seen = time.monotonic()
        self.slots = count_slots()

    def as_finished(
        self, work: Callable[..., Any], tasks: Iterable[tuple[Any, tuple[Any, ...]]]
    ) -> Iterator[tuple[Any, Any]]:
        """Given keys and arguments, yield keys and results, with only a few under way."""
        waiting = iter(tasks)
        pending: dict[Future[Any], Any] = {}
        while True:
            room = max(2 * self.slots + 1 - len(pending), 0)
            for key, arguments in itertools.islice(waiting, room):
                pending[self._executor.submit(work, *arguments)] = key
            if not pending:
                return
            wait(pending, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED)
            self._keep_count()
            finished = [future for future in pending if future.done()]
            for future in sorted(finished, key=lambda future: future.exception() is not None):
                yield pending.pop(future), future.result()

    def _keep_count(self) -> None:
        unseen = time.monotonic() - self._last_seen
        if unseen < _SECONDS_BETWEEN_CHECKS:
            return
        self.slots = self._count_slots()
        if self.slots:
            self._last_seen = time.monotonic()
        elif unseen > _SECONDS_WITHOUT_WORKERS:
            raise InputError(f"The cluster has had no worker for {unseen:.0f} s. {_RESUME}")


@contextmanager
def workers_for(threads: Any, scheduler: Any) -> Iterator[Workers]:
    """Provide the workers that a user has asked for."""
    if scheduler is not None:
        if threads is not None:
            raise InputError("Give threads or a scheduler, not both: a cluster has its own.")
        with _cluster(scheduler) as workers:
            yield workers
        return
    count = thread_count(threads)
    if threads is None:
        count = min(count, _MOST_DEFAULT_THREADS)
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(pool, lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(scheduler: Any) -> Iterator[Workers]:
    distributed = cluster_module("distributed")
    with ExitStack() as last, ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(_connect(distributed, scheduler))
        try:
            _refuse_other_releases(client)
            executor = client.get_executor(pure=False)
            stack.callback(_cancel_tasks, client, executor)
            yield Workers(executor, lambda: sum(client.nthreads().values()))
        except Exception as error:
            losses = (OSError, CancelledError, distributed.KilledWorker)
            if client.status == "running" and not isinstance(error, losses):
                raise
            # A client that is closed while it tries to reconnect logs a traceback.
            log = logging.getLogger("distributed.client")
            last.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
            raise InputError(f"The cluster was lost ({type(error).__name__}). {_RESUME}") from None


def _cancel_tasks(client: Any, executor: Any) -> None:
    if client.status == "running":
        executor.shutdown(wait=False)


def _connect(distributed: Any, address: Any) -> Any:
    # With no address, Client would quietly start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"scheduler must be an address such as 'tcp://127.0.0.1:8786', not {address!r}."
        )
    try:
        return distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach the scheduler {address}: {error}.") from None


def _refuse_other_releases(client: Any) -> None:
    versions = client.run(metadata.version, "headways", on_error="return")
    try:
        versions["the scheduler"] = client.run_on_scheduler(metadata.version, "headways")
    except ImportError:
        versions["the scheduler"] = None
    for member, version in versions.items():
        if version != __version__:
            found = version if isinstance(version, str) else "none"
            raise InputError(
                f"The whole cluster needs headways {__version__}, but {member} has {found}."
            )
