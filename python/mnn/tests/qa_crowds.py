# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines among other lines keep their count, whatever their shapes and the noise."""

import numpy as np
import pytest
from gnuradio import mnn
from qa_receivers import LENGTH, TIME, coloured
from support import noise, phases, tones

ENVELOPES = {
    "start": lambda rng: TIME > rng.uniform(-0.3, 0.2),
    "burst": lambda rng: abs(TIME - rng.uniform(-0.15, 0.15)) < rng.uniform(0.12, 0.3),
    "decay": lambda rng: np.exp(-rng.uniform(1, 8) * (TIME + 0.5)),
    "drift": lambda rng: np.exp(1j * np.pi * rng.uniform(-4, 4) * TIME**2),
    "vibrato": lambda rng: np.exp(
        1j * rng.uniform(0.3, 1.2) * np.sin(2 * np.pi * (rng.uniform(0.5, 1.3) * TIME + rng.random()))
    ),
}


def errors(scene, count, reach, **options):
    """The lines missed by over `reach` bins and the extra ones, in a mean frame."""
    missed = extra = 0
    for samples, truth in (scene() for _ in range(count)):
        found = mnn.estimate(samples, len(samples), **options).frequencies
        hits = np.sum(abs(np.c_[truth] - found).min(axis=1, initial=np.inf) < reach)
        missed, extra = missed + len(truth) - hits, extra + max(len(found) - hits, 0)
    return missed / count, extra / count


@pytest.mark.parametrize("envelope", ENVELOPES)
def test_an_unsteady_line_beside_a_steady_one_is_one_line(rng, envelope):
    def scene():
        bins = [100.3, 100.3 + rng.uniform(4, 12)]
        pair = tones(LENGTH, bins[0], phases(rng, 1)) * ENVELOPES[envelope](rng)
        return pair + tones(LENGTH, bins[1], rng.uniform(0.3, 1.5)) + noise(rng, LENGTH, 3e-3), bins

    missed, extra = errors(scene, 300, 1)
    assert missed < 0.06 and extra < 0.3


def test_a_dense_comb_of_unequal_teeth(rng):
    def scene():
        bins = 100 + np.cumsum(rng.uniform(1.5, 3, 25))
        teeth = tones(LENGTH, bins, phases(rng, 25) * 10 ** rng.uniform(-1.5, 0, 25))
        return teeth + noise(rng, LENGTH, 1e-4), bins

    assert errors(scene, 400, 0.4)[0] < 1
