"""Sharing a list of tasks with one forked process."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from headways.numerics.base.threads import thread_count

Result = TypeVar("Result")


def from_both_ends(
    task: Callable[[int], Result], count: int, *, share: bool
) -> Iterator[tuple[int, Result]]:
    """Yield the index and result of each of `count` tasks, in any order.

    This process works from the front and a fork from the back, so neighbours, which share their
    costly parts, stay together. A fork, unlike a fresh interpreter, runs the very code that this
    process holds, patches included. Whatever it fails to deliver is done here.
    """
    done = set()
    if share and sys.platform == "linux" and thread_count(None) > 1:
        for index, result in _shared(task, count):
            done.add(index)
            yield index, result
    yield from ((index, task(index)) for index in range(count) if index not in done)


def _shared(task: Callable[[int], Result], count: int) -> Iterator[tuple[int, Result]]:
    fork = multiprocessing.get_context("fork")
    try:
        tickets = fork.Semaphore(count)
        ours, theirs = fork.Pipe(duplex=False)
        worker = fork.Process(target=_from_the_back, args=(task, count, tickets, ours, theirs))
        worker.start()
    except OSError:  # a sandbox without semaphores or processes
        return
    theirs.close()
    try:
        for index in range(count):
            if not tickets.acquire(block=False):
                break
            yield index, task(index)
            yield from _received(ours, timeout=0)
        yield from _received(ours, timeout=None)
    finally:
        ours.close()
        worker.terminate()
        worker.join()


def _from_the_back(
    task: Callable[[int], Any], count: int, tickets: Any, inbox: Connection, outbox: Connection
) -> None:
    inbox.close()  # so that sending fails, and this process ends, if its parent is killed
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # unwind, leaving no partial file
    for index in reversed(range(count)):
        if not tickets.acquire(block=False):
            return
        try:
            outbox.send((index, task(index)))
        except Exception:  # the parent has gone, or will do the rest itself
            return


def _received(inbox: Connection, timeout: float | None) -> Iterator[Any]:
    with suppress(EOFError, OSError):
        while inbox.poll(timeout):
            yield inbox.recv()
