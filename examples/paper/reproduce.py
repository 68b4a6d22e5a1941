#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Run the experiments of arXiv 2202.06485, and write a PNG and a CSV for each."""

# The paper leaves these settings out. The numbers are the experiments' in docs/paper.md.
# - Phases are random, and amplitudes 1. In 2 they are uniform from 0.7 to 1.3, and in 7 the
#   frequencies are random and at least two bins apart.
# - The paper's method has its defaults. It starts from three peaks in 1 and
#   2, one in 4, four with both neighbours in 10, and the true frequencies in 5 and 6.
# - In 2, each tone is compared with the estimate nearest to it. FFT, MUSIC, SPICE, IAA and ESPRIT
#   are told the count, and get amplitudes by least squares; NOMP is told the noise power. MUSIC and
#   ESPRIT use the forward-backward covariance of 16 samples. IAA runs 15 iterations and SPICE 200.
# - AIC and BIC charge 6 and 5 ln N a tone, over the default method's fits of 0 to 8 tones.
# - The relay link has four antennas at each of its three stations, 16-QAM, Rayleigh channels, noise
#   20 dB under the limiters' level and 512 pilots. Amplify-and-forward gets its best drive levels.

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to share

import convergence  # noqa: E402
import direction  # noqa: E402
import numpy as np  # noqa: E402
import precision  # noqa: E402
import relay  # noqa: E402
import selection  # noqa: E402
from common import Run  # noqa: E402
from tqdm import tqdm  # noqa: E402

EXPERIMENTS = {
    "01_spectrum": precision.spectrum,
    "02_error": precision.error,
    "03_pruning_theory": selection.pruning_theory,
    "04_merging": selection.merging,
    "05_pruning_one": selection.pruning_one,
    "06_pruning_weak": selection.pruning_weak,
    "07_model_order": selection.model_order,
    "08_learning_rate": convergence.learning_rates,
    "09_momentum": convergence.momenta,
    "10_clusters": precision.clusters,
    "11_relay": relay.relay_link,
    "12_resolution": precision.resolution,
    "13_bearings": direction.bearings,
}
TRIALS, QUICK_TRIALS = 1000, 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="fewer trials and points")
    parser.add_argument(
        "--only",
        type=int,
        nargs="+",
        choices=range(1, len(EXPERIMENTS) + 1),
        metavar="N",
        help="run just these experiments",
    )
    arguments = parser.parse_args()
    chosen = [(n, name) for n, name in enumerate(EXPERIMENTS, 1) if n in (arguments.only or [n])]
    trials = QUICK_TRIALS if arguments.quick else TRIALS
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        with tqdm(chosen, unit="experiment") as progress:
            for seed, name in progress:
                progress.set_description(name)
                run = Run(
                    np.random.default_rng(seed), trials, arguments.quick, arguments.out / name
                )
                EXPERIMENTS[name](run)
    except OSError as error:
        sys.exit(f"cannot write the results: {error}")


if __name__ == "__main__":
    main()
