"""What a simulation hands out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Array = NDArray[np.float64]
FIELDS = ("u", "v", "p", "vorticity", "temperature", "dye")


def pairs(x: ArrayLike, y: ArrayLike) -> Array:
    """The two broadcast, along a last axis."""
    return np.stack(np.broadcast_arrays(np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)), axis=-1)


class Flow:
    """The flow at one instant. It does not change as the simulation goes on."""

    def __init__(self, native: _native.Flow) -> None:
        self._native = native

    def sample(self, x: ArrayLike, y: ArrayLike) -> dict[str, Array]:
        """`u`, `v`, `p` and `vorticity`, and `temperature` and `dye` if the case has them; NaN outside the fluid.

        `x` and `y` are broadcast against each other.
        """
        points = pairs(x, y)
        values = np.frombuffer(self._native.sample(points.tobytes())).reshape(*points.shape[:-1], len(FIELDS))
        return {name: values[..., k] for k, name in enumerate(FIELDS) if k < 4 or self._native.carries()[k - 4]}


@dataclass(frozen=True)
class Mode:
    """A disturbance of the steady flow that goes as exp((growth + i·omega)t)."""

    growth: float
    omega: float
    strouhal: float
    residual: float
    real: Flow = field(repr=False)
    imaginary: Flow = field(repr=False)

    def __getitem__(self, key: str) -> float:
        """By the keys of `eddyscope modes --json`."""
        return {"growth": self.growth, "omega": self.omega, "strouhal": self.strouhal, "residual": self.residual}[key]

    def sample(self, x: ArrayLike, y: ArrayLike) -> dict[str, NDArray[np.complex128]]:
        """As `Flow.sample`, but complex."""
        imaginary = self.imaginary.sample(x, y)
        return {name: part + 1j * imaginary[name] for name, part in self.real.sample(x, y).items()}


@dataclass(frozen=True)
class Picture:
    """The contents of a picture's file. A notebook shows it inline."""

    data: bytes = field(repr=False)
    kind: str

    def _repr_png_(self) -> bytes | None:
        return self.data if self.kind == "png" else None

    def _repr_svg_(self) -> str | None:
        return self.data.decode() if self.kind == "svg" else None
