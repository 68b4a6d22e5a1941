# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods that MNN is compared with. This is comparison code, not part of the API.

Each takes frames as rows. The spectra are on `points` frequencies from 0 up to 1.
"""

import numpy as np
from common import PFA, Array, Lines, atoms
from numpy.lib.stride_tricks import sliding_window_view


def fft_spectrum(frames: Array, points: int) -> Array:
    return np.fft.fft(frames, points) / frames.shape[1]


def _eigenvectors(frames: Array) -> Array:
    """Of the forward-backward covariance of half-frames, the strongest last."""
    windows = sliding_window_view(frames, frames.shape[1] // 2, axis=1)
    covariance = windows.transpose(0, 2, 1) @ windows.conj()
    return np.asarray(np.linalg.eigh(covariance + covariance[:, ::-1, ::-1].conj())[1])


def music_spectrum(frames: Array, points: int, count: int) -> Array:
    """Schmidt (1986). The heights are no amplitudes."""
    noise_space = _eigenvectors(frames)[:, :, :-count]
    return np.array(
        [1 / (np.abs(np.fft.fft(v, points, axis=0)) ** 2).sum(axis=1) for v in noise_space]
    )


def _toeplitz(powers: Array, length: int) -> Array:
    """The covariance of sinusoids on the grid with these powers."""
    lags = np.subtract.outer(np.arange(length), np.arange(length))
    return np.asarray((np.fft.ifft(powers) * powers.shape[1])[:, lags])


def iaa_spectrum(frames: Array, points: int, iterations: int = 15) -> Array:
    """The iterative adaptive approach of Yardibi, Li, Stoica, Xue and Baggeroer (2010)."""
    length = frames.shape[1]
    amplitudes = fft_spectrum(frames, points)
    loading = 1e-10 * np.mean(np.abs(frames) ** 2) * np.eye(length)
    for _ in range(iterations):
        inverse = np.linalg.inv(_toeplitz(np.abs(amplitudes) ** 2, length) + loading)
        diagonals = np.stack([np.trace(inverse, -k, 1, 2) for k in range(length)], axis=1)
        gains = 2 * np.fft.fft(diagonals, points).real - diagonals[:, :1].real
        amplitudes = np.fft.fft((inverse @ frames[..., None])[..., 0], points) / gains
    return amplitudes


def spice_spectrum(frames: Array, points: int, iterations: int = 200) -> Array:
    """Sparse covariance fitting of Stoica, Babu and Li (2011), with a noise power a sample."""
    length = frames.shape[1]
    powers = np.abs(fft_spectrum(frames, points)) ** 2
    noise = np.abs(frames) ** 2
    least = 1e-10 * noise.mean()
    for _ in range(iterations):
        covariance = _toeplitz(powers, length) + (noise + least)[..., None] * np.eye(length)
        whitened = np.linalg.solve(covariance, frames[..., None])[..., 0]
        amplitudes = powers * np.fft.fft(whitened, points)
        powers, noise = np.abs(amplitudes) / np.sqrt(length), noise * np.abs(whitened)
    return np.asarray(amplitudes)


def _with_amplitudes(frame: Array, frequencies: Array) -> Lines:
    return frequencies % 1, np.linalg.lstsq(atoms(frequencies, len(frame)), frame, rcond=None)[0]


def peaks(frames: Array, spectra: Array, count: int) -> list[Lines]:
    """Each spectrum's highest local maxima, with amplitudes by least squares."""
    heights = np.abs(spectra)
    is_peak = (heights > np.roll(heights, 1, axis=1)) & (heights >= np.roll(heights, -1, axis=1))
    best = np.argsort(-heights * is_peak, axis=1)[:, :count]
    return [
        _with_amplitudes(frame, points[flags[points]] / spectra.shape[1])
        for frame, points, flags in zip(frames, best, is_peak)
    ]


def esprit(frames: Array, count: int) -> list[Lines]:
    """Roy and Kailath (1989), by least squares."""
    space = _eigenvectors(frames)[:, :, -count:]
    turns = np.linalg.eigvals(np.linalg.pinv(space[:, :-1]) @ space[:, 1:])
    return [_with_amplitudes(*pair) for pair in zip(frames, np.angle(turns) / (2 * np.pi))]


def _newton_step(target: Array, frequency: float) -> tuple[float, Array]:
    """Up the periodogram. Gives the new frequency, and the target without that line."""
    rate = -2j * np.pi * np.arange(len(target))
    terms = target * np.exp(rate * frequency)
    value, slope, bend = terms.sum(), rate @ terms, rate**2 @ terms
    curvature = (bend * value.conjugate()).real + abs(slope) ** 2
    if curvature < 0:
        frequency -= (slope * value.conjugate()).real / curvature
    wave = np.exp(-rate * frequency)
    return frequency, wave * np.vdot(wave, target) / len(target)


def _nomp_one(frame: Array, noise_power: float) -> Lines:
    length, oversampling, rounds = len(frame), 4, 3
    threshold = length * noise_power * (np.log(length) - np.log(-np.log1p(-PFA)))
    frequencies, amplitudes = np.zeros(0), np.zeros(0, complex)
    while len(frequencies) < length // 2:
        parts = list((atoms(frequencies, length) * amplitudes).T)
        residual = frame - sum(parts)
        powers = np.abs(np.fft.fft(residual, oversampling * length)) ** 2
        if powers[::oversampling].max() < threshold:
            break
        frequencies = np.append(frequencies, powers.argmax() / len(powers))
        parts.append(0 * frame)
        for i in [len(parts) - 1, *list(range(len(parts))) * rounds]:
            target = residual + parts[i]
            frequencies[i], parts[i] = _newton_step(target, frequencies[i])
            residual = target - parts[i]
        frequencies, amplitudes = _with_amplitudes(frame, frequencies)
    return frequencies, amplitudes


def nomp(frames: Array, noise_powers: Array) -> list[Lines]:
    """Mamandipoor, Ramasamy and Madhow (2016). It is told the noise power."""
    return [_nomp_one(*pair) for pair in zip(frames, noise_powers)]


def order_by_criterion(residual_powers: Array, length: int, criterion: str) -> Array:
    """AIC or BIC for sinusoids (Stoica and Selen, 2004), from a column for each order."""
    price = {"AIC": 6, "BIC": 5 * np.log(length)}[criterion]
    orders = np.arange(residual_powers.shape[1])
    return np.asarray(np.argmin(2 * length * np.log(residual_powers) + price * orders, axis=1))


def cramer_rao(frequencies: Array, amplitudes: Array, noise_power: float, length: int) -> Lines:
    """The least variances of the frequencies and of the complex amplitudes."""
    waves = atoms(frequencies, length)
    slopes = np.hstack(
        [2j * np.pi * np.arange(length)[:, None] * waves * amplitudes, waves, 1j * waves]
    )
    variances = (
        np.diag(np.linalg.inv((slopes.conj().T @ slopes).real)).reshape(3, -1) * noise_power / 2
    )
    return variances[0], variances[1] + variances[2]
