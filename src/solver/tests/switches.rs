//! A result must not jump where the plan switches from one way of stepping to another. Each test
//! finds the switch by bisection, and runs a flow that is still changing just on either side of it.

use super::super::control::Stages;
use super::*;

/// Of the velocity, the scalars and the forces. It is half the tightest tolerance of a force in `validate`.
const LARGEST_JUMP: f64 = 0.005;

/// Two nearly equal values between `low` and `high` on either side of the switch.
fn either_side(mut low: f64, mut high: f64, is_switched: impl Fn(f64) -> bool) -> [f64; 2] {
    assert!(!is_switched(low) && is_switched(high), "no switch from {low} to {high}");
    for _ in 0..30 {
        let middle = (low * high).sqrt();
        *(if is_switched(middle) { &mut high } else { &mut low }) = middle;
    }
    [low * (1.0 - 1e-5), high * (1.0 + 1e-5)]
}

fn case(name: &str, keys: &[&str]) -> Case {
    let keys = Vec::from_iter(keys.iter().map(|key| key.parse().unwrap()));
    Case::load(name).unwrap().with_keys(&keys).unwrap()
}

fn at_start(case: &Case, controls: Controls) -> Solver {
    started(case, controls, 1, (Vectors::Narrow, false))
}

#[track_caller]
fn assert_no_jump(what: &str, [one, other]: [Solver; 2]) {
    let relative = |one: Vec<DVec2>, other: Vec<DVec2>| {
        let size: f64 = one.iter().map(|value| value.length_squared()).sum();
        let jump: f64 = one.iter().zip(other).map(|(a, b)| a.distance_squared(b)).sum();
        (jump / size.max(f64::MIN_POSITIVE)).sqrt()
    };
    let forces = |solver: &Solver| {
        let mut loads = vec![Load::default(); solver.walls().len()];
        solver.loads(&mut loads);
        loads.iter().map(Load::total).collect()
    };
    let jumps = [
        relative(one.flow().velocity, other.flow().velocity),
        relative(one.flow().scalars.values, other.flow().scalars.values),
        relative(forces(&one), forces(&other)),
    ];

    assert!(jumps.iter().all(|&jump| jump < LARGEST_JUMP), "{what}: {jumps:?}");
}

/// With fixed steps on either side of where `is_switched` changes.
#[track_caller]
fn assert_smooth_in_dt(case: &Case, is_switched: impl Fn(Plan) -> bool) {
    let scales = at_start(case, case.controls).scales();
    let sides =
        either_side(1e-9, scales.stable_dt(), |dt| is_switched(Plan::ending_at(&scales, dt)));
    let solvers = sides.map(|dt| {
        let mut solver = at_start(case, Controls { dt: Some(dt), ..case.controls });
        run(&mut solver, 60);
        solver
    });
    assert_no_jump(&case.name, solvers);
}

#[test]
fn split_and_coupled_steps_agree() {
    for case in [
        case("street", &["fluid.re=2"]),
        case("cavity", &["fluid.re=1"]),
        case("cavity", &["fluid.re=1", "solver.degree=5"]),
    ] {
        assert_smooth_in_dt(&case, |plan| plan.is_coupled());
    }
}

#[test]
fn iterated_and_direct_diffusion_agree() {
    for case in [
        case("hot-cylinder", &["heat.prandtl=1e-4"]),
        case("heated-cavity", &["heat.prandtl=1e-4", "fluid.rayleigh=10"]),
    ] {
        assert_smooth_in_dt(&case, |plan| plan.diffusion[0].is_some_and(|solve| solve.by_lu));
    }
}

#[test]
fn one_stage_and_several_agree() {
    // A step that is coupled, yet long enough for convection to need its stages.
    let case = case("taylor-green", &["solver.degree=1"]);
    let scales = at_start(&case, case.controls).scales();
    let dt = 0.5 * scales.stable_dt();
    let is_euler = |nu| {
        let scales = Scales { controls: Controls { nu, ..case.controls }, ..scales };
        Stages::of_velocity(&scales, dt) == Stages::Uniform(1)
    };
    let solvers = either_side(1e-6, 1e6, is_euler).map(|nu| {
        let mut solver = at_start(&case, Controls { nu, dt: Some(dt), ..case.controls });
        run(&mut solver, 10);
        solver
    });
    assert_no_jump("stages", solvers);
}

#[test]
fn a_step_that_is_cut_to_stay_split_agrees_with_the_coupled_one() {
    let mut case = case("womersley", &[]);
    case.controls.dt = None;
    let is_coupled = |nu| {
        let solver = at_start(&case, Controls { nu, ..case.controls });
        plan(&solver.scales(), Target::NONE).unwrap().is_coupled()
    };
    let sides = either_side(1e-6, 1e3, is_coupled);
    let end = 40.0 * at_start(&case, Controls { nu: sides[1], ..case.controls }).scales().free_dt();
    let solvers = sides.map(|nu| {
        let mut solver = at_start(&case, Controls { nu, ..case.controls });
        while solver.time() < end {
            solver.step(&plan(&solver.scales(), Target { end, since: 0.0 }).unwrap()).unwrap();
        }
        solver
    });
    assert_no_jump("splitting", solvers);
}

#[test]
fn the_inviscid_penalties_set_in_gradually() {
    let case = case("vortex", &[]);
    let with =
        |re: f64| at_start(&case, Controls { nu: re.recip(), dt: Some(1e-3), ..case.controls });
    let solvers = either_side(1e3, 1e9, |re| with(re).scales().flow.inviscid.is_some()).map(|re| {
        let mut solver = with(re);
        run(&mut solver, 100);
        solver
    });
    assert_no_jump("penalties", solvers);
}

#[test]
fn a_change_of_viscosity_acts_alike_whether_or_not_it_is_sudden() {
    // The steps are damped above a rise of 25 %, and creeping flow starts anew below a half.
    for (re, factor) in [("fluid.re=100", 1.25), ("fluid.re=0.1", 0.5)] {
        let case = case("street", &[re]);
        let solvers = [1.0 - 1e-5, 1.0 + 1e-5].map(|side| {
            let mut solver = at_start(&case, Controls { dt: Some(0.005), ..case.controls });
            run(&mut solver, 30);
            let nu = side * factor * case.controls.nu;
            solver.set_controls(Controls { nu, ..solver.controls() }).unwrap();
            run(&mut solver, 15);
            solver
        });
        assert!(solvers[0].state().velocity != solvers[1].state().velocity);
        assert_no_jump(re, solvers);
    }
}

#[test]
fn a_vortex_decays_at_its_rate_under_each_treatment_of_viscosity() {
    // From explicit, through each cell's own block and GMRES, to the coupled solve. That takes θ as
    // 0.6 at least, and so has the error of first order that this θ has.
    let case = case("taylor-green", &["solver.theta=0.5", "solver.degree=4"]);
    for nu in (0..11).map(|k| 1e-3 * 1.8f64.powi(k)) {
        let mut solver = at_start(&case, Controls { nu, ..case.controls });
        let energy = |solver: &Solver| crate::measure::kinetic_energy(&solver.flow());
        run(&mut solver, 10);
        let (before, start) = (energy(&solver), solver.time());
        run(&mut solver, 20);
        let rate = (before / energy(&solver)).ln() / (solver.time() - start);

        let theta = plan(&solver.scales(), Target::NONE).unwrap().theta;
        let expected = 4.0 * nu * (1.0 - (theta - 0.5) * 2.0 * nu * (solver.time() - start) / 20.0);
        assert!((rate / expected - 1.0).abs() < LARGEST_JUMP, "ν = {nu}: {rate}");
    }
}
