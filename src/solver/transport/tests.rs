use std::sync::Arc;

use glam::DVec2;

use crate::case::Case;
use crate::flow::Scalar;
use crate::measure::mean_scalars;
use crate::simulation::{Change, Simulation};
use crate::solver::simd::Vectors;
use crate::solver::{Brush, Controls, Solver, Stroke};

fn case(name: &str, keys: &[&str]) -> Case {
    Case::load(name)
        .unwrap()
        .with_keys(&Vec::from_iter(keys.iter().map(|key| key.parse().unwrap())))
        .unwrap()
}

#[test]
fn every_vector_path_advects_as_the_portable_one_does() {
    let case = case(
        "dfg-2",
        &[
            "heat.buoyancy=[0, 3]",
            "heat.source=y",
            "heat.initial=x",
            "boundary.cylinder.temperature=x",
            "boundary.inlet.dye=0",
            "dye.initial=sin(9*x)",
        ],
    );
    for degree in 0..=5 {
        let values = |path: (Vectors, bool)| {
            let mut solver = Solver::with_kernels(
                case.problem.clone(),
                Controls { degree, ..case.controls },
                1,
                path.0,
                path.1,
            )
            .unwrap();
            solver.start().unwrap();
            (1..=4).for_each(|step| solver.step_to(2e-5 * f64::from(step)).unwrap());
            solver.flow().scalars.values
        };
        let portable = values((Vectors::None, false));
        for path in [(Vectors::Narrow, false), (Vectors::Narrow, true), (Vectors::Widest, true)] {
            let worst =
                values(path).iter().zip(&portable).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max);
            assert!(
                worst < if path.1 { 1e-4 } else { 1e-10 },
                "{path:?}, degree {degree}: {worst}"
            );
        }
    }
}

#[test]
fn one_stroke_brings_the_street_back() {
    let swing = |stirred: bool| {
        let mut run = Simulation::new(
            Arc::new(case("street", &["initial.velocity=[1, 0]", "fluid.re=30"])),
            1,
        )
        .unwrap();
        run.run_to(15.0).unwrap();
        run.apply(Change::Re(100.0)).unwrap();
        if stirred {
            run.stroke(Stroke {
                brush: Brush::Stir,
                ends: [DVec2::new(1.5, -1.0), DVec2::new(1.5, 1.0)],
                radius: 0.45,
            })
            .unwrap();
            assert!(run.mass_defect() < 1e-9);
        }
        run.run_to(35.0).unwrap();
        let history = run.history();
        let late = history.times.iter().zip(&history.loads[0]).filter(|(time, _)| **time > 29.0);
        late.map(|(_, load)| 2.0 * load.total().y.abs()).fold(0.0, f64::max)
    };
    // The settled street's lift swings by 0.33.
    let [left_alone, stirred] = [false, true].map(swing);
    assert!(left_alone < 0.05 && stirred > 0.28, "{left_alone} {stirred}");
}

#[test]
fn a_sharp_front_goes_round_without_ringing_and_stays_sharp() {
    let keys = [
        "dye.diffusivity=0",
        "dye.initial=step(sin(x + 0.3*sin(y)))",
        "initial.velocity=[1, 0]",
        "mesh.refine=1",
    ];
    let mut run = Simulation::new(Arc::new(case("taylor-green", &keys)), 1).unwrap();
    let total = mean_scalars(&run.flow()).y;
    run.run_to(std::f64::consts::TAU).unwrap();
    let flow = run.flow();
    let [low, high] = flow.extremes(Scalar::Dye);
    let blurred = flow.scalars.values.iter().filter(|value| (0.1..0.9).contains(&value.y)).count()
        as f64
        / flow.velocity.len() as f64;
    assert!(low > -0.01 && high < 1.01 && blurred < 0.16, "{low} {high} {blurred}");
    assert!((mean_scalars(&flow).y / total - 1.0).abs() < 1e-9);
}

#[test]
fn a_change_of_degree_keeps_heat_and_dye() {
    let mut run = Simulation::new(
        Arc::new(case("heated-cavity", &["fluid.rayleigh=1e4", "dye.initial=x*y"])),
        1,
    )
    .unwrap();
    run.run_to(3.0).unwrap();
    let figures = |run: &Simulation| {
        (mean_scalars(&run.flow()).y, run.history().largest_nusselt(run.time()).unwrap().1)
    };
    let before = figures(&run);
    run.apply(Change::Degree(4)).unwrap();
    run.run_to(3.01).unwrap();
    let after = figures(&run);
    assert!(
        (after.0 / before.0 - 1.0).abs() < 1e-5 && (after.1 / before.1 - 1.0).abs() < 5e-3,
        "{before:?} {after:?}"
    );
}
