"""Print what the Python module costs beside the command: medians of alternating rounds, on one thread.

Usage: python scripts/benchmark_python.py, with the wheel installed.
"""

import json
import subprocess
import sys
import time
from statistics import median

import numpy as np

import eddyscope

STEPS, ROUNDS, POINTS = 1000, 31, 1_000_000


def command_seconds() -> float:
    arguments = ["run", "street", "--steps", str(STEPS), "--threads", "1", "--json"]
    output = subprocess.run([sys.executable, "-m", "eddyscope", *arguments], check=True, capture_output=True)
    return float(json.loads(output.stdout)["stepping_seconds"])


def module_seconds() -> tuple[float, float]:
    """Of the steps, and of sampling scattered points."""
    run = eddyscope.Simulation("street", threads=1)
    x, y = np.random.default_rng(0).uniform([-2, -4], [18, 4], (POINTS, 2)).T
    start = time.perf_counter()
    for _ in range(STEPS // 10):
        run.step(10)
    stepped = time.perf_counter()
    run.sample(x, y)
    return stepped - start, time.perf_counter() - stepped


def main() -> None:
    rounds = [(command_seconds(), *module_seconds()) for _ in range(ROUNDS)]
    for column, name in enumerate(["Ten steps a call", "A million samples"], 1):
        ratios = [seconds[column] / seconds[0] for seconds in rounds]
        print(f"{name}, over {STEPS} steps of `run`: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


if __name__ == "__main__":
    main()
