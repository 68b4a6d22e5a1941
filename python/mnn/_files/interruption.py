# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C ends the input, so that what was read can still be reported."""

import io
import os
import select
import threading

requested = threading.Event()


def wait_for(pipe: io.BufferedReader) -> bool:
    """Wait until the pipe can be read. False if the input is to end first."""
    while os.name == "posix" and not requested.is_set():
        try:
            if select.select([pipe], [], [], 0.1)[0]:
                break
        except (OSError, ValueError):  # it has no descriptor
            break
    return not requested.is_set()
