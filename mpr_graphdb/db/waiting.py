"""Wait for a call that may never return, and still answer Ctrl-C, from any thread.

The call gets a thread of its own. So no interrupt lands inside the driver either, which would go on to reuse a
connection whose answers are out of step.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

_TICK_SECONDS = 0.1
# Most calls end this soon by themselves, and then whatever tidies up comes after them.
_PARTING_SECONDS = 0.3


def interruptibly(call: Callable[[], T], tick: Callable[[], None], cancel: Callable[[], object] | None = None) -> T:
    """`tick` runs now and then, and ends the wait by raising. A call that is left behind is told to `cancel`."""
    tick()
    outcome = in_background(call)
    try:
        while not wait([outcome], _TICK_SECONDS).done:
            tick()
    except BaseException:
        if not wait([outcome], _PARTING_SECONDS).done and cancel:
            wait([in_background(cancel)], _PARTING_SECONDS)
        raise
    try:
        return outcome.result()
    finally:
        del outcome  # An error's traceback holds this frame, and the cycle would keep a failed batch's buffers.


def in_background(call: Callable[[], T]) -> Future[T]:
    """Not in a pool, whose threads Python waits for when it exits."""
    outcome: Future[T] = Future()

    def run(outcome: Future[T]) -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)
            del outcome

    threading.Thread(target=run, args=(outcome,), daemon=True).start()
    return outcome
