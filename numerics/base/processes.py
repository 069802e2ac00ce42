"""Sharing a list of tasks with forked processes."""

import signal
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Result = TypeVar("Result")


def in_processes(
    task: Callable[[int], Result], count: int, workers: int
) -> Iterator[tuple[int, Result]]:
    """Yield the index and result of each of `count` tasks, in any order.

    This process works from the front and its forks from the back, so neighbours, which may share
    costly parts, stay together. A fork, unlike a fresh interpreter, runs the very code that this
    process holds. Whatever the forks fail to deliver is done here, as is all outside Linux.
    """
    done = set()
    if sys.platform == "linux" and (forks := min(workers, count) - 1) > 0:
        for index, result in _shared(task, count, forks):
            done.add(index)
            yield index, result
    yield from ((index, task(index)) for index in range(count) if index not in done)


def _shared(task: Callable[[int], Any], count: int, forks: int) -> Iterator[tuple[int, Any]]:
    import multiprocessing

    if multiprocessing.current_process().daemon:  # a worker of the user's pool may not fork
        return
    context, inboxes, started = multiprocessing.get_context("fork"), [], []
    try:
        try:
            untaken = context.Array("q", [0, count])
            for _ in range(forks):
                inbox, outbox = context.Pipe(duplex=False)
                inboxes.append(inbox)
                worker = context.Process(target=_work, args=(task, untaken, inboxes, outbox))
                worker.start()
                started.append(worker)
                outbox.close()
        except OSError:  # a sandbox without semaphores or processes
            return
        while (index := _take(untaken, from_back=False)) is not None:
            yield index, task(index)
            yield from _received(inboxes, timeout=0)
        yield from _received(inboxes, timeout=None)
    finally:
        for inbox in inboxes:
            inbox.close()
        for worker in started:
            worker.terminate()
            worker.join()


def _take(untaken: Any, *, from_back: bool) -> int | None:
    """Take one index from an end of the shared range."""
    with untaken.get_lock():
        first, end = untaken[:]
        if first == end:
            return None
        untaken[:] = (first, end - 1) if from_back else (first + 1, end)
    return int(end - 1 if from_back else first)


def _work(task: Callable[[int], Any], untaken: Any, inboxes: list[Any], outbox: Any) -> None:
    import pickle
    from concurrent.futures import ThreadPoolExecutor

    for inbox in inboxes:
        inbox.close()  # so that sending fails, and this process ends, if its parent is killed
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # unwind, leaving no partial file
    # A full pipe waits for the parent's own task, so a thread sends while the work goes on.
    with ThreadPoolExecutor(1) as sender:
        sent = sender.submit(int)
        while (index := _take(untaken, from_back=True)) is not None:
            try:
                message = pickle.dumps((index, task(index)))
                if sent.done():
                    sent.result()
            except Exception:  # the parent has gone, or will do the rest itself
                return
            sent = sender.submit(outbox.send_bytes, message)


def _received(inboxes: list[Any], timeout: float | None) -> Iterator[Any]:
    from multiprocessing.connection import wait

    while (unfinished := [inbox for inbox in inboxes if not inbox.closed]) and (
        ready := wait(unfinished, timeout)
    ):
        for inbox in [inbox for inbox in unfinished if inbox in ready]:
            try:
                yield inbox.recv()
            except (EOFError, OSError):
                inbox.close()
