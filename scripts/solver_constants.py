"""Show what the solver's empirical constants do: halve and double each, on a range of flows.

Usage: python scripts/solver_constants.py [--program BINARY] [NAME ...]. It builds a copy of the source in which
every constant whose comment says "empirical" is read from the environment, and prints the table of
docs/architecture.md. The build takes some minutes, and so do the runs.
"""

import argparse
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Between them they take every branch of the step's plan, and Newton's method with and without continuation.
FLOWS = (
    "run street --t-end 5",
    "run street --re 8 --t-end 2",
    "run street --re 1 -p 2 --t-end 1",
    "run airfoil --t-end 0.6",
    "run airfoil --re 200 -p 2 --t-end 0.6",
    "run dfg-3 --t-end 1.5",
    "run dfg-3 --nu 0.01 -p 2 --t-end 1",
    "run control --re 10 -p 2 --t-end 0.5",
    "run control --re 1.5 -p 1 --t-end 0.5",
    "run hot-cylinder -p 2 --set heat.prandtl=0.002 --t-end 0.5",
    "run cavity --re 0.1 --t-end 0.01",
    "run blasius --nu 0.003 --t-end 0.3",
    "run blasius --nu 0.001 -p 4 --t-end 0.2",
    "run half-cylinder -p 1 --t-end 0.3",
    "run viv --re 0.5 -p 1 --t-end 1",
    "run flapping -p 2 --t-end 0.2",
    "run plume -p 2 --t-end 2",
    "run heated-cavity -p 2 --set fluid.rayleigh=1e3 --t-end 5",
    "run creeping -p 2 --set dye.initial=x --t-end 1",
    "steady cavity --re 3000 -p 2",
    "modes street --re 60 -p 1 --count 1",
)
# A comment, and the constants of one number that follow it directly.
CONSTANTS = re.compile(r"((?:^///.*\n)+)((?:^(?:pub )?const \w+: f64 = .*;\n)+)", re.MULTILINE)


@dataclass
class Outcome:
    # Each is a vector, and is compared with its own length.
    results: list[list[float]]
    constants: set[str]


def make_adjustable(source: Path) -> None:
    """Let the variable FACTOR_name multiply each empirical constant, which also prints its name when it is read."""
    texts = {path: path.read_text() for path in (source / "solver").rglob("*.rs")}
    blocks = (block for text in texts.values() for block in CONSTANTS.findall(text))
    names = [name for comment, lines in blocks if "mpirical" in comment for name in re.findall(r"const (\w+)", lines)]
    name = f"({'|'.join(names)})"
    static = (
        r'static \1: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| { eprintln!("reads \1"); '
        r'\2 * std::env::var("FACTOR_\1").map_or(1.0, |factor| factor.parse().unwrap()) });'
    )
    for path, text in texts.items():
        lines = []
        for line in text.splitlines(keepends=True):
            line, count = re.subn(rf"const {name}: f64 = (.*);", static, line)
            is_code = not count and not line.lstrip().startswith(("use ", "//"))
            lines.append(re.sub(rf"\b{name}\b", r"(*\1)", line) if is_code else line)
        if "".join(lines) != text:
            path.write_text("".join(lines))


def build() -> Path:
    copy = ROOT / "target" / "constants"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git"), dirs_exist_ok=True)
    make_adjustable(copy / "src")
    subprocess.run(["cargo", "build", "--release", "--no-default-features"], cwd=copy, check=True)
    return copy / "target" / "release" / "eddyscope"


def run(program: Path, flow: str, factors: dict[str, str]) -> Outcome | None:
    """None if the run fails."""
    command = [str(program), *flow.split(), "--json", "--threads", "1"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | factors, check=False)
    if done.returncode != 0:
        return None
    summary = json.loads(done.stdout)
    results = [
        [summary["kinetic_energy"]],
        [wall[part] for wall in summary["forces"].values() for part in ("fx", "fy")],
        [boundary["flux"] for boundary in summary["heat"].values()],
        [mode[part] for mode in summary.get("modes", []) for part in ("growth", "omega")],
    ]
    return Outcome(results, set(re.findall(r"^reads (\w+)$", done.stderr, re.MULTILINE)))


def change(own: Outcome, other: Outcome) -> float:
    return max(math.dist(a, b) / math.hypot(*a) for a, b in zip(own.results, other.results, strict=True) if any(a))


def cell(program: Path, name: str, factor: float, usual: dict[str, Outcome]) -> str:
    """The largest change of a result, in the flows that read the constant."""
    largest = 0.0
    for flow in (flow for flow, outcome in usual.items() if name in outcome.constants):
        if (outcome := run(program, flow, {f"FACTOR_{name}": str(factor)})) is None:
            return f"`{flow}` fails"
        largest = max(largest, change(usual[flow], outcome))
    return f"{100 * largest:.2f} %" if largest > 0 else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, help="one that this script has built before")
    parser.add_argument("names", nargs="*", help="only these constants")
    arguments = parser.parse_args()
    program = arguments.program or build()
    usual = {}
    for flow in FLOWS:
        if (outcome := run(program, flow, {})) is None:
            raise SystemExit(f"`{flow}` fails with the constants as they are")
        usual[flow] = outcome
    print("| Constant | Halved | Doubled |\n|---|---|---|")
    for name in arguments.names or sorted(set().union(*(outcome.constants for outcome in usual.values()))):
        print(f"| `{name}` | {cell(program, name, 0.5, usual)} | {cell(program, name, 2, usual)} |", flush=True)


if __name__ == "__main__":
    main()
