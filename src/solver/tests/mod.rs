//! The algebraic properties of the operators, and what the time step must keep.

mod switches;

use std::sync::Arc;

use glam::DVec2;
use nalgebra::DMatrix;

use super::pressure::{Completion, Projection};
use super::simd::Field;
use super::space::{Boundaries, Space};
use super::*;
use crate::case::Case;
use crate::element::{Gauss, triangle_modes};
use crate::formula::Formula;
use crate::mesh::DualMap;

fn solver(case: &Case, degree: usize) -> Solver {
    Solver::new(case.problem.clone(), Controls { degree, ..case.controls }, 1).unwrap()
}

fn run(solver: &mut Solver, steps: usize) {
    for _ in 0..steps {
        solver.step_to(solver.time() + solver.scales().free_dt()).unwrap();
    }
}

fn departure(solver: &Solver, uniform: DVec2) -> f64 {
    solver.flow().velocity.iter().map(|u| u.distance(uniform)).max_by(f64::total_cmp).unwrap()
}

fn formulas(u: &str, v: &str) -> [Formula; 2] {
    [u, v].map(|text| Formula::parse(text).unwrap())
}

/// The vortex's ring, curved on both sides, with one condition all round.
fn ring(condition: Condition) -> Case {
    let mut case = Case::load("vortex").unwrap();
    case.problem.conditions.fill(condition);
    case
}

fn gradient_of(solver: &Solver, pressure: &[f64]) -> Field {
    let mut out = solver.operators.space.vector_field();
    let negated: Vec<f64> = pressure.iter().map(|p| -p).collect();
    solver.operators.projection.gradient.subtract(
        &mut ThreadPool::new(1),
        &solver.operators.space,
        &negated,
        &mut out,
    );
    out
}

fn adjoint_of(solver: &mut Solver, field: &Field) -> Vec<f64> {
    let mut out = vec![0.0; solver.operators.boundaries.flux.len()];
    solver.operators.projection.load(
        &mut solver.operators.pool,
        &solver.operators.space,
        field,
        None,
    );
    solver.operators.projection.imbalance(&solver.operators.space, None, &mut out);
    out
}

#[test]
fn the_divergence_is_minus_the_transposed_gradient() {
    let mut random = fastrand::Rng::with_seed(1);
    for degree in 0..=5 {
        let mut solver = solver(&ring(Condition::Outflow), degree);
        let (mesh, modes) = (solver.operators.space.mesh.clone(), solver.operators.space.modes());
        let noise: Vec<DVec2> =
            mesh.cell_ids().map(|_| DVec2::new(random.f64(), random.f64())).collect();
        let mut field = solver.operators.space.vector_field();
        solver.operators.space.project(&mut field, degree + 1, |cell, _, at| {
            noise[cell.index()] + 0.2 * at.perp() * at.x
        });
        solver.fields.velocity.exact.copy_from(&field);
        let (flow, adjoint) = (solver.flow(), adjoint_of(&mut solver, &field));

        // The paper's D, from its definition: ∮ φ u·n − ∫ ∇φ·u on each triangle.
        let mut divergence = vec![0.0; adjoint.len()];
        for (cell, half) in
            mesh.cell_ids().flat_map(|cell| mesh.halves(cell).map(move |half| (cell, half)))
        {
            let DualMap::Cone { wall, .. } = half.shape else { unreachable!() };
            let to_unit = mesh.to_unit_triangle(half.triangle);
            let at = |x| {
                (
                    flow.velocity_in(cell, mesh.dual_map(cell).invert(x)),
                    triangle_modes(degree, to_unit.transform_point2(x)),
                )
            };
            let sums = &mut divergence
                [solver.operators.space.layout.places[half.triangle.index()] * modes..][..modes];
            for (t, weight) in Gauss::of(16).points() {
                let (u, basis) = at(wall.point(t));
                (0..modes).for_each(|m| sums[m] += weight * basis[m].x * u.dot(wall.normal(t)));
            }
            for (_, x, weight) in half.shape.quadrature(16) {
                let (u, basis) = at(x);
                let in_unit = to_unit.transform_vector2(u);
                (0..modes).for_each(|m| {
                    sums[m] -= weight * (basis[m].y * in_unit.x + basis[m].z * in_unit.y)
                });
            }
        }
        // They differ by the quadrature of the inverse bilinear map alone.
        let worst = divergence
            .iter()
            .zip(&adjoint)
            .map(|(d, q)| (d + q).abs())
            .max_by(f64::total_cmp)
            .unwrap();
        assert!(worst < 1e-5, "degree {degree}: {worst}");

        // As the solver applies the two, they are adjoint to rounding.
        let mut pressure: Vec<f64> = adjoint.iter().map(|_| random.f64() - 0.5).collect();
        let expected: f64 = pressure.iter().zip(&adjoint).map(|(p, q)| p * q).sum();
        pressure.resize(adjoint.len() + modes, 0.0);
        let slope = gradient_of(&solver, &pressure);
        let work = (0..solver.operators.space.batch_count()).flat_map(|batch| {
            let nodes = slope
                .row::<f64>(batch)
                .iter()
                .zip(field.row::<f64>(batch))
                .zip(solver.operators.space.mass.exact.row::<f64>(batch).iter().cycle());
            nodes.map(|((g, u), m)| g * u * m)
        });
        assert!((work.sum::<f64>() - expected).abs() < 1e-10, "degree {degree}");
    }
}

#[test]
fn the_pressure_matrix_is_symmetric_and_only_constants_are_in_its_kernel() {
    for (condition, kernel) in [(Condition::Wall(None), 1), (Condition::Outflow, 0)] {
        for degree in 0..=3 {
            let mut solver = solver(&ring(condition.clone()), degree);
            let (size, modes) =
                (solver.operators.boundaries.flux.len(), solver.operators.space.modes());
            let mut apply = |entry: &dyn Fn(usize) -> bool| {
                let pressure: Vec<f64> =
                    (0..size + modes).map(|k| f64::from(k < size && entry(k))).collect();
                let slope = gradient_of(&solver, &pressure);
                adjoint_of(&mut solver, &slope)
            };
            let columns: Vec<Vec<f64>> = (0..size).map(|j| apply(&|k| k == j)).collect();
            let matrix = DMatrix::from_fn(size, size, |i, j| columns[j][i]);
            assert!((&matrix - matrix.transpose()).amax() < 1e-13 * matrix.amax());
            let mut eigenvalues = Vec::from_iter(matrix.symmetric_eigenvalues().iter().copied());
            eigenvalues.sort_by(f64::total_cmp);
            assert!(
                eigenvalues[0] > -1e-11 && eigenvalues[kernel] > 1e-2,
                "{:?}",
                &eigenvalues[..2]
            );
            let of_constant =
                apply(&|k| k % modes == 0).into_iter().map(f64::abs).fold(0.0, f64::max);
            assert_eq!(of_constant < 1e-11, kernel == 1, "degree {degree}: {of_constant}");
        }
    }
}

#[test]
fn a_uniform_flow_stays_uniform_on_curved_cells() {
    let mut case = ring(Condition::Velocity(formulas("0.8", "-0.6")));
    (case.problem.initial, case.controls.nu) = (Some(formulas("0.8", "-0.6")), 0.05);
    case.problem.pressure_solver = Some(PressureSolver::Cholesky);
    for scheme in [Scheme::Stabilised, Scheme::Paper] {
        for degree in 0..=5 {
            case.problem.scheme = scheme;
            let mut solver = solver(&case, degree);
            solver.start().unwrap();
            run(&mut solver, 30);
            let worst = departure(&solver, DVec2::new(0.8, -0.6));
            assert!(worst < 1e-10, "{scheme:?}, degree {degree}: {worst}");
        }
    }
}

#[test]
fn rounding_errors_do_not_grow_at_any_stiffness() {
    let mut case = ring(Condition::Velocity(formulas("0.8", "-0.6")));
    case.problem.initial = Some(formulas("0.8", "-0.6"));
    for (degree, nu) in
        (2..=5).flat_map(|degree| [1e-4, 0.005, 0.02, 0.15, 2.0].map(|nu| (degree, nu)))
    {
        (case.controls.nu, case.controls.theta) = (nu, 0.5);
        let mut solver = solver(&case, degree);
        solver.start().unwrap();
        run(&mut solver, 150);
        let worst = departure(&solver, DVec2::new(0.8, -0.6));
        assert!(worst < 1e-10, "degree {degree}, nu {nu}: {worst}");
    }
}

#[test]
fn a_fast_periodic_flow_is_stable_at_the_adaptive_step() {
    // The middle ones take the cells through each treatment of viscosity.
    const VISCOSITIES: [f64; 8] = [0.0, 1e-5, 0.003, 0.01, 0.02, 0.03, 0.06, 1.0];
    let mut case = Case::load("taylor-green").unwrap();
    case.problem.initial = Some(formulas("0.87 + 0.01*sin(3*y)", "0.5 + 0.01*cos(7*x)"));
    for (degree, nu) in (0..=5).flat_map(|degree| VISCOSITIES.map(|nu| (degree, nu))) {
        case.controls.nu = nu;
        let mut solver = solver(&case, degree);
        solver.start().unwrap();
        run(&mut solver, 300);
        let worst = departure(&solver, DVec2::new(0.87, 0.5));
        assert!(worst < 0.03, "degree {degree}, nu {nu}: {worst}");
    }
}

fn started(case: &Case, controls: Controls, threads: usize, path: (Vectors, bool)) -> Solver {
    let mut solver =
        Solver::with_kernels(case.problem.clone(), controls, threads, path.0, path.1).unwrap();
    solver.start().unwrap();
    solver
}

const VECTOR_PATHS: [(Vectors, bool); 3] =
    [(Vectors::Narrow, false), (Vectors::Narrow, true), (Vectors::Widest, true)];

#[test]
fn every_vector_path_agrees_with_the_portable_one() {
    // Batches decide the stages and the treatment of viscosity. These steps leave them no choice:
    // all is explicit in the first, and solved closely in the second.
    let mut case = Case::load("dfg-2").unwrap();
    case.problem.initial = Some(formulas("1 + 0.2*sin(20*y)", "0.2*cos(15*x)"));
    for (degree, scheme, dt) in (0..=5)
        .flat_map(|degree| [(degree, Scheme::Stabilised, 2e-6), (degree, Scheme::Paper, 1e-4)])
    {
        (case.problem.scheme, case.problem.pressure_solver) =
            (scheme, Some(PressureSolver::Cholesky));
        let state = |path| {
            let mut solver =
                started(&case, Controls { degree, dt: Some(dt), ..case.controls }, 1, path);
            run(&mut solver, 5);
            solver.state()
        };
        let portable = state((Vectors::None, false));
        for path in VECTOR_PATHS {
            // The paper's solve stops at a residual of 1e-4, and wider batches stop it elsewhere.
            let mixed = if scheme == Scheme::Paper { 2e-3 } else { 1e-4 };
            let (vector, tolerance) = (state(path), if path.1 { mixed } else { 1e-9 });
            let off = |field: fn(&State) -> Vec<f64>| {
                let (own, reference) = (field(&vector), field(&portable));
                let squares =
                    own.iter().zip(&reference).map(|(a, b)| DVec2::new(a - b, *b).powf(2.0));
                let sums: DVec2 = squares.sum();
                (sums.x / sums.y).sqrt()
            };
            let velocity = off(|state| state.velocity.iter().flat_map(DVec2::to_array).collect());
            let force = off(|state| state.viscous_force.iter().flat_map(DVec2::to_array).collect());
            let pressure = off(|state| state.pressure.clone());
            assert!(
                velocity < 0.01 * tolerance && force < tolerance && pressure < tolerance,
                "{path:?}, {scheme:?}, degree {degree}: {velocity}, {force}, {pressure}"
            );
        }
    }
}

#[test]
fn threads_and_restoring_change_no_bit() {
    for (name, degree) in [("dfg-2", 2), ("dfg-2", 5), ("airfoil", 3), ("plume", 2)] {
        let case = Case::load(name).unwrap();
        for path in VECTOR_PATHS {
            let [mut one, mut two] = [1, 2]
                .map(|threads| started(&case, Controls { degree, ..case.controls }, threads, path));
            run(&mut one, 12);
            run(&mut two, 12);
            assert!(one.state() == two.state(), "{name} {path:?}");
            two.restore(&one.state()).unwrap();
            run(&mut one, 8);
            run(&mut two, 8);
            assert!(one.state() == two.state(), "{name} {path:?}, restored");
        }
    }
}

#[test]
fn noise_does_not_grow_in_cells_that_take_sub_steps() {
    let mut case = Case::load("airfoil").unwrap();
    case.problem.conditions.fill(Condition::Velocity(formulas("0.87", "0.5")));
    case.problem.initial =
        Some(formulas("0.87 + 0.001*sin(370*y + 110*x)", "0.5 + 0.001*cos(410*x)"));
    for (degree, nu) in [(1, 1e-5), (2, 1e-3), (3, 1e-5), (3, 1e-3), (4, 1e-5)] {
        (case.controls.nu, case.controls.theta) = (nu, 0.5);
        let mut solver = solver(&case, degree);
        solver.start().unwrap();
        run(&mut solver, 120);
        let (dt, worst) = (solver.dt(), departure(&solver, DVec2::new(0.87, 0.5)));
        solver.set_limits(Limits { most_substeps: 1, ..Limits::of(degree) });
        solver.start().unwrap();
        assert!(
            worst < 0.005 && dt > 1.3 * solver.scales().stable_dt(),
            "degree {degree}, nu {nu}: {worst}, {dt}"
        );
    }
}

#[test]
fn sub_steps_keep_the_forces_of_an_airfoil() {
    let case = Case::load("airfoil").unwrap();
    let [(single, many), (force, steps)] = [1, 4].map(|most_substeps| {
        let (mut solver, mut loads) = (solver(&case, 3), [Load::default()]);
        solver.set_limits(Limits { most_substeps, ..Limits::of(3) });
        solver.start().unwrap();
        while solver.time() < 1.0 {
            let left = 1.0 - solver.time();
            solver
                .step_to(solver.time() + left / (left / solver.scales().stable_dt()).ceil())
                .unwrap();
        }
        solver.loads(&mut loads);
        (loads[0].total(), solver.steps())
    });
    assert!(
        (force / single - 1.0).abs().max_element() < 1e-3 && 3 * steps < many,
        "{force} {single} {steps} {many}"
    );
}

#[test]
fn the_factor_solves_its_system_and_conserves_mass_however_it_is_rounded() {
    let case = Case::load("street").unwrap();
    for path in VECTOR_PATHS {
        let space =
            Space::new(case.problem.mesh.clone(), Kernels::new(2, path.0, path.1), 1).unwrap();
        assert!(space.layout.tree.levels() >= 3);
        let (mut pool, mut fields) = (ThreadPool::new(2), Fields::new(&space, false));
        let boundaries = Boundaries::new(&space, &case.problem);
        let [kept, compact] = [usize::MAX, 0].map(|most_kept| {
            let mut projection = Projection::new(
                &mut pool,
                &space,
                &boundaries,
                PressureSolver::Cholesky,
                most_kept,
            )
            .unwrap();
            // A large correction needs a refinement, and a small one does not.
            for size in [1.0, 1e-5] {
                let u = &mut fields.velocity.exact;
                space.project(u, 3, |_, _, at| size * DVec2::new(at.y.sin(), at.x * at.y / 900.0));
                projection.load(&mut pool, &space, u, None);
                assert!(projection.solve(
                    &mut pool,
                    &space,
                    None,
                    1.0,
                    Completion::Deferred,
                    &mut fields.impulse
                ));
                projection.gradient.subtract(&mut pool, &space, &fields.impulse, u);
                projection.load(&mut pool, &space, u, None);
                projection.imbalance(&space, None, &mut fields.pressure);
                let largest = |step| {
                    fields
                        .pressure
                        .iter()
                        .step_by(step)
                        .fold(0.0, |most, left| left.abs().max(most))
                };
                let (net, any) = (largest(space.modes()), largest(1));
                let allowed = if space.kernels.is_mixed() { [1e-10, 1e-4] } else { [1e-11, 1e-10] };
                assert!(
                    net < allowed[0] && any < allowed[1],
                    "{path:?} {most_kept} {size}: {net} {any}"
                );
            }
            projection.factor_bytes()
        });
        assert_eq!(kept, 2 * compact, "{path:?}");
    }
}

#[test]
fn a_very_short_step_leaves_the_force_as_it_was() {
    let case = Case::load("street").unwrap();
    for path in VECTOR_PATHS {
        let (mut solver, mut loads) = (started(&case, case.controls, 1, path), [Load::default()]);
        run(&mut solver, 60);
        let start = solver.state();
        let [short, shorter] = [1e-3, 1e-8].map(|share| {
            solver.restore(&start).unwrap();
            solver.step_to(solver.time() + share * solver.dt()).unwrap();
            solver.loads(&mut loads);
            loads[0].total()
        });
        assert!(short.distance(shorter) < 1e-3 * short.length(), "{path:?}: {short} {shorter}");
    }
}

#[test]
fn a_large_pressure_moves_no_mass() {
    let mut case = Case::load("dfg-2").unwrap();
    for condition in &mut case.problem.conditions {
        if condition.is_open() {
            *condition = Condition::Reservoir(formulas("1e9", "0")[0].clone());
        }
    }
    let mut solver = started(&case, case.controls, 1, (Vectors::Widest, false));
    run(&mut solver, 20);
    assert!(
        solver.fields.pressure[0] > 1e8 && solver.mass_defect() < 1e-12,
        "{}",
        solver.mass_defect()
    );
}

#[test]
fn a_step_allocates_nothing() {
    for (name, scheme, threads) in [
        ("dfg-3", Scheme::Stabilised, 2),
        ("airfoil", Scheme::Stabilised, 1),
        ("womersley", Scheme::Stabilised, 1),
        ("cavity", Scheme::Paper, 1),
        ("creeping", Scheme::Stabilised, 1),
        ("rayleigh-benard", Scheme::Stabilised, 2),
    ] {
        let mut case = Case::load(name).unwrap();
        (case.problem.scheme, case.problem.body_force) = (scheme, Some(formulas("0.01*t*y", "0")));
        let mut solver = Solver::new(case.problem, case.controls, threads).unwrap();
        solver.start().unwrap();
        let (mut state, mut loads) = (solver.state(), vec![Load::default(); solver.walls().len()]);
        let counted = allocation_counter::measure(|| {
            run(&mut solver, 20);
            solver.loads(&mut loads);
            solver.save(&mut state);
        });
        assert_eq!(counted.count_total, 0, "{name}");
    }
}

#[test]
fn a_change_of_degree_keeps_the_flow_and_its_forces() {
    let case = Case::load("dfg-1").unwrap();
    let (mut low, mut high) = (solver(&case, 3), solver(&case, 4));
    low.start().unwrap();
    run(&mut low, 300);
    high.continue_from(&low.flow(), None, low.time(), low.steps()).unwrap();
    run(&mut high, 1);
    let [before, after] = [&low, &high].map(|solver| {
        let mut loads = [Load::default(); 2];
        solver.loads(&mut loads);
        loads[solver.walls().iter().position(|wall| wall == "cylinder").unwrap()].total().x
    });
    assert!((after / before - 1.0).abs() < 0.002, "{before} {after}");
    assert!(high.mass_defect() < 1e-12 && Arc::ptr_eq(&high.flow().mesh, &case.problem.mesh));
}
