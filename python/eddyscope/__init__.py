"""A wind tunnel for 2D incompressible flow.

>>> run = Simulation("street", re=150)
>>> run.advance_to(1.0)
>>> run.summary()["t"]
1.0
"""

from ._native import InputError, RunError, State, __version__
from ._results import Flow, Mode, Picture
from ._simulation import Simulation

__all__ = ["Flow", "InputError", "Mode", "Picture", "RunError", "Simulation", "State", "__version__"]
