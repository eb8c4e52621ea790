"""Have the program draw the gallery's thumbnails and the pictures of the README.

Usage: python scripts/make_pictures.py [--program BINARY] [--runs FOLDER] [NAME...]. A name is a
built-in case, a picture's stem in docs/images, `movie` or `mode`. Runs that are kept in FOLDER are not repeated.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WAKE = "--view -1.5,-3.5,12.5,3.5"
CHANNEL = "--view 0.05,0,0.87,0.41"

# For each case, the time of its thumbnail and what that shows.
THUMBNAILS = {
    "street": (30, WAKE),
    "square": (30, WAKE),
    "tandem": (45, WAKE),
    "spinning": (30, WAKE),
    "airfoil": (8, "--view -0.5,-0.95,3.1,0.85 --range -8,8"),
    "cylinder-small": (75, "--view -3,-7,25,7"),
    "cylinder-large": (160, "--view -3,-10,37,10"),
    "cavity": (8, "--view -1.04,-0.52,1.04,0.52"),
    "cavity-fine": (40, "--view -1.04,-0.52,1.04,0.52"),
    "step": (30, "--view -1,-0.5,5.2,2.6"),
    "blasius": (3, "--view -0.05,0,1,0.08 --range -60,60"),
    "womersley": (1.55, "--view 0,-0.2,0.8,0.2"),
    "creeping": (0.2, "--view -4,-2,4,2"),
    "potential-cylinder": (10, "--view -4,-2,4,2"),
    "half-cylinder": (5, "--view -1.1,0,1.1,1.1"),
    "vortex": (0.3, "--view -4.4,-2.2,4.4,2.2"),
    "taylor-green": (0.5, "--view 0,0,6.283,3.1416"),
    "dfg-1": (4, CHANNEL),
    "dfg-2": (5, CHANNEL),
    "dfg-3": (5, CHANNEL),
    "dfg-3-precise": (6, CHANNEL),
    "dipole": (0.6, "--view -0.9,-0.48,1.02,0.48 --range -100,100"),
    "impulsive": (2.5, "--view -0.8,-0.75,2.2,0.75 --range -25,25"),
    "hot-cylinder": (30, f"{WAKE} --range 0,0.4"),
    "plume": (13, "--view -9,-1,9,8 --range 0,0.6"),
    "heated-cavity": (60, "--view -0.54,-0.02,1.54,1.02"),
    "rayleigh-benard": (40, "--view 0.9,-0.05,3.1,1.05"),
    "kelvin-helmholtz": (4, "--view 0.9,-0.55,3.1,0.55"),
    "viv": (41, WAKE),
    "galloping": (78, WAKE),
    "oscillating": (11, "--view -4,-2,4,2 --range -6,6"),
    "flapping": (4.5, "--view -0.6,-1.2,4.2,1.2 --range -12,12"),
    "control": (30, WAKE),
}

# For each picture, its case with a time and settings, and how it is drawn.
PICTURES = {
    "smoke": ("street", 0, "--t-end 40 --overlay smoke --theme dark --view -2.2,-3.6,17,3.6 --bare --size 1280x480"),
    "texture": ("airfoil", 8, "--overlay texture --view -0.45,-0.85,2.75,0.75 --range -8,8 --bare --size 800x400"),
    "adapted": (
        "street",
        0,
        "--re 1000 --t-end 40 --adapt normal --overlay primal --view -2,-4,22,4 --bare --size 1280x426",
    ),
    "wing": ("flapping", 4.5, "--t-end 6.2 --view -0.7,-1,5.3,1 --range -12,12 --bare --size 1200x400"),
    "billows": ("kelvin-helmholtz", 4, "--view 0,-0.5,4,0.5 --bare --size 1280x320"),
    "figure": ("cavity-fine", 40, "--axes --size 800x680"),
}

MODE = "modes street --re 60 --count 1 --view -2,-3.5,24,3.5 --bare --size 1280x345"

MOVIE = """street --from 30 --every 0.35 --t-end 74 --size 640x256 --theme dark --range -2.5,2.5 --view -2,-3.2,16,3.2
--at 39:re=140 --at 40:re=190 --at 41:re=250 --at 56:re=120 --at 57:re=60 --at 58:re=30"""


def draw(program: str, runs: Path, case: str, time: float, flags: str, file: Path) -> None:
    saved = runs / f"{case}-{time}.ckpt"
    if not saved.exists():
        subprocess.run([program, "run", case, "--t-end", str(time), "--checkpoint", saved], check=True)
    subprocess.run([program, "run", saved, *flags.split(), "--screenshot", file], check=True, capture_output=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*THUMBNAILS, *PICTURES, "movie", "mode"])
    parser.add_argument("--program", default="target/release/eddyscope")
    parser.add_argument("--runs", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        runs = arguments.runs or Path(scratch)
        for name in arguments.names:
            if name in THUMBNAILS:
                time, view = THUMBNAILS[name]
                flags = f"{view} --bare --theme dark --size 320x160"
                draw(arguments.program, runs, name, time, flags, ROOT / f"assets/thumbnails/{name}.png")
            elif name == "movie":
                file = ROOT / "docs/images/street.gif"
                subprocess.run([arguments.program, "run", *MOVIE.split(), "--movie", file], check=True)
            elif name == "mode":
                file = ROOT / "docs/images/mode.png"
                subprocess.run([arguments.program, *MODE.split(), "--screenshot", file], check=True)
            else:
                draw(arguments.program, runs, *PICTURES[name], ROOT / f"docs/images/{name}.png")


if __name__ == "__main__":
    main()
