"""Print the tables of docs/performance.md: medians of alternating runs.

Usage: python scripts/benchmark.py [--rounds N] [--released BINARY] [speed | scaling]. Needs Linux, the ngsolve
package, and xvfb-run for the window's row. It stops if either side misses the accuracy at which they are compared.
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
PEERS = {"dfg-3": ("engineering", ENGINEERING), "dfg-3-precise": ("precise", PRECISE)}

# What is held against the released program: the arguments, and what the stepping time is divided by.
AGAINST_RELEASE = {"street --t-end 60": "t", "dfg-3": "t", "street --refine 2 --steps 200": "steps"}
# The prefix of a command, and its flags.
PATHS = {
    "widest": ([], ""),
    "AVX2": (["env", "EDDYSCOPE_VECTORS=avx2"], ""),
    "double": ([], " --precision double"),
}

RUNS = {
    "one": "street --t-end 30 --threads 1",
    "two": "street --t-end 30 --threads 2",
    "many": "street --t-end 30 --threads 16",
    "heat": "hot-cylinder --t-end 30 --threads 1",
    "dye": "street --t-end 30 --threads 1 --set dye.schmidt=10 --set boundary.cylinder.dye=1",
    "spring": "viv --re 100 --theta 0.6 --t-end 30 --threads 1",
    "re 20": "street --t-end 30 --threads 1 --re 20",
    "re 1": "street --t-end 30 --threads 1 --re 1",
    # Enough steps that the first ten, which cost double, hardly count, as in the street's 1,222.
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
    summary |= next(iter(summary.get("forces", {}).values()), {})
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


def check_accuracy(name: str, found: Figures, exact: Figures, tolerances: tuple[float, ...]) -> None:
    for (quantity, value), tolerance in zip(exact.items(), tolerances):
        if not abs(found[quantity] / value - 1) <= tolerance:
            sys.exit(f"{name}: {quantity} is {found[quantity]}, not within {tolerance:.1%} of {value}")


def speed(program: str, released: str | None) -> Figures:
    """How many times faster each path is than the peer and the release, on one thread."""

    def run(binary: str, arguments: str, path: str) -> Figures:
        prefix, flags = PATHS[path]
        return measure([*prefix, binary, "run", *(arguments + flags).split(), "--threads", "1", "--json"])

    table = {}
    for case, (preset, tolerances) in PEERS.items():
        peer = measure([sys.executable, str(ROOT / "scripts/ngsolve_dfg.py"), "--preset", preset])
        check_accuracy(preset, peer, EXACT, tolerances)
        seconds = table[f"Peer `{preset}`, seconds without imports"] = peer["setup_wall_s"] + peer["stepping_wall_s"]
        for path in PATHS:
            found = run(program, case, path)
            check_accuracy(case, found, EXACT, tolerances)
            table[f"`{case}` over the peer, {path}"] = seconds / found["wall"]
    if not released:
        return table
    for arguments, unit in AGAINST_RELEASE.items():
        old = run(released, arguments, "widest")
        new = run(program, arguments, "widest")
        check_accuracy(arguments, new, {"cd": old["cd"], "cl": old["cl"]}, (0.01, 0.01))
        old_cost, new_cost = (found["stepping_seconds"] / found[unit] for found in (old, new))
        table[f"`{arguments}` over the release"] = old_cost / new_cost
    return table


def scaling(program: str) -> Figures:
    def run(arguments: str) -> list[str]:
        return [program, "run", *arguments.split(), "--json"]

    found = {name: measure(run(arguments)) for name, arguments in RUNS.items()}
    found["busy"] = beside(run("street --t-end 1e4 --threads 2"), run(RUNS["two"]))
    found["fine pair"] = beside(run("street --refine 2 --t-end 1e4 --threads 1"), run(RUNS["fine one"]))
    # As in the window, the old degree runs while the new one is built.
    found["change"] = beside(
        run("street -p 2 --t-end 1e4 --threads 1"), run("street -p 2 --at 0.001:degree=3 --steps 2 --threads 2")
    )
    if shutil.which("xvfb-run"):
        display = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24"]
        found["window"] = measure([*display, program, "--quit-after", "10", "--json"])
    return ratios(found)


def ratios(found: dict[str, Figures]) -> Figures:
    def stepping(name: str) -> float:
        return found[name]["stepping_seconds"]

    def step(name: str) -> float:
        return stepping(name) / found[name]["steps"]

    table = {
        "`street`: megabytes": found["two"]["kilobytes"] / 1e3,
        "`street`: two threads over one": stepping("one") / stepping("two"),
        "`street --refine 2`: two threads over one": stepping("fine one") / stepping("fine two"),
        "The same for two separate runs, the machine's limit": 2 * stepping("fine one") / stepping("fine pair"),
        "A step with heat over one without": step("heat") / step("one"),
        "A step with dye over one without": step("dye") / step("one"),
        "A step on a spring over one of the street": step("spring") / step("one"),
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
    parser.add_argument("--released", help="the binary of an earlier release, to compare with")
    parser.add_argument("table", nargs="?", choices=["speed", "scaling"], help="by default both")
    arguments = parser.parse_args()
    if not arguments.program:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    program = arguments.program or str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "eddyscope")
    rows: dict[str, list[float]] = defaultdict(list)
    for _ in range(arguments.rounds):
        figures = speed(program, arguments.released) if arguments.table != "scaling" else {}
        figures |= scaling(program) if arguments.table != "speed" else {}
        print(json.dumps(figures), file=sys.stderr)
        for name, value in figures.items():
            rows[name].append(value)
    print("| Figure | Median | Range |\n|---|---|---|")
    for name, values in rows.items():
        print(f"| {name} | {median(values):.3g} | {min(values):.3g} to {max(values):.3g} |")


if __name__ == "__main__":
    main()
