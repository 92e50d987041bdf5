"""Limited-angle tomography: an image within physical bounds that explains a fan-beam sinogram.

    python examples/tomography.py [FILE.mat]

FILE.mat is a limited-angle case of the Helsinki Tomography Challenge 2022 (Meaney, Silva de Moura,
Juvonen and Siltanen; CC BY 4.0): an acrylic disc 70 mm across, with holes.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import scipy.io
import scipy.sparse

import hilbert as hb

N, WIDTH = 96, 76.0  # pixels and millimetres across the image
x, y = np.meshgrid(*[(np.arange(N) + 0.5) * WIDTH / N - WIDTH / 2] * 2)


def projector(angles, bins, bin_width, to_origin, to_detector):
    """Each pixel spreads its area over the bins near its shadow, by a hat function."""
    views = []
    for angle in np.radians(angles):
        across = (x * np.cos(angle) + y * np.sin(angle)).ravel()
        zoom = to_detector / (to_origin + (y * np.cos(angle) - x * np.sin(angle)).ravel())
        distance = np.arange(bins)[:, None] - (bins - 1) / 2 - across * zoom / bin_width
        hats = np.maximum(1 - np.abs(distance) * bin_width / (zoom * WIDTH / N), 0)
        views.append(scipy.sparse.csr_array(hats * WIDTH / N))
    return scipy.sparse.vstack(views)


if len(sys.argv) > 1:
    data = scipy.io.loadmat(sys.argv[1], simplify_cells=True)["CtDataLimited"]
    scan = data["parameters"]
    sinogram = data["sinogram"].reshape(len(scan["angles"]), -1, 4).mean(axis=2)
    distances = scan["distanceSourceOrigin"], scan["distanceSourceDetector"]
    M = projector(scan["angles"], sinogram.shape[1], 4 * scan["pixelSizePost"], *distances)
    noise = 0.02  # mostly beam hardening, which a linear model cannot fit
else:
    M, noise = projector(np.arange(0, 60.5, 1), 140, 0.8, 410.0, 554.0), 0.005
    holes = (np.hypot(x - 12, y - 8) < 8) | (np.hypot(x + 14, 2 * (y + 10)) < 11)
    truth = 0.035 * ((np.hypot(x, y) < 35) & ~holes)
    sinogram = (M @ truth.ravel()).reshape(-1, 140)
    sinogram += np.random.default_rng(0).normal(0, noise, sinogram.shape)

images, sinograms = hb.Euclidean((N, N)), hb.Euclidean(sinogram.shape)
A = hb.Matrix(M, images, sinograms)
Q = hb.Ball(sinograms, sinogram, 1.02 * noise * np.sqrt(sinogram.size))
priors = {
    "the data alone": hb.Whole(images),
    "0 to 0.035 per mm, within a disc": hb.Box(images, 0, 0.035 * (np.hypot(x, y) < 37)),
}

figure, (first, *others) = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
first.imshow(sinogram, cmap="gray", aspect="auto")
first.set(title="sinogram", xlabel="detector bin", ylabel="view")
results = {title: hb.solve(hb.SplitFeasibility(A, C, Q)) for title, C in priors.items()}
for ax, (title, result) in zip(others, results.items(), strict=True):
    print(f"{title}\n{result}\n")
    ax.imshow(result.x, cmap="gray", vmin=0, vmax=0.04, origin="lower", extent=[-38, 38] * 2)
    ax.set(title=title, xlabel="mm")
plt.show()
