# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a recording's channels are the signal."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .recording import Hints, InputError, Recording, Samples

_FAR_LOUDER = 100  # in power
_PLACES, _VALUES_AT_EACH = 8, 1 << 18


def _powers(recording: Recording) -> Samples:
    """Of each channel without its offset, at places all through the recording."""
    length, powers = recording.length or 0, np.zeros(recording.channels)
    rows = max(16, _VALUES_AT_EACH // recording.channels)
    for first in range(0, length, max(rows, length // _PLACES)):
        for block in filter(len, recording.read(first, rows)):
            with np.errstate(all="ignore"):
                powers += len(block) * np.nan_to_num(block.var(axis=0), posinf=0)
    return powers


def _default_channel(recording: Recording, pair: bool) -> int:
    powers = _powers(recording)
    channel = int(powers.argmax()) if powers.max() > _FAR_LOUDER * powers[0] else 0
    why = ", being far louder than channel 0" if channel else " as stereo" if pair else ""
    as_iq = " --iq takes them as I/Q, and" if pair else ""
    recording.notes.append(
        f"channel {channel} of {recording.channels} was taken{why};{as_iq} "
        "--channel N or all takes others"
    )
    return channel


def choose_channels(recording: Recording, hints: Hints, all_channels: bool = False) -> Recording:
    """Blocks become one-dimensional, unless all of several channels are asked for.

    `all_channels` makes that the default, where the channels are not I and Q.
    """
    channels, pair = recording.channels, recording.channels == 2 and not recording.is_complex
    if hints.channel == "all" and channels > 1:
        return recording
    if hints.iq and not pair and not recording.is_complex:
        raise InputError(f"--iq needs two channels, and there are {channels}; use --channel")
    channel = hints.channel if isinstance(hints.channel, int) else 0
    if channel >= channels:
        raise InputError(f"--channel is {channel}, but must be from 0 to {channels - 1}")
    iq = pair and (hints.iq or (hints.channel is None and recording.iq_evidence is not None))
    if iq and not hints.iq:
        recording.notes.append(
            f"two channels were taken as I/Q, by {recording.iq_evidence}; "
            "--channel N takes one of them as stereo"
        )
    elif not iq and channels > 1 and hints.channel is None:
        if all_channels:
            return recording
        channel = _default_channel(recording, pair)

    if iq and recording.sigmf and "core:num_channels" in (fields := recording.sigmf["global"]):
        del fields["core:num_channels"]
        fields["core:datatype"] = "c" + fields["core:datatype"][1:]

    def read(first: int, count: int | None) -> Iterator[Samples]:
        for block in recording.read(first, count):
            if iq:
                block = np.ascontiguousarray(block).view(np.result_type(block, np.complex64))
            yield block[:, channel]

    return replace(recording, read=read, channels=1, is_complex=iq or recording.is_complex)
