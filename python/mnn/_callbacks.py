# SPDX-License-Identifier: GPL-3.0-or-later
"""What Companion's callbacks use in place of a block's setters."""

import threading
import weakref
from typing import Any

from gnuradio import gr

_lock = threading.Lock()
_waiting: weakref.WeakKeyDictionary[Any, dict[str, tuple[Any, ...]]] = weakref.WeakKeyDictionary()


def set_or_wait(setter: Any, *values: Any) -> None:
    """Call a block's setter, as in `set_or_wait(block.set_freq, 1e3)`, without raising.

    A value that is refused gets a warning, and waits until another setting makes it valid.
    An exception in a Qt slot would end the program, and Companion changes settings that limit
    each other one at a time.
    """
    block = setter.__self__
    with _lock:
        waiting = _waiting.setdefault(block, {})
        waiting.pop(setter.__name__, None)
        if refusal := _refusal(setter, values):
            waiting[setter.__name__] = values
            gr.logger(block.name()).warn(f"{refusal}; the value waits until it is valid")
            return
        while taken := [n for n, v in waiting.items() if not _refusal(getattr(block, n), v)]:
            for name in taken:
                del waiting[name]


def _refusal(setter: Any, values: tuple[Any, ...]) -> str:
    try:
        setter(*values)
    except (ValueError, TypeError, OverflowError) as error:
        return str(error).splitlines()[0]
    return ""
