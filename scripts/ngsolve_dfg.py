"""Peer baseline: the Schaefer-Turek cylinder benchmarks 2D-2 and 2D-3 in NGSolve.

Curved Taylor-Hood elements, SBDF2 with one condensed factorisation, matrix-free
convection, forces from the momentum residual. Prints one JSON line. Needs the ngsolve package.

Each preset is the cheapest mesh found, at orders 2 to 6, whose finer neighbours also meet its target.
"""

import argparse
import json
import math
import time
from collections.abc import Callable
from contextlib import nullcontext

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from numpy.typing import NDArray

Array = NDArray[np.float64]

NU = 1e-3
LENGTH, HEIGHT, CENTRE, RADIUS = 2.2, 0.41, 0.2, 0.05
WAKE_END = 0.6  # the mesh coarsens beyond this x
END_TIME = 8.0
REFERENCE = {
    "2d-2": {"cd_max": 3.2274, "cl_max": 0.9866, "strouhal": 0.30184},  # FeatFlow, level 6
    "2d-3": {"cd_max": 2.950921575, "cl_max": 0.47795, "dp_end": -0.1116},  # John (2004)
}
PRESETS = {
    "engineering": {"order": 4, "maxh": 0.06, "hcyl": 0.03, "hfar": 0.3, "dt": 1e-3},
    "precise": {"order": 4, "maxh": 0.055, "hcyl": 0.018, "hfar": 0.3, "dt": 8e-4},
}


def make_mesh(order: int, maxh: float, hcyl: float, hfar: float) -> ng.Mesh:
    """Size hcyl on the cylinder, maxh around it and in the near wake, hfar downstream."""
    geometry = SplineGeometry()
    corners = [(0, 0), (WAKE_END, 0), (LENGTH, 0), (LENGTH, HEIGHT), (WAKE_END, HEIGHT), (0, HEIGHT)]
    points = [geometry.AppendPoint(*corner) for corner in corners]
    sides = [("wall", 1), ("wall", 2), ("outlet", 2), ("wall", 2), ("wall", 1), ("inlet", 1)]
    for i, (name, domain) in enumerate(sides):
        geometry.Append(["line", points[i], points[(i + 1) % 6]], bc=name, leftdomain=domain)
    geometry.Append(["line", points[1], points[4]], bc="split", leftdomain=1, rightdomain=2)
    geometry.AddCircle((CENTRE, CENTRE), RADIUS, bc="cylinder", leftdomain=0, rightdomain=1, maxh=hcyl)
    geometry.SetDomainMaxH(1, maxh)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=max(hfar, maxh), grading=0.3, curvaturesafety=0.5))
    mesh.Curve(order)
    return mesh


def blocks(vector: ng.BaseVector, count: int, size: int) -> list[ng.BaseVector]:
    """Views of the first count blocks of a vector."""
    return [vector.Range(i * size, (i + 1) * size) for i in range(count)]


def explicit_terms(scalar: ng.H1, state: ng.BaseVector, rhs: ng.BaseVector, dt: float) -> Callable[[], None]:
    """Return a function that writes the SBDF2 history and convection of state into rhs.

    Geometry-free operators map to and from the quadrature points. The inertia and
    the previous level are added there, so no mass matrix is applied.
    """
    points = ng.comp.IntegrationRuleSpace(scalar.mesh, order=scalar.globalorder)
    jacobian = ng.specialcf.JacobianMatrix(2)
    u, w = scalar.TrialFunction(), points.TestFunction()
    measure = ng.dx(intrules=points.GetIntegrationRules())
    value_and_gradient = ng.CF((u, jacobian.trans * ng.grad(u))) * (points**3).TestFunction()
    to_points, value_only = (  # their results carry the reference quadrature weight
        ng.BilinearForm(cf / ng.Det(jacobian) * measure, geom_free=True).Assemble().mat
        for cf in (value_and_gradient, u * w)
    )
    from_points = value_only.T

    def weighted(cf: ng.CF) -> Array:
        return np.array(ng.LinearForm(cf * w * measure).Assemble().vec.FV().NumPy(), dtype=np.float64)

    weight = weighted(1 / ng.Det(jacobian))
    metric = np.array([[weighted(ng.Inv(jacobian)[i, j]) for j in range(2)] for i in range(2)]) / weight**3
    mass = weighted(ng.CF(1 / dt)) / weight**2
    n = points.ndof
    value_vector, total_vector = ng.BaseVector(6 * n), ng.BaseVector(2 * n)
    values = value_vector.FV().NumPy().reshape(2, 3, n)
    total, previous = total_vector.FV().NumPy().reshape(2, n), np.zeros((2, n))
    forward = list(zip(blocks(state, 2, scalar.ndof), blocks(value_vector, 2, 3 * n)))
    backward = list(zip(blocks(total_vector, 2, n), blocks(rhs, 2, scalar.ndof)))

    def update() -> None:
        for source, target in forward:
            to_points.Mult(source, target)
        wind = np.einsum("ijq,jq->iq", metric, values[:, 0])
        inertia = mass * values[:, 0]
        current = inertia - np.einsum("iq,ciq->cq", wind, values[:, 1:])
        np.subtract(2 * current, previous, out=total)
        np.subtract(current, 0.5 * inertia, out=previous)
        for source, target in backward:
            from_points.Mult(source, target)

    return update


def peak(signal: Array, index: int) -> tuple[float, float]:
    """Fractional position and height of the parabola through a discrete maximum."""
    left, middle, right = signal[index - 1 : index + 2]
    shift = 0.5 * (left - right) / (left - 2 * middle + right)
    return index + shift, middle - 0.25 * (left - right) * shift


def quantities(case: str, drag: Array, lift: Array, dp_end: float, dt: float) -> dict[str, float]:
    """Benchmark quantities from the force histories; sample i belongs to time (i + 1) dt."""
    if case == "2d-3":
        (i_cd, cd), (i_cl, cl) = (peak(s, 1 + int(s[1:-1].argmax())) for s in (drag, lift))
        times = {"t_cd_max": (i_cd + 1) * dt, "t_cl_max": (i_cl + 1) * dt}
        return {"cd_max": cd, "cl_max": cl, "dp_end": dp_end, **times}
    rising = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-2:]
    if rising.size < 2:
        raise SystemExit("no vortex shedding found: refine the mesh")
    start, stop = rising + lift[rising] / (lift[rising] - lift[rising + 1])
    cd, cl = (peak(s, rising[0] + int(s[rising[0] : rising[1]].argmax()))[1] for s in (drag, lift))
    return {"cd_max": cd, "cl_max": cl, "strouhal": 2 * RADIUS / ((stop - start) * dt)}


def solve(case: str, order: int, maxh: float, hcyl: float, hfar: float, dt: float) -> dict[str, object]:
    """Run one benchmark from rest to END_TIME."""
    clock = [(time.perf_counter(), time.process_time())]
    steps = max(3, round(END_TIME / dt))
    dt = END_TIME / steps
    mesh = make_mesh(order, maxh, hcyl, hfar)
    scalar = ng.H1(mesh, order=order)
    space = ng.VectorH1(mesh, order=order, dirichlet="inlet|wall|cylinder") * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    # The tiny pressure mass lets the Cholesky solver factorise without pivoting.
    form = 1.5 / dt * u * v + NU * ng.InnerProduct(ng.Grad(u), ng.Grad(v))
    form = (form - ng.div(u) * q - ng.div(v) * p - 1e-10 * p * q) * ng.dx
    system = ng.BilinearForm(form, symmetric=True, condense=True).Assemble()
    skeleton = system.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    full = ng.BilinearForm(form, nonassemble=True)

    state, test = ng.GridFunction(space), ng.GridFunction(space)
    rhs, work, inflow = (state.vec.CreateVector() for _ in range(3))

    def apply_inverse() -> None:
        """Solve for state with zero boundary values."""
        work.data = rhs + system.harmonic_extension_trans * rhs
        skeleton.Mult(work, state.vec)
        work.data = system.harmonic_extension * state.vec + system.inner_solve * rhs
        state.vec.data += work

    def lifted(value: ng.CF, boundary: str) -> Array:
        """Put a velocity on a boundary into test and return the system applied to it."""
        test.components[0].Set(value, definedon=mesh.Boundaries(boundary))
        full.Apply(test.vec, work)
        return np.array(work.FV().NumPy(), dtype=np.float64)

    x, b = state.vec.FV().NumPy(), rhs.FV().NumPy()
    b[:] = -lifted(ng.CF((6 * ng.y * (HEIGHT - ng.y) / HEIGHT**2, 0)), "inlet")
    apply_inverse()
    inflow.data = state.vec + test.vec  # response of one step to the full inflow
    on_state, on_rhs = np.zeros((2, 2, space.ndof))
    for c, direction in enumerate(((1, 0), (0, 1))):
        on_state[c] = lifted(ng.CF(direction), "cylinder")
        on_rhs[c] = test.vec.FV().NumPy()
    update = explicit_terms(scalar, state.vec, rhs, dt)
    x[:] = b[:] = 0
    forces = np.zeros((steps, 2))
    clock.append((time.perf_counter(), time.process_time()))

    for step in range(steps):
        t = (step + 1) * dt
        update()
        apply_inverse()
        ramp = math.sin(math.pi * t / 8) if case == "2d-3" else 1.0
        state.vec.Add(inflow, ramp)
        forces[step] = (on_rhs @ b - on_state @ x) / RADIUS
        if not abs(forces[step, 0]) < 1e6:
            raise SystemExit(f"unstable at t = {t:.3f}: reduce --dt or refine the mesh")
    clock.append((time.perf_counter(), time.process_time()))

    front, back = (state.components[1](mesh(CENTRE + s * RADIUS, CENTRE)) for s in (-1, 1))
    found = quantities(case, forces[:, 0], forces[:, 1], front - back, dt)
    errors = {f"{name}_error": found[name] / exact - 1 for name, exact in REFERENCE[case].items()}
    names = ("setup_wall_s", "setup_cpu_s", "stepping_wall_s", "stepping_cpu_s")
    seconds = dict(zip(names, np.diff(clock, axis=0).round(3).ravel()))
    return {"triangles": mesh.ne, "dofs": space.ndof, "steps": steps, **seconds, **found, **errors}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=REFERENCE, type=str.lower, default="2d-3")
    parser.add_argument("--preset", choices=PRESETS, default="engineering", help="defaults for the next five")
    parser.add_argument("--order", type=int, help="velocity degree, at least 2")
    parser.add_argument("--maxh", type=float, help="element size around the cylinder and in the near wake")
    parser.add_argument("--hcyl", type=float, help="element size on the cylinder")
    parser.add_argument("--hfar", type=float, help="element size far downstream")
    parser.add_argument("--dt", type=float, help="time step")
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    given = vars(args)
    settings = {k: v if given[k] is None else given[k] for k, v in PRESETS[args.preset].items()}
    if settings["order"] < 2 or not all(value > 0 for value in (*settings.values(), args.threads)):
        parser.error("--order must be at least 2; sizes, --dt and --threads must be positive")
    ng.SetNumThreads(args.threads)
    with ng.TaskManager() if args.threads > 1 else nullcontext():
        result = solve(args.case, int(settings["order"]), *(settings[k] for k in ("maxh", "hcyl", "hfar", "dt")))
    print(json.dumps({"case": args.case, **settings, "threads": args.threads, **result}))


if __name__ == "__main__":
    main()
