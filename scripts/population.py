"""Hold the verdict `resolved` against the true error, on a seeded population of ordinary problems.

Usage: python scripts/population.py [--program BINARY] [--count N] SEED. It runs each problem as a user would, and
again far more finely, and prints the table of docs/validation.md. The fine runs are kept in target/population.
"""

import argparse
import hashlib
import json
import math
import os
import random
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Summary = dict[str, Any]
WRONG, RIGHT = 0.05, 0.01


@dataclass
class Units:
    length: float
    speed: float

    def lengths(self, *values: float) -> str:
        return str([value * self.length for value in values])

    def header(self, re: float, duration: float) -> str:
        return (
            f"reference = {{ length = {self.length}, speed = {self.speed} }}\nfluid.re = {re:.4g}\n"
            f"solver.t_end = {duration * self.length / self.speed}\n"
            f'define = {{ L = {self.length}, U = {self.speed}, X = "x/L", Y = "y/L" }}\n'
        )


@dataclass
class Problem:
    kind: str
    re: float
    text: str
    flags: list[str]


def log_uniform(chance: random.Random, low: float, high: float) -> float:
    return math.exp(chance.uniform(math.log(low), math.log(high)))


def prandtl(chance: random.Random) -> str:
    return f"heat.prandtl = {log_uniform(chance, 0.1, 30):.3g}\n"


def body(chance: random.Random, units: Units) -> tuple[float, str]:
    """A body in a stream, soon after an impulsive start."""
    re, size = log_uniform(chance, 1, 1e5), units.length
    shapes = [
        f'shape = "circle", size = {size}',
        f'shape = "ellipse", size = {units.lengths(1, chance.uniform(0.2, 0.7))}',
        f'shape = "rectangle", size = {units.lengths(1, chance.uniform(0.3, 1))}',
        f'shape = "polygon", size = {size}, points = [[-0.5, 0], [0.4, -0.4], [0.4, 0.4]]',
        f'shape = "naca", code = "{chance.choice(["0012", "2415", "4418"])}", size = {size}',
    ]
    # An airfoil's tiny cells make the fine run of a very viscous flow too dear.
    shape = chance.choice(shapes if re > 200 else shapes[:-1])
    reach = chance.uniform(2, 4)
    # The fine run is dear at either end of the range of Re, so the problem is shorter there.
    text = units.header(re, min(0.4, 0.1 * re**0.5, 3 * re**-0.35)) + (
        f"geometry = {{ x = {units.lengths(-reach, 1.5 * reach)}, y = {units.lengths(-reach, reach)}, wake = 0, "
        f"resolution = {chance.uniform(0.5, 0.9):.2f}, "
        f'body = [{{ name = "body", angle = {chance.uniform(0, 20):.1f}, {shape} }}] }}\n'
        'initial.velocity = ["U", 0]\n'
    )
    if re < 2000 and chance.random() < 0.4:
        text += prandtl(chance) + 'boundary.body = { type = "wall", temperature = 1 }\n'
    return re, text


def channel(chance: random.Random, units: Units) -> tuple[float, str]:
    """A straight channel, or one with a rib, that may be heated or carry two streams of dye."""
    re, height = log_uniform(chance, 1, 1000), chance.uniform(0.15, 0.45)
    rib = [(1, 0), (1, height), (1.5, height), (1.5, 0)] if chance.random() < 0.5 else []
    corners = [(0, 0), *rib, (3, 0), (3, 1), (0, 1)]
    sides = ["floor"] * (len(rib) + 1) + ["outlet", "ceiling", "inlet"]
    load = chance.choice(["none", "heat", "dye"])
    text = units.header(re, min(0.5, 0.1 * re)) + (
        f"geometry = {{ polygon = [{', '.join(units.lengths(*corner) for corner in corners)}], "
        f"sides = {json.dumps(sides)}, size = {chance.uniform(0.25, 0.5) * units.length} }}\n"
        'boundary.ceiling.type = "wall"\nboundary.floor.type = "wall"\n'
        'boundary.inlet.type = "velocity"\nboundary.inlet.velocity = ["6*U*Y*(1 - Y)", 0]\n'
    )
    if load == "heat":
        text += prandtl(chance) + 'boundary.floor.temperature = "sin(pi*X/3)^2"\n'
    elif load == "dye":
        probes = ", ".join(f"{{ at = {units.lengths(0.3, y)} }}" for y in (0.4, 0.5, 0.6, 0.7))
        text += f"dye.schmidt = {log_uniform(chance, 1, 100):.3g}\nprobe = [{probes}]\n"
        text += f'boundary.inlet.dye = "step(Y - {chance.uniform(0.4, 0.6):.2f})"\n'
    return re, text


def box(units: Units, width: float, size: float, sides: list[str]) -> str:
    return (
        f"geometry = {{ x = {units.lengths(0, width)}, y = {units.lengths(0, 1)}, "
        f"sides = {json.dumps(sides)}, size = {size * units.length} }}\n"
    )


def cavity(chance: random.Random, units: Units) -> tuple[float, str]:
    """Its lid slows to rest at the corners, since the force on a uniform lid is infinite."""
    re, width = log_uniform(chance, 1, 1e4), chance.uniform(0.8, 1.6)
    text = units.header(re, 1.5) + box(units, width, chance.uniform(0.12, 0.35), ["walls", "walls", "lid", "walls"])
    text += f'boundary.walls.type = "wall"\nboundary.lid.type = "wall"\nboundary.lid.velocity = ["U*sin(pi*X/{width})^2", 0]\n'
    return re, text


def heated_box(chance: random.Random, units: Units) -> tuple[float, str]:
    """Heated from one side, or by a small source. U is the speed of free fall."""
    re, width = log_uniform(chance, 10, 3000), chance.uniform(0.8, 1.5)
    text = units.header(re, 2) + box(units, width, chance.uniform(0.12, 0.3), ["walls", "cold", "walls", "hot"])
    text += f"heat.prandtl = {log_uniform(chance, 0.5, 7):.3g}\nheat.buoyancy = [0, {units.speed**2 / units.length}]\n"
    text += 'boundary.walls.type = "wall"\nboundary.cold = { type = "wall", temperature = 0 }\n'
    if chance.random() < 0.7:
        return re, text + 'boundary.hot = { type = "wall", temperature = 1 }\n'
    radius = log_uniform(chance, 0.02, 0.15)
    text += f'heat.source = "0.02*U/L*exp(-((X - 0.15)^2 + (Y - 0.3)^2)/{radius}^2)/{radius}^2"\n'
    return re, text + 'boundary.hot = { type = "wall", temperature = 0 }\n'


def driven_channel(chance: random.Random, units: Units) -> tuple[float, str]:
    """A pressure drives it past a pin, so the flow rate is a result."""
    re = log_uniform(chance, 1, 1000)
    text = units.header(re, min(0.4, 0.05 * re)) + (
        f"geometry = {{ x = {units.lengths(0, 2.5)}, y = {units.lengths(0, 1)}, wake = 0, resolution = 0.5, "
        f'sides = ["walls", "outlet", "walls", "inlet"], body = [{{ name = "pin", '
        f'shape = "{chance.choice(["circle", "rectangle"])}", at = {units.lengths(1, chance.uniform(0.4, 0.6))}, '
        f"size = {chance.uniform(0.25, 0.5) * units.length} }}] }}\n"
        f'boundary.walls.type = "wall"\nboundary.inlet = {{ type = "reservoir", pressure = "U^2*{2 + 60 / re:.4g}" }}\n'
    )
    return re, text


KINDS: list[Callable[[random.Random, Units], tuple[float, str]]] = [
    *(body, channel, body, cavity, body, heated_box, body, driven_channel),
]


def generate(seed: int, index: int) -> Problem:
    chance, kind = random.Random(f"{seed} {index}"), KINDS[index % len(KINDS)]
    units = Units(float(f"{log_uniform(chance, 1e-4, 100):.2g}"), float(f"{log_uniform(chance, 1e-3, 100):.2g}"))
    re, text = kind(chance, units)
    flags = ["--degree", str(chance.choice([1, 2, 2, 3, 3, 3]))]
    if chance.random() < 0.3:
        flags += ["--adapt", chance.choice(["coarse", "normal"]), "--max-triangles", "1500"]
    return Problem(kind.__name__, re, text, flags)


def run(program: Path, case: Path, flags: list[str]) -> Summary:
    command = [str(program), "run", str(case), *flags, "--threads", "1", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(command)}: {done.stderr}")
    summary: Summary = json.loads(done.stdout)
    return summary


def error(own: Summary, fine: Summary) -> float:
    """The largest of a force over the wall's whole force, and of a flux or flow rate over the largest one."""
    errors = [0.0]
    forces = {
        wall: [(run["fx"], run["fy"]) for run in (own["forces"][wall], found)] for wall, found in fine["forces"].items()
    }
    # A wall that bears next to nothing is judged by a tenth of the largest force.
    least = 0.1 * max(math.hypot(*pair[1]) for pair in forces.values())
    errors += [math.dist(*pair) / max(math.hypot(*pair[1]), least) for pair in forces.values()]
    fluxes = [(own["heat"][name]["flux"], heat["flux"]) for name, heat in fine["heat"].items()]
    rates = [(own["flow_rate"][name], rate) for name, rate in fine["flow_rate"].items()]
    for pairs in (fluxes, rates if "inlet" in fine["flow_rate"] else []):
        errors += [abs(found - true) / max(abs(pair[1]) for pair in pairs) for found, true in pairs]
    errors += [abs(found["dye"] - true["dye"]) for found, true in zip(own["probes"], fine["probes"], strict=True)]
    return max(errors)


def fine_flags(problem: Problem) -> list[str]:
    if problem.re < 20:
        # A very viscous flow is smooth but for its corners, and is solved by LU, which is dear on a split mesh.
        return ["--degree", "5"]
    if problem.kind == "body" and problem.re > 1000:
        # Splitting every triangle once is not enough for a thin boundary layer.
        return ["--degree", "4", "--adapt", "fine", "--max-triangles", "1500"]
    return ["--degree", "4", "--refine", "1"]


def judge(program: Path, folder: Path, problem: Problem) -> tuple[Summary, float]:
    case = folder / f"{hashlib.sha256(problem.text.encode()).hexdigest()[:12]}.toml"
    case.write_text(problem.text)
    kept = case.with_suffix(".json")
    if not kept.exists():
        kept.write_text(json.dumps(run(program, case, [*fine_flags(problem), "--precision", "mixed"])))
    summary = run(program, case, problem.flags)
    return summary, error(summary, json.loads(kept.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "target" / "release" / "eddyscope")
    parser.add_argument("--folder", type=Path, default=ROOT / "target" / "population")
    parser.add_argument("--count", type=int, default=104)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("seed", type=int)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    problems = [generate(arguments.seed, index) for index in range(arguments.count)]
    counts = {(resolved, band): 0 for resolved in (True, False) for band in range(3)}
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = pool.map(lambda problem: judge(arguments.program, arguments.folder, problem), problems)
        for index, (problem, (summary, off)) in enumerate(zip(problems, results, strict=True)):
            counts[summary["resolved"], (off > RIGHT) + (off > WRONG)] += 1
            verdict = "resolved" if summary["resolved"] else "unresolved"
            print(
                f"{index} {problem.kind}, Re {problem.re:.3g}, {' '.join(problem.flags)}: {off:.2%} off, {verdict}",
                flush=True,
            )
    print("\n| Verdict | Within 1 % | 1 to 5 % off | Over 5 % off |\n|---|---|---|---|")
    for resolved, name in ((True, "Resolved"), (False, "Unresolved")):
        print(f"| {name} | {' | '.join(str(counts[resolved, band]) for band in range(3))} |")


if __name__ == "__main__":
    main()
