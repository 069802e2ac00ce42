"""A time limit for symbolic work, which may otherwise run for ever."""

import ctypes
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NoReturn, TypeVar

Result = TypeVar("Result")

# The limit counts processor time, so that a busy machine reaches the same results. Work that
# waits, or is starved, is stopped by the clock at this multiple of the limit.
_CLOCK_FACTOR = 6
_POLL_SECONDS = 0.05
_deadline: float | None = None  # set in a child, whose own children must not outlive it


class TimeLimitError(TimeoutError):
    """The work did not finish within its time limit, or its process died."""


def within(seconds: float, work: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Result:
    """Return `work(*args, **kwargs)`, or raise `TimeLimitError` after `seconds` of processor time.

    The work runs in a forked process, so it can be stopped inside C code and from any thread.
    Closures are fine, but the result must be picklable, and side effects are lost. An exception
    of the work is raised again here. Where there is no fork, the work runs in this thread and is
    interrupted between two Python instructions.
    """
    if seconds <= 0:
        raise TimeLimitError("No time was left.")
    if not hasattr(os, "fork"):
        return _interrupted(seconds, lambda: work(*args, **kwargs))
    deadline = min(time.monotonic() + _CLOCK_FACTOR * seconds, _deadline or float("inf"))
    inbox, outbox = Pipe(duplex=False)
    with inbox, outbox:
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                child = os.fork()  # warns if there are threads; a stuck child only times out
        except OSError:
            return _interrupted(seconds, lambda: work(*args, **kwargs))
        if child == 0:
            _serve(outbox, seconds, deadline, lambda: work(*args, **kwargs))
        outbox.close()
        answer = _wait(inbox, child, deadline)
    if answer is None:
        raise TimeLimitError(f"The work did not finish within {seconds:g} s.")
    failed, value = answer
    if failed:
        raise value
    return value


def attempt(seconds: float, work: Callable[..., Result], /, *args: Any, **kw: Any) -> Result | None:
    """Like `within`, but return None if time runs out or the work raises, as sympy often does."""
    try:
        return within(seconds, work, *args, **kw)
    except Exception:
        return None


def _serve(
    outbox: Connection, seconds: float, deadline: float, work: Callable[[], Any]
) -> NoReturn:
    """Do the work in the child, which the kernel ends in time even if the parent is killed."""
    global _deadline
    try:
        if _deadline is None:
            os.setpgid(0, 0)
        _deadline = deadline
        for number in (signal.SIGPROF, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, (signal.SIGPROF, signal.SIGALRM))
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, max(deadline - time.monotonic(), 1e-3))
        try:
            answer = (False, work())
        except Exception as error:
            answer = (True, error)
        try:
            outbox.send(answer)
        except Exception as error:
            outbox.send((True, RuntimeError(f"The result cannot be passed on: {error}")))
    finally:
        os._exit(0)


def _wait(inbox: Connection, child: int, deadline: float) -> tuple[bool, Any] | None:
    """Return the child's answer, if it gives one, and end it and its own children."""
    try:
        while time.monotonic() < deadline:
            if inbox.poll(_POLL_SECONDS):
                return inbox.recv()
    except (EOFError, OSError):
        pass
    finally:
        for kill in (os.kill, os.killpg):
            with suppress(OSError):
                kill(child, signal.SIGKILL)
        with suppress(ChildProcessError):
            os.waitpid(child, 0)
    return None


class _Interrupt(BaseException):
    """Passes through sympy's own `except Exception`."""


def _interrupted(seconds: float, work: Callable[[], Result]) -> Result:
    thread = ctypes.c_ulong(threading.get_ident())
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
    timer = threading.Timer(seconds, interrupt, (thread, ctypes.py_object(_Interrupt)))
    try:
        try:
            timer.start()
            return work()
        finally:
            timer.cancel()
            timer.join()
    except _Interrupt:
        raise TimeLimitError(f"The work did not finish within {seconds:g} s.") from None
