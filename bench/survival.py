"""The odrpack side of the survival benchmark: reads a job as JSON, and writes what it found and how long it took."""

import json
import sys
import time
from typing import Any

import numpy as np
import odrpack
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def cubic(x: Vector, b: Vector) -> Vector:
    return b[0] + x * (b[1] + x * (b[2] + x * b[3]))


def by_beta(x: Vector, _: Vector) -> Vector:
    return np.array([np.ones_like(x), x, x * x, x * x * x])


def by_x(x: Vector, b: Vector) -> Vector:
    return b[1] + x * (2 * b[2] + 3 * b[3] * x)


def scaled(values: Vector, like: Vector) -> Vector:
    return (2 * values - like.max() - like.min()) / np.ptp(like)


def lols(density: Vector, survival: Vector, start: Vector | None = None, feet: Vector | None = None) -> odrpack.OdrResult:
    """Fit with exact derivatives and odrpack's default tolerances, from the OLS curve unless given a start."""
    x, y = scaled(density, density), scaled(survival, survival)
    if start is None:
        start = np.linalg.lstsq(by_beta(x, x).T, y)[0]
    delta = None if feet is None else scaled(feet, density) - x
    return odrpack.odr_fit(cubic, x, y, start, delta0=delta, jac_beta=by_beta, jac_x=by_x, maxit=200)


def parameters(density: Vector, survival: Vector) -> Vector:
    """smax, Vopt, b0 and b1; NaN if the fit failed, ran away or has no peak."""
    fit = lols(density, survival)
    b = fit.beta
    with np.errstate(all="ignore"):
        root = np.sqrt(b[2] ** 2 - 3 * b[1] * b[3])
        peak = b[1] / (root - b[2])
    if fit.info % 10 == 4 or not abs(peak) <= 1:  # 4 is the iteration limit
        return np.full(4, np.nan)
    if np.abs(cubic(np.linspace(fit.xplusd.min(), fit.xplusd.max(), 50), b)).max() > 2:
        return np.full(4, np.nan)
    dv, ds = np.ptp(density), np.ptp(survival)
    return np.array([
        (cubic(peak, b) + 1) * ds / 2 + survival.min(), (peak + 1) * dv / 2 + density.min(),
        2 * root * ds / dv**2, -2 * b[3] / root / dv,
    ])


def feet_are_nearest(fit: odrpack.OdrResult, density: Vector, survival: Vector) -> bool:
    grid = np.linspace(-1.5, 1.5, 3001)
    x, y = scaled(density, density)[:, None], scaled(survival, survival)[:, None]
    least = ((x - grid) ** 2 + (y - cubic(grid, fit.beta)) ** 2).min(axis=1)
    return bool(np.all(fit.delta**2 + fit.eps**2 <= least + 1e-6))


def single(samples: list[dict[str, list[float]]]) -> dict[str, Any]:
    arrays = [{name: np.array(values) for name, values in sample.items()} for sample in samples]
    lols(arrays[0]["Density"], arrays[0]["Survival"])  # warm up
    began = time.perf_counter()
    fits = [lols(a["Density"], a["Survival"]) for a in arrays]
    seconds = time.perf_counter() - began
    restarted = [lols(a["Density"], a["Survival"], a["Curve"], a["Feet"]).sum_square for a in arrays]
    return {"Seconds": seconds, "S": [fit.sum_square for fit in fits], "Restarted": restarted,
            "Nearest": [feet_are_nearest(fit, a["Density"], a["Survival"]) for fit, a in zip(fits, arrays)]}


def table(pairs: list[dict[str, Any]]) -> dict[str, Any]:
    began = time.perf_counter()
    p = []
    for pair in pairs:
        v, s = np.array(pair["Density"]), np.array(pair["Survival"])
        labels = np.array(pair["Labels"]) == 0  # the observed labels, then each permutation
        gaps = np.abs([parameters(v[a], s[a]) - parameters(v[~a], s[~a]) for a in labels])
        used = gaps[1:][~np.isnan(gaps[1:, 0])]
        p.append((((used >= gaps[0]).sum(axis=0) + 1) / (len(used) + 1)).tolist())
    return {"Seconds": time.perf_counter() - began, "P": p}


if __name__ == "__main__":
    job = json.load(sys.stdin)
    json.dump(single(job["Samples"]) if job["Samples"] else table(job["Pairs"]), sys.stdout)
