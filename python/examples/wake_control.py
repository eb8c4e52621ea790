"""A Gymnasium environment: spin the street's cylinder so as to calm its wake. Usage: python wake_control.py"""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

import eddyscope

Values = NDArray[np.float32]

CASE = {
    "geometry": {"x": [-8, 16], "y": [-8, 8], "wake": 8, "body": [{"name": "cylinder", "shape": "circle"}]},
    "fluid": {"re": 100},
    "define": {"spin": 0.0},
    "initial": {"velocity": [1, "0.8*exp(-((x - 1.2)^2 + y^2)/0.5)"]},
    "boundary": {"cylinder": {"type": "wall", "velocity": ["-spin*y", "spin*x"]}},
    "solver": {"precision": "mixed"},
}
SENSORS = np.meshgrid([1.0, 2.0, 3.0], [-0.5, 0.0, 0.5])
# In D/U: the time in which the street forms, its period, an action's length and an episode's.
FORMED, PERIOD, ACTION, EPISODE = 30.0, 6.0, 0.25, 60.0
FASTEST_SPIN = 2.0


class WakeControl(gymnasium.Env[Values, Values]):
    """It sees v at nine points of the wake, and sets the spin. The reward is minus the drag and a fifth of the lift."""

    def __init__(self) -> None:
        self.observation_space = gymnasium.spaces.Box(-5, 5, (SENSORS[0].size,), np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (1,), np.float32)
        self.run = eddyscope.Simulation(CASE, threads=1)
        self.run.advance_to(FORMED)
        self.formed = self.run.state()

    def observe(self) -> Values:
        return self.run.sample(*SENSORS)["v"].ravel().astype(np.float32)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Values, dict[str, Any]]:
        super().reset(seed=seed)
        self.run.restore(self.formed)
        self.run.advance_to(FORMED + self.np_random.uniform(0, PERIOD))
        return self.observe(), {}

    def step(self, action: Values) -> tuple[Values, float, bool, bool, dict[str, Any]]:
        self.run.define(spin=FASTEST_SPIN * float(action[0]))
        self.run.advance_to(self.run.time + ACTION)
        drag, lift = self.run.coefficients("cylinder")
        is_over = self.run.time > FORMED + EPISODE
        return self.observe(), -drag - 0.2 * abs(lift), False, is_over, {"cd": drag, "cl": lift}


if __name__ == "__main__":
    tunnel = WakeControl()
    for gain in (0.0, -1.0, 1.0):
        seen = tunnel.reset(seed=0)[0]
        rewards, is_over = [], False
        while not is_over:
            seen, reward, _, is_over, _forces = tunnel.step(np.clip(gain * seen[3:4], -1, 1))
            rewards.append(reward)
        print(f"spin = {gain:+g} × v behind the cylinder: mean reward {np.mean(rewards):.4f}")
