"""Write the two tables that set the length of the time step. Needs numpy and scipy.

Usage: python scripts/step_limits.py [polynomials | factors]; both by default.

polynomials: for each stage count, bisection over linear programs (Ketcheson and Ahmadia, 2012)
finds the third-order polynomial that is stable on the largest multiple of the upwind DG spectra.
factors: the solver itself is run at ever shorter steps until it is stable. That takes minutes.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

ROOT = Path(__file__).resolve().parent.parent
Complex = NDArray[np.complex128]
TAYLOR = [1.0, 1.0, 1 / 2, 1 / 6]


def spectrum(degree: int) -> Complex:
    """Eigenvalues of 1D upwind DG in the upper half plane, scaled to spectral radius 1."""
    k = np.arange(degree + 1)
    sign = (-1.0) ** k
    stiffness = 2.0 * ((k[:, None] > k) & ((k[:, None] + k) % 2 == 1))
    values = np.concatenate(
        [
            np.linalg.eigvals((2 * k[:, None] + 1) * (stiffness - 1 + np.exp(-1j * phase) * sign[:, None]))
            for phase in np.linspace(0, 2 * np.pi, 61)
        ]
    )
    return np.asarray(values[values.imag >= 0] / np.abs(values).max(), dtype=np.complex128)


def fit(stages: int, z: Complex) -> list[float] | None:
    """The free coefficients of a polynomial with |R(z)| <= 1, if there is one."""
    powers = np.arange(4, stages + 1)
    scale = np.abs(z).max() ** powers
    turns = np.exp(2j * np.pi * np.arange(180) / 180)
    free = (turns[:, None, None] * z[:, None] ** powers / scale).real.reshape(-1, len(powers))
    fixed = (turns[:, None] * np.polyval(TAYLOR[::-1], z)).real.ravel()
    result = linprog(np.zeros(len(powers)), A_ub=free, b_ub=1 - fixed, bounds=(None, None))
    return [float(c) for c in result.x / scale] if result.success else None


def write(path: str, comment: str, declaration: str, rows: list[str]) -> None:
    head = f"//! Written by scripts/step_limits.py.\n\n/// {comment}\n#[rustfmt::skip]\n{declaration} = [\n"
    (ROOT / "src/solver" / path).write_text(head + "".join(f"    {row},\n" for row in rows) + "];\n", "utf-8")


def polynomials() -> None:
    outline = np.concatenate([spectrum(degree) for degree in (2, 3, 5)])
    # Viscosity and the divergence penalty pull eigenvalues inward, to the real axis.
    region = np.concatenate([outline, outline.real + 0.5j * outline.imag, -np.linspace(0, 1, 30)])
    region = region[np.abs(region) > 0.15][::3]
    real = np.linspace(0, 3, 301)
    limit = real[np.abs(np.polyval(TAYLOR[::-1], -real)) <= 1].max()
    # Two stages let every undamped wave grow, by |z|⁴/8 a step, so they are kept for slow cells.
    rows = ["(0.9, &[0.5])", f"({limit - 0.01:.2f}, &[0.5, 1.0 / 6.0])"]
    for stages in range(4, 9):
        low, high = 2.0, 12.0
        best: list[float] = []
        while high - low > 0.03:
            middle = (low + high) / 2
            if coefficients := fit(stages, middle * region):
                low, best = middle, coefficients
            else:
                high = middle
        rows.append(f"({low - 0.01:.2f}, &[0.5, 1.0 / 6.0, {', '.join(f'{c:.7e}' for c in best)}])")
    comment = "From two stages up: the stable Δt·(spectral radius), and the stability polynomial from z² on."
    write("convection/polynomials.rs", comment, "pub const METHODS: [(f64, &[f64]); 7]", rows)


def factors() -> None:
    command = ["cargo", "bench", "--quiet", "--bench", "step_limits"]
    table = json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)
    rows = [f"[{', '.join(f'{factor:.3f}' for factor in row)}]" for row in table]
    comment = "By degree, the factors of `Limits` in their order."
    write("control/fitted.rs", comment, "pub const FACTORS: [[f64; 5]; 6]", rows)


if __name__ == "__main__":
    parts = {"polynomials": polynomials, "factors": factors}
    for name in sys.argv[1:] or parts:
        if name not in parts:
            sys.exit(__doc__)
        parts[name]()
