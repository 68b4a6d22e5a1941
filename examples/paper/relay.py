# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's other network (section II-A): a relay link trained on pilots.

    estimate = w^H (H_d limit(V (H_r limit(u s) + noise)) + noise)

The source, the relay and the destination each have four antennas. The symbols are 16-QAM,
the channels Rayleigh and the noise 20 dB under an antenna's greatest power.
"""

from dataclasses import dataclass

import numpy as np
from common import Array, Run, draw_curves, gaussian

ANTENNAS = 4
PILOTS = 512
NOISE = 0.1  # amplitude
ITERATIONS = 600
RATE, MOMENTUM = 0.01, 0.9

Weights = list[Array]  # the precoder u, the relay's V and the combiner w


def limit(x: Array) -> Array:
    """The soft envelope limiter."""
    return np.asarray(x / np.maximum(np.abs(x), 1))


def _back_through_limit(x: Array, gradient: Array) -> Array:
    """Where it clips, only a change of phase gets through."""
    size, out = np.abs(x), limit(x)
    across = (gradient - out * (out.conj() * gradient).real) / np.maximum(size, 1)
    return np.where(size > 1, across, gradient)


@dataclass
class Link:
    to_relay: Array
    to_destination: Array
    symbols: Array
    noises: Array

    @staticmethod
    def draw(rng: np.random.Generator, channels: Array, count: int) -> "Link":
        symbols = rng.choice([-3, -1, 1, 3], (count, 2)) @ np.array([1, 1j]) / np.sqrt(10)
        return Link(channels[0], channels[1], symbols, NOISE * gaussian(rng, 2, ANTENNAS, count))

    def forward(self, precoder: Array, relay: Array) -> tuple[Array, Array, Array, Array]:
        """Each layer's input, before its limiter if it has one."""
        sent = np.outer(precoder, self.symbols)
        heard = self.to_relay @ limit(sent) + self.noises[0]
        relayed = relay @ heard
        return sent, heard, relayed, self.to_destination @ limit(relayed) + self.noises[1]

    def error(self, weights: Weights) -> float:
        received = self.forward(*weights[:2])[-1]
        return float(np.mean(np.abs(weights[2].conj() @ received - self.symbols) ** 2))

    def gradient(self, weights: Weights) -> Weights:
        """Of the error, by the conjugate of each weight."""
        precoder, relay, combiner = weights
        sent, heard, relayed, received = self.forward(precoder, relay)
        miss = (combiner.conj() @ received - self.symbols) / len(self.symbols)
        at_relay = _back_through_limit(
            relayed, self.to_destination.conj().T @ np.outer(combiner, miss)
        )
        at_source = _back_through_limit(sent, (relay @ self.to_relay).conj().T @ at_relay)
        return [
            at_source @ self.symbols.conj(),
            at_relay @ heard.conj().T,
            received @ np.conj(miss),
        ]


def amplify_and_forward(pilots: Link) -> Weights:
    """The best beam to the relay, one gain there and the least-squares combiner.

    The two drive levels are the best of a grid, so that clipping is not what loses.
    """
    beam = np.linalg.svd(pilots.to_relay)[2][0].conj()
    candidates = []
    for drive in np.geomspace(0.5, 4, 10):
        for gain in np.geomspace(0.05, 2, 16):
            precoder, relay = drive * beam, gain * np.eye(ANTENNAS, dtype=complex)
            received = pilots.forward(precoder, relay)[-1]
            combiner = np.linalg.lstsq(received.T, pilots.symbols, rcond=None)[0].conj()
            candidates.append([precoder, relay, combiner])
    return min(candidates, key=pilots.error)


def relay_link(run: Run) -> None:
    channels = gaussian(run.rng, 2, ANTENNAS, ANTENNAS)
    pilots, data = Link.draw(run.rng, channels, PILOTS), Link.draw(run.rng, channels, 8 * PILOTS)
    weights = amplify_and_forward(pilots)
    plain = data.error(weights)
    velocities = [0 * w for w in weights]
    rows = []
    for iteration in range(ITERATIONS + 1):
        if iteration % 10 == 0:
            curves = {
                "pilots": pilots.error(weights),
                "fresh data": data.error(weights),
                "amplify and forward": plain,
            }
            rows += [{"iteration": iteration, "curve": c, "mse": e} for c, e in curves.items()]
        # Steps of one length, since the error's scale depends on the channels.
        slopes = [g / np.linalg.norm(g) for g in pilots.gradient(weights)]
        velocities = [MOMENTUM * v + (1 - MOMENTUM) * g for v, g in zip(velocities, slopes)]
        rate = RATE * (1 - iteration / ITERATIONS)
        weights = [w - rate * np.linalg.norm(w) * v for w, v in zip(weights, velocities)]
    (panel,) = run.panels(1, 1)
    draw_curves(panel, rows, "iteration", "mse", "curve", marker="")
    panel.set_yscale("log")
    panel.legend()
    run.save("A relay link with soft envelope limiters, trained by back-propagation", rows)
