"""The polar of a NACA 0012 at Re 1000, from its steady flows. Usage: python polar.py [ANGLE...]"""

import sys

import matplotlib.pyplot as plt

import eddyscope


def polar(angles: list[float]) -> list[tuple[float, float]]:
    points = []
    for angle in angles:
        run = eddyscope.Simulation("airfoil", set={"geometry.body.airfoil.angle": angle, "initial.velocity": [1, 0]})
        run.steady()
        points.append(run.coefficients("airfoil"))
        print(f"{angle:4.1f}°  Cd {points[-1][0]:.4f}  Cl {points[-1][1]:.4f}")
    return points


if __name__ == "__main__":
    angles = [float(word) for word in sys.argv[1:]] or [0, 2, 4, 6]
    points = polar(angles)
    figure, axes = plt.subplots(figsize=(5, 4), layout="constrained")
    axes.plot(*zip(*points, strict=True), "o-")
    for angle, point in zip(angles, points, strict=True):
        axes.annotate(f"{angle:g}°", point, xytext=(6, -10), textcoords="offset points")
    axes.set(xlabel="Cd", ylabel="Cl", title="NACA 0012 at Re 1000")
    figure.savefig("polar.png")
