import copy
import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import eddyscope

CHANNEL = {
    "geometry": {"x": [0, 2], "y": [0, 1], "sides": ["walls", "outlet", "walls", "inlet"], "size": 0.4},
    "fluid": {"nu": 0.05},
    "define": {"peak": 1, "profile": "4*peak*y*(1 - y)"},
    "boundary": {"inlet": {"type": "velocity", "velocity": ["profile", 0]}, "walls": {"type": "wall"}},
}


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "eddyscope", *arguments], capture_output=True, text=True, check=False)


def without_timings(summary):
    return {key: value for key, value in summary.items() if not key.endswith("_seconds")}


def test_it_gives_the_numbers_of_the_command():
    flags = ["--re", "150", "--threads", "2", "--at", "1:theta=0.8", "--t-end", "2", "--history", "h.csv"]
    printed = json.loads(command("run", "street", *flags, "--json").stdout)
    run = eddyscope.Simulation("street", re=150, threads=2, at=["1:theta=0.8"])
    run.advance_to(2.0)
    assert without_timings(run.summary()) == without_timings(printed)
    table = np.genfromtxt("h.csv", delimiter=",", names=True)
    assert list(run.history()) == list(table.dtype.names)
    assert all(np.array_equal(column, table[name]) for name, column in run.history().items())
    assert command("run", "stret").returncode == 2


def test_settings_are_properties():
    run = eddyscope.Simulation(CHANNEL, degree=2, set={"heat.prandtl": 7})
    assert (run.degree, run.nu, run.prandtl, run.rayleigh) == (2, 0.05, 7, None)
    run.re, run.degree = 40, 3
    run.step(3)
    assert (run.summary()["nu"], run.summary()["degree"], run.summary()["steps"]) == (0.025, 3, 3)
    with pytest.raises(AttributeError):
        run.reynolds = 3


def test_keywords_take_numpy_scalars_and_none():
    run = eddyscope.Simulation(CHANNEL, nu=np.float64(0.1) / 3, degree=np.int64(1), dt=None, remesh=False, adapt="Off")
    assert (run.nu, run.degree) == (0.1 / 3, 1)


def test_a_definition_changes_between_steps_and_a_state_takes_it_back():
    run = eddyscope.Simulation(CHANNEL)
    run.step(5)
    state = run.state()
    run.step(5)
    first = run.summary()
    run.restore(state)
    run.define(peak=3)
    run.step(5)
    assert run.summary()["flow_rate"]["outlet"] == pytest.approx(2, 1e-6)
    run.save("a.ckpt")
    assert eddyscope.Simulation("a.ckpt").summary()["flow_rate"]["inlet"] == pytest.approx(-2)
    run.restore(state)
    run.step(5)
    assert without_timings(run.summary()) == without_timings(first)


def test_samples_are_arrays_with_nan_outside():
    run = eddyscope.Simulation(CHANNEL, initial=lambda x, y: (4 * y * (1 - y), 0))
    y = np.linspace(-0.25, 1.25, 6000).reshape(2, -1)
    found = run.sample(1.3, y)
    inside = (y > 0) & (y < 1)
    assert list(found) == ["u", "v", "p", "vorticity"] and found["u"].shape == y.shape
    assert np.array_equal(np.isnan(found["u"]), ~inside)
    assert np.allclose(found["vorticity"][inside], 8 * y[inside] - 4, atol=1e-6)
    assert math.isnan(run.sample(math.nan, math.inf)["p"]) and run.sample([], [])["u"].size == 0
    assert "dye" in eddyscope.Simulation(CHANNEL, set={"dye.schmidt": 1}).sample(9, 9)


def test_the_steady_flow_and_its_modes():
    periodic = {"inlet": {"type": "periodic", "partner": "outlet"}, "walls": {"type": "wall"}}
    run = eddyscope.Simulation({**CHANNEL, "boundary": periodic}, set={"fluid.force": [0.4, 0]})
    assert run.steady()["mean_velocity"][0] == pytest.approx(2 / 3, 1e-7)
    first = run.modes(2)[0]
    assert (first.growth, first["omega"]) == pytest.approx((-0.05 * math.pi**2, 0), 1e-4)
    assert abs(first.sample(1, 0.25)["u"]) == pytest.approx(math.sqrt(0.5), 1e-2)


def test_pictures_go_to_files_and_inline(tmp_path):
    run = eddyscope.Simulation(CHANNEL)
    run.picture("a.svg", field="speed", overlay=["streamlines", "primal"], size=(400, 200), view=(-1, 0, 2, 1))
    assert "Speed" in (tmp_path / "a.svg").read_text()
    assert run._repr_png_().startswith(b"\x89PNG") and [path.name for path in tmp_path.iterdir()] == ["a.svg"]


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda run: eddyscope.Simulation("stret"), "did you mean `street`"),
        (lambda run: eddyscope.Simulation("street", degre=2), "--degree"),
        (lambda run: eddyscope.Simulation("street", re=10, nu=1), "not both"),
        (lambda run: eddyscope.Simulation("street", degree=2.5), "whole number"),
        (lambda run: eddyscope.Simulation("street", scheme="papr"), "did you mean `paper`"),
        (lambda run: eddyscope.Simulation("street", at="1:thet=1"), "did you mean `theta`"),
        (lambda run: eddyscope.Simulation("street", t_end=1), "how far"),
        (lambda run: eddyscope.Simulation("street", refine=12), "triangles"),
        (lambda run: eddyscope.Simulation({"fluid": {"nu": -1}}), "0 or more"),
        (lambda run: eddyscope.Simulation({"name": object()}), "cannot hold"),
        (lambda run: setattr(run, "re", math.nan), "Reynolds number above 0"),
        (lambda run: setattr(run, "degree", 2.5), "whole number"),
        (lambda run: run.advance_to(math.inf), "finite time"),
        (lambda run: run.step(-1), "0 or more"),
        (lambda run: run.define(peek=1), "did you mean `peak`"),
        (lambda run: run.define(peak=math.nan), "finite"),
        (lambda run: run.set_velocity(lambda x, y: (x * math.nan, y)), "finite velocity"),
        (lambda run: run.picture("a.jpg"), "PNG"),
        (lambda run: run.save("no/such/folder.ckpt"), "no/such"),
        (lambda run: run.modes(0), "count of modes"),
        (lambda run: run.coefficients("wing"), "walls"),
    ],
)
def test_bad_input_raises_the_products_message_and_the_run_goes_on(misuse, words):
    run = eddyscope.Simulation(CHANNEL)
    with pytest.raises(eddyscope.InputError, match=words):
        misuse(run)
    run.step()
    assert run.summary()["flow_rate"]["outlet"] == pytest.approx(2 / 3, 1e-6)


def test_a_copy_is_refused_as_it_would_share_the_flow():
    with pytest.raises(TypeError, match="restore"):
        copy.copy(eddyscope.Simulation("cavity"))


def test_a_failed_run_raises():
    with pytest.raises(eddyscope.RunError, match="the stable step is about"):
        eddyscope.Simulation("street", dt=5).step()


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_it():
    # A shell starts a background job with Ctrl-C ignored, and the run would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    run = eddyscope.Simulation(CHANNEL)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        run.advance_to(1e12)
    stopped = run.time
    run.step()
    assert 0 < stopped < run.time


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_samples_steps_and_restores() -> None:
    run = eddyscope.Simulation("street", degree=1, threads=2)
    state, x = run.state(), np.linspace(1, 9, 20_000)
    run.step(3)
    u = run.sample(x, 0.1)["u"]

    def repeat() -> None:
        run.step()
        run.restore(state)
        run.step(3)
        np.testing.assert_allclose(run.sample(x, 0.1)["u"], u, atol=1e-4)

    child = multiprocessing.get_context("fork").Process(target=repeat, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_an_instant_is_not_drawn_as_a_mean() -> None:
    run = eddyscope.Simulation(CHANNEL)
    run.step(3)
    with pytest.raises(eddyscope.InputError, match="no time mean"):
        run.picture(field="mean-u")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a named pipe")
@pytest.mark.parametrize("call", ["Simulation('pipe.toml')", "Simulation('cavity', degree=1).picture('pipe.png')"])
def test_ctrl_c_ends_a_call_that_would_never_return(call: str, tmp_path: Path) -> None:
    for name in ["pipe.toml", "pipe.png"]:
        os.mkfifo(tmp_path / name)
    script = f"""
import eddyscope, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
eddyscope.{call}
"""
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=60, check=False)
    assert b"KeyboardInterrupt" in ended.stderr


class Named:
    """A path whose `str` is not its name."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __fspath__(self) -> bytes:
        return os.fsencode(self.path)


def test_any_path_like_object_names_a_file(tmp_path: Path) -> None:
    run = eddyscope.Simulation(CHANNEL)
    run.save(Named(tmp_path / "run.ckpt"))
    assert eddyscope.Simulation(Named(tmp_path / "run.ckpt")).time == 0
    assert run.picture(Named(tmp_path / "run.svg"), size=(200, 100)).kind == "svg"


def test_a_time_that_has_passed_gives_a_warning() -> None:
    run = eddyscope.Simulation(CHANNEL)
    run.advance_to(0.1)
    with pytest.warns(RuntimeWarning, match="has passed"):
        run.advance_to(0.05)
    assert run.time == 0.1
