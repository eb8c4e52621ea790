import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_polar():
    printed = subprocess.run([sys.executable, EXAMPLES / "polar.py", "4"], capture_output=True, text=True, check=True)
    assert float(printed.stdout.split()[-1]) == pytest.approx(0.201, 0.03)
    assert Path("polar.png").stat().st_size > 1000


def test_the_notebook():
    names = {}
    for cell in json.loads((EXAMPLES / "street.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)  # noqa: S102
    assert names["strouhal"] == pytest.approx(0.1649, 0.02)
    assert abs(names["after"]).max() < 0.1 * abs(names["before"]).max()


def test_the_environment_passes_the_checker_and_its_action_spins_the_cylinder():
    tunnel = runpy.run_path(EXAMPLES / "wake_control.py")["WakeControl"]()
    check_env(tunnel, skip_render_check=True)
    lifts = []
    for action in (-1, 1):
        tunnel.reset(seed=3)
        lifts.append([tunnel.step(np.float32([action]))[4]["cl"] for _ in range(12)][-1])
    assert lifts[0] > lifts[1] + 1
