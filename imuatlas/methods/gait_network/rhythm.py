"""How far a sensor's signals repeat, which off the legs tells strides from steps and gestures."""

import numpy as np
import scipy

from imuatlas.types import Array, Float32Array

_WINDOW, _HOP, _LAGS = 400, 200, slice(22, 200)  # In samples of 50 Hz.
_SHARPNESS, _PHASES = 25, 40


def weighted_by_rhythm(pulses: Float32Array, values: Float32Array) -> Float32Array:
    """Return the mean of (pass, time, pulse), in which a pass counts as far as the (time, signal)
    values repeat at the lags at which its pulses do. One pass may take a slow step for a stride.
    """
    if len(values) < _WINDOW:
        return np.asarray(pulses.mean(axis=0))
    of_signals = _autocorrelation(values.T).mean(axis=0)
    of_pulses = _autocorrelation(pulses.swapaxes(1, 2)).mean(axis=1).clip(0)
    fits = (of_pulses * of_signals).sum(axis=2) / (of_pulses.sum(axis=2) + 1e-6)
    middles = _WINDOW / 2 + _HOP * np.arange(fits.shape[1])
    by_window = scipy.special.softmax(_SHARPNESS * fits, axis=0)
    weights = [np.interp(np.arange(len(values)), middles, own) for own in by_window]
    return np.asarray(np.einsum("pt,ptk->tk", weights, pulses), np.float32)


def stride_correlation(values: Float32Array, starts: Array) -> float:
    """Return the median correlation of (time, signal) values from each stride to the next."""
    at = np.linspace(starts[:-1], starts[1:], _PHASES, axis=1)
    strides = values.take(np.rint(at).astype(int), axis=0, mode="clip")
    strides = strides - strides.mean(axis=1, keepdims=True)
    strides /= np.linalg.norm(strides, axis=1, keepdims=True) + 1e-6
    products = (strides[:-1] * strides[1:]).sum(axis=1)
    return float(np.median(products[:, values.any(axis=0)].mean(axis=1))) if len(products) else 0


def _autocorrelation(series: Float32Array) -> Array:
    """Return (…, window, lag) for (…, time)."""
    windows = np.lib.stride_tricks.sliding_window_view(series, _WINDOW, axis=-1)[..., ::_HOP, :]
    spectrum = scipy.fft.rfft(windows - windows.mean(axis=-1, keepdims=True), 640)
    products = scipy.fft.irfft(spectrum.real**2 + spectrum.imag**2)
    overlap = 1 - np.arange(_LAGS.start, _LAGS.stop) / _WINDOW
    return np.asarray(products[..., _LAGS] / (products[..., :1] + 1e-9) / overlap)
