"""A running case."""

import json
import math
import operator
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _spelling
from ._native import InputError, State
from ._results import Array, Flow, Mode, Picture, pairs

Velocity = Callable[[Array, Array], tuple[ArrayLike, ArrayLike]]
FilePath = str | os.PathLike[str] | os.PathLike[bytes]
INLINE_SIZE = (960, 480)


class Parameter:
    """A live parameter. When it is set, the flow continues from where it is."""

    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, run: "Simulation | None", owner: type | None = None) -> Any:
        if run is None:
            return self
        value = dict(run._native.settings()).get(self._name)
        return int(value) if value is not None and self._name == "degree" else value

    def __set__(self, run: "Simulation", value: float) -> None:
        run._native.apply(self._name, value)


class Simulation:
    """A running case.

    `case` is whatever `eddyscope run` takes, or a dict with the tables of a case file. `set` overrides its keys, as in
    `{"geometry.body.airfoil.angle": 4}`, and `at` has changes to come, as in `["20:re=150"]`. `initial` is as for
    `set_velocity`. The other keywords are the settings of `run`: `re`, `nu`, `theta`, `degree`, `dt`, `threads`,
    `refine`, `adapt`, `max_triangles`, `remesh`, `precision`, `scheme` and `pressure_solver`.

    Bad input raises `InputError`, and a run that fails `RunError`. After either, or Ctrl-C, it holds a good flow.
    """

    __slots__ = ("__weakref__", "_native")

    re = Parameter("The Reynolds number, which sets `nu`.")
    nu = Parameter("The kinematic viscosity.")
    theta = Parameter("The implicitness, from 0.5 to 1.")
    degree = Parameter("The polynomial degree, from 0 to 5.")
    prandtl = Parameter("The Prandtl number; None without heat.")
    rayleigh = Parameter("The Rayleigh number; None unless only buoyancy drives the flow.")
    richardson = Parameter("The Richardson number; None without heat.")

    def __init__(
        self,
        case: FilePath | Mapping[str, object] = "street",
        *,
        set: Mapping[str, object] | None = None,
        at: Iterable[str] = (),
        initial: Velocity | None = None,
        **settings: object,
    ) -> None:
        changes = [at] if isinstance(at, str) else at
        typed = _native.Settings(settings, _spelling.keys(set or {}), list(changes))
        if isinstance(case, Mapping):
            self._native = _native.Simulation.from_text("\n".join(_spelling.entries(case)), typed)
        else:
            self._native = _native.Simulation.open(os.fsdecode(case), typed)
        if initial is not None:
            self.set_velocity(initial)

    def __repr__(self) -> str:
        return f"<eddyscope.Simulation at t = {self.time:g}, Re {self.re:g}, degree {self.degree}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be copied or pickled; use state() and restore(), or save() a checkpoint")

    @property
    def time(self) -> float:
        """The simulated time."""
        return self._native.time()

    def step(self, count: int = 1) -> None:
        """Take so many time steps."""
        if not 0 <= operator.index(count) < 2**63:
            raise InputError(f"cannot take {count} steps; give 0 or more")
        self._native.step(count)

    def advance_to(self, time: float) -> None:
        """Step until the time is exactly `time`. A time that has passed changes nothing, and gives a warning."""
        self._native.advance_to(time)
        now = self.time
        if time < now and not math.isclose(time, now):
            message = f"t = {time:g} has passed, so the flow stays at t = {now:g}; use restore() to go back"
            warnings.warn(message, RuntimeWarning, stacklevel=2)

    def define(self, **values: float) -> None:
        """Give names under the case's `[define]` other values, from the next step on."""
        for name, value in values.items():
            self._native.define(name, value)

    def set_velocity(self, velocity: Velocity) -> None:
        """Go on from the divergence-free part of `velocity(x, y)`, which takes two arrays and gives u and v."""
        x, y = np.frombuffer(self._native.nodes()).reshape(-1, 2).T
        self._native.set_velocity(np.broadcast_to(pairs(*velocity(x, y)), (len(x), 2)).tobytes())

    def state(self) -> State:
        """A copy of the simulation as it is now, in memory."""
        return self._native.state()

    def restore(self, state: State) -> None:
        """Go back to a state, with its settings and its history. From there the run repeats what followed."""
        self._native.restore(state)

    def steady(self) -> dict[str, Any]:
        """Go to the steady flow, stable or not, and give its summary."""
        self._native.steady()
        return self.summary()

    def modes(self, count: int = 4) -> list[Mode]:
        """Go to the steady flow and give its modes, the fastest growing first: `count`, or those that converge."""
        found = self._native.modes(min(max(operator.index(count), 0), 2**31))
        return [Mode(a, b, c, d, Flow(real), Flow(imaginary)) for (a, b, c, d), (real, imaginary) in found]

    def summary(self) -> dict[str, Any]:
        """The JSON of `eddyscope run`."""
        summary: dict[str, Any] = json.loads(self._native.summary())
        return summary

    def coefficients(self, wall: str) -> tuple[float, float]:
        """Cd and Cl of a wall. It is far quicker than `summary`."""
        found = self._native.coefficients(wall)
        if found is None:
            raise InputError(f"there is no wall `{wall}`; the walls are {list(self.summary()['forces'])}")
        return found[0], found[1]

    def history(self) -> dict[str, Array]:
        """The columns of `--history`, with an entry for each step."""
        return {name: np.frombuffer(values) for name, values in self._native.history()}

    def flow(self) -> Flow:
        """A copy of the present flow."""
        return Flow(self._native.flow())

    def sample(self, x: ArrayLike, y: ArrayLike) -> dict[str, Array]:
        """As `Flow.sample`, of the present flow."""
        return self.flow().sample(x, y)

    def save(self, path: FilePath) -> None:
        """Write a checkpoint, or for a name that ends in .vtu the flow for ParaView."""
        name = os.fsdecode(path)
        self._native.write(_spelling.flags({"vtu" if Path(name).suffix.lower() == ".vtu" else "checkpoint": name}))

    def picture(self, path: FilePath | None = None, **look: object) -> Picture:
        """Draw the flow into a .png, .svg or .pdf file, or with no path only for a notebook.

        The keywords are the picture flags of `run`, such as `field="pressure"`, `overlay=["streamlines"]`,
        `view=(-2, -3, 14, 3)` and `size=(800, 400)`.
        """
        if path is None:
            with tempfile.TemporaryDirectory() as folder:
                return self.picture(Path(folder, "inline.png"), **{"size": INLINE_SIZE, **look})
        file = Path(os.fsdecode(path))
        self._native.write(_spelling.flags({"screenshot": path, **look}))
        return Picture(file.read_bytes(), file.suffix[1:].lower())

    def _repr_png_(self) -> bytes:
        return self.picture().data
