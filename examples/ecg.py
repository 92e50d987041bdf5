"""Fill gaps in an ECG: the signal with the sparsest local cosine spectrum that fits the rest.

    python examples/ecg.py [FILE.npz]

FILE.npz holds `ecg` at 360 Hz, in units of 5 µV above 1024, such as record 208 of the MIT-BIH
Arrhythmia Database (Moody and Mark, 2001).
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import scipy.fft

import hilbert as hb

N, BLOCK, SHIFTS = 1024, 64, range(0, 64, 8)
WEIGHTS = np.arange(BLOCK) / BLOCK  # high frequencies are rarer, so they cost more
t = np.arange(N) / 360
if len(sys.argv) > 1:
    signal = (np.load(sys.argv[1])["ecg"][:N] - 1024.0) / 200
else:
    waves = [(0.2, 0.03, 0.15), (0.36, 0.01, 1.5), (0.39, 0.012, -0.3), (0.6, 0.05, 0.35)]
    signal = sum(
        height * np.exp(-(((t % 0.8 - at) / width) ** 2) / 2) for at, width, height in waves
    )
known = np.repeat(np.random.default_rng(0).random(N // 4) > 0.3, 4)


def analyse(x):
    return [WEIGHTS * scipy.fft.dct(np.roll(x, s).reshape(-1, BLOCK), norm="ortho") for s in SHIFTS]


def synthesise(spectra):
    blocks = scipy.fft.idct(WEIGHTS * spectra, norm="ortho").reshape(len(SHIFTS), N)
    return sum(np.roll(block, -s) for block, s in zip(blocks, SHIFTS, strict=True))


H, K = hb.Euclidean(N), hb.Euclidean((len(SHIFTS), N // BLOCK, BLOCK))
A = hb.linear(analyse, synthesise, H, K)
C = hb.Box(H, np.where(known, signal, -np.inf), np.where(known, signal, np.inf))

# Start from straight lines across the gaps, and bisect on the ℓ¹ radius that can be met.
filled = lines = np.interp(t, t[known], signal[known])
low, high = 0, np.abs(A(lines)).sum()
while high - low > 1e-3 * high:
    radius = (low + high) / 2
    result = hb.solve(hb.SplitFeasibility(A, C, hb.L1Ball(K, radius)), filled, max_iter=150)
    filled, low, high = (
        (result.x, low, radius) if result.status == "solved" else (filled, radius, high)
    )

errors = [np.sqrt(np.mean((x - signal)[~known] ** 2)) for x in (filled, lines)]
print("RMS error in the gaps: {:.3f} mV by sparsity, {:.3f} mV by straight lines".format(*errors))

figure, ax = plt.subplots(figsize=(10, 3.8), layout="constrained")
ax.plot(t, signal, color="0.7", linewidth=2.5, label="the signal")
ax.plot(t, np.where(known, np.nan, filled), ".", markersize=4, color="C3", label="filled in")
ax.set(xlabel="time (s)", ylabel="mV")
ax.legend()
plt.show()
