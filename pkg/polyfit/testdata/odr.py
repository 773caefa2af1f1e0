"""Regenerate odr.csv from points.csv. Needs numpy and odrpack. Run here: python odr.py"""

import numpy as np
import odrpack
from numpy.polynomial import polynomial as P

x, y, w = np.loadtxt("points.csv", delimiter=",", skiprows=1, unpack=True)


def oblique(case: str, degree: int, sx: float | np.ndarray, sy: float | np.ndarray, absolute: bool = False) -> None:
    fit = odrpack.odr_fit(
        P.polyval, x, y, P.polyfit(x, y, degree),
        weight_x=1 / sx**2, weight_y=1 / sy**2,
        jac_beta=lambda t, b: P.polyvander(t, degree).T.copy(),
        jac_x=lambda t, b: P.polyval(t, P.polyder(b)),
        sstol=1e-15, partol=1e-15, maxit=1000,
    )
    errors = np.sqrt(np.diag(fit.cov_beta)) if absolute else fit.sd_beta
    for estimate, se in zip(fit.beta, errors):
        print(case, estimate, se, sep=",", file=out)
    print(case + "-S", fit.sum_square, "NaN", sep=",", file=out)


def structural(sx: float) -> None:
    """The structural fit by plain EM, on the same knots and nodes."""
    width = sx / 4 * max(2, np.ceil(np.ptp(x) / 50 / (sx / 4)))
    count = int(np.ceil(np.ptp(x) / width)) + 1
    knots = (x.min() + x.max()) / 2 + width * (np.arange(count) - (count - 1) / 2)
    grid = np.arange(knots[0] - width, knots[-1] + width, sx / 4)
    triangles = np.maximum(0, 1 - np.abs(grid[:, None] - knots) / width)
    near = np.exp(-0.5 * ((x[:, None] - grid) / sx) ** 2)
    beta, mass = P.polyfit(x, y, 3), np.full(count, 1 / count)
    variance = np.var(y - P.polyval(x, beta))
    for _ in range(5000):
        like = near * np.exp(-0.5 * (y[:, None] - P.polyval(grid, beta)) ** 2 / variance)
        like /= (like @ triangles @ mass)[:, None]
        post = like * (triangles @ mass)
        mass = (mass * (like.sum(axis=0) @ triangles) + 0.1) / (len(y) + 0.1 * count)
        total = post.sum(axis=0) + 1e-300
        beta = P.polyfit(grid, y @ post / total, 3, w=np.sqrt(total))
        variance = np.sum(post * (y[:, None] - P.polyval(grid, beta)) ** 2) / (len(y) - 4)
    for estimate in beta:
        print("em", estimate, "NaN", sep=",", file=out)


with open("odr.csv", "w") as out:
    print("case,estimate,se", file=out)
    for degree in (1, 2, 3, 4):
        oblique(f"scaled{degree}", degree, np.ptp(x) / 2, np.ptp(y) / 2)
    oblique("relative", 3, 0.2, 0.015)
    oblique("absolute", 3, 0.2, 0.015, absolute=True)
    oblique("bypoint", 3, 0.1 * w, 0.03 / w)
    structural(0.2)
