"""Print the table of docs/performance.md: medians of alternating runs beside the NGSolve peer.

Usage: python scripts/benchmark.py [--rounds N]. Needs Linux, the ngsolve package, and
xvfb-run for the window's row. It stops if either side misses the accuracy at which they are compared.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parent.parent
Figures = dict[str, float]

# The largest Cd, the largest Cl and the last Δp of Schäfer–Turek 2D-3, from John (2004).
EXACT = {"cd_max": 2.950921575, "cl_max": 0.47795, "dp_end": -0.1116}
ENGINEERING, PRECISE = (0.01, 0.02, 0.01), (0.001, 0.005, 0.005)
TOLERANCES = {"peer engineering": ENGINEERING, "dfg-3": ENGINEERING, "peer precise": PRECISE, "precise": PRECISE}

RUNS = {
    "dfg-3": "dfg-3 --threads 1",
    "precise": "dfg-3-precise --threads 1",
    "one": "street --t-end 30 --threads 1",
    "two": "street --t-end 30 --threads 2",
    "many": "street --t-end 30 --threads 16",
    "re 20": "street --t-end 30 --threads 1 --re 20",
    "re 1": "street --t-end 30 --threads 1 --re 1",
    # Enough steps that the first ten, which cost double, hardly count, as in the street's 1,349.
    "fine one": "street --refine 2 --steps 500 --threads 1",
    "fine two": "street --refine 2 --steps 500 --threads 2",
}


def measure(command: list[str]) -> Figures:
    """The numbers in the command's JSON output, with its wall time and peak memory."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    summary = json.loads(output)
    if probes := summary.get("probes"):
        summary |= summary["forces"]["cylinder"] | {"dp_end": probes[0]["p"] - probes[-1]["p"]}
    figures = {key: value for key, value in summary.items() if isinstance(value, int | float)}
    return {**figures, "wall": time.perf_counter() - start, "kilobytes": usage.ru_maxrss}


def beside(rival: list[str], command: list[str]) -> Figures:
    """Measure `command` while `rival` keeps the machine busy."""
    with subprocess.Popen(rival, stdout=subprocess.DEVNULL) as process:
        try:
            time.sleep(0.3)
            return measure(command)
        finally:
            process.kill()


def check_accuracy(found: dict[str, Figures]) -> None:
    for name, tolerances in TOLERANCES.items():
        for (quantity, exact), tolerance in zip(EXACT.items(), tolerances):
            if not abs(found[name][quantity] / exact - 1) <= tolerance:
                sys.exit(f"{name}: {quantity} is {found[name][quantity]}, not within {tolerance:.1%} of {exact}")


def one_round(program: str) -> dict[str, Figures]:
    def run(arguments: str) -> list[str]:
        return [program, "run", *arguments.split(), "--json"]

    found = {
        f"peer {preset}": measure([sys.executable, str(ROOT / "scripts/ngsolve_dfg.py"), "--preset", preset])
        for preset in ("engineering", "precise")
    }
    found |= {name: measure(run(arguments)) for name, arguments in RUNS.items()}
    check_accuracy(found)
    found["busy"] = beside(run("street --t-end 1e4 --threads 2"), run(RUNS["two"]))
    found["fine pair"] = beside(run("street --refine 2 --t-end 1e4 --threads 1"), run(RUNS["fine one"]))
    # As in the window, the old degree runs while the new one is built.
    found["change"] = beside(
        run("street -p 2 --t-end 1e4 --threads 1"), run("street -p 2 --at 0.001:degree=3 --steps 2 --threads 2")
    )
    if shutil.which("xvfb-run"):
        display = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24"]
        found["window"] = measure([*display, program, "--quit-after", "10", "--json"])
    return found


def ratios(found: dict[str, Figures]) -> Figures:
    def stepping(name: str) -> float:
        return found[name]["stepping_seconds"]

    def step(name: str) -> float:
        return stepping(name) / found[name]["steps"]

    def peer(preset: str) -> float:
        return found[f"peer {preset}"]["setup_wall_s"] + found[f"peer {preset}"]["stepping_wall_s"]

    table = {
        "Peer `engineering`, seconds without imports": peer("engineering"),
        "Peer `precise`, seconds without imports": peer("precise"),
        "`dfg-3`: times faster than `engineering`": peer("engineering") / found["dfg-3"]["wall"],
        "`dfg-3-precise`: times faster than `precise`": peer("precise") / found["precise"]["wall"],
        "`street --t-end 30`, two threads: share of `engineering`": found["two"]["wall"] / peer("engineering"),
        "`street`: megabytes": found["two"]["kilobytes"] / 1e3,
        "`street`: two threads over one": stepping("one") / stepping("two"),
        "`street --refine 2`: two threads over one": stepping("fine one") / stepping("fine two"),
        "The same for two separate runs, the machine's limit": 2 * stepping("fine one") / stepping("fine pair"),
        "Cost at Re 20 over Re 100": stepping("re 20") / stepping("one"),
        "Cost at Re 1 over Re 100": stepping("re 1") / stepping("one"),
        "Degree 2 to 3, in steps on two threads": stepping("change") / step("two"),
        "`street --refine 2`: time a step over `street`, one thread": step("fine one") / step("one"),
        "`street --refine 2`: time a step over `street`, two threads": step("fine two") / step("two"),
        "`street --refine 2`: kilobytes a triangle": found["fine two"]["kilobytes"] / found["fine two"]["triangles"],
        "16 threads asked for: time over two": stepping("many") / stepping("two"),
        "Two threads beside another such run: time over one thread alone": stepping("busy") / stepping("one"),
    }
    if window := found.get("window"):
        table["Window: share of the one-thread speed"] = window["steps"] / 10 * step("one")
        table["Window: frames a second"] = window["frames"] / 10
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--program", help="an eddyscope binary; by default it is built")
    arguments = parser.parse_args()
    if not arguments.program:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    program = arguments.program or str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "eddyscope")
    rows: dict[str, list[float]] = defaultdict(list)
    for _ in range(arguments.rounds):
        for name, value in ratios(one_round(program)).items():
            rows[name].append(value)
    print("| Figure | Median | Range |\n|---|---|---|")
    for name, values in rows.items():
        print(f"| {name} | {median(values):.3g} | {min(values):.3g} to {max(values):.3g} |")


if __name__ == "__main__":
    main()
