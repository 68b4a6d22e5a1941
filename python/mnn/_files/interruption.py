# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C ends the input, so that what was read can still be reported."""

import io
import os
import select
import threading
import weakref
from typing import Any

requested = threading.Event()
hurried: weakref.WeakSet[Any] = weakref.WeakSet()  # analyzers that then stop searching for tones
_GRACE = 1.0  # seconds


def request() -> None:
    def hurry() -> None:
        for each in list(hurried):
            each.hurry()

    requested.set()
    timer = threading.Timer(_GRACE, hurry)
    timer.daemon = True
    timer.start()


def wait_for(pipe: io.BufferedReader) -> bool:
    """Wait until the pipe can be read. False if the input is to end first."""
    while os.name == "posix" and not requested.is_set():
        try:
            if select.select([pipe], [], [], 0.1)[0]:
                break
        except (OSError, ValueError):  # it has no descriptor
            break
    return not requested.is_set()
