//! The plan as a function of its scales, with no mesh and no flow.

use super::buoyancy::BuoyancyScales;
use super::scales::{FlowScales, MeshScales};
use super::substeps::substep_gain;
use super::*;
use crate::solver::clock::Clock;
use crate::solver::convection::InviscidPenalties;
use crate::solver::problem::{Controls, Diffusion};
use crate::solver::{Properties, Scheme};

/// About those of the street at Re 100: a step of 0.01 is stable.
fn street() -> Scales {
    let properties = Properties::default();
    Scales {
        method: Scheme::Stabilised.method(),
        controls: Controls { nu: 0.01, theta: 0.5, degree: 3, dt: None, properties },
        clock: Clock { dt: 0.01, ..Clock::at(2.0, 200) },
        cfl: 1.0,
        nominal_speed: 1.0,
        has_convection: true,
        has_scalar: [false; 2],
        is_driven_in_time: false,
        mesh: MeshScales {
            lengths: Lengths { extent: 40.0, width: 20.0, largest_body: 1.0, smallest_body: 1.0 },
            smallest_radius: 0.035,
            median_stiffness: 1000.0,
            courant_limit: 10.0,
            inviscid_factor: 3.0,
            most_substeps: 4,
        },
        flow: FlowScales {
            fastest_rate: 999.0,
            fastest_speed: 1.5,
            driving_speed: 1.0,
            data_dt: f64::INFINITY,
            substep_gain: 1.0,
            ..FlowScales::default()
        },
    }
}

fn changed(change: impl FnOnce(&mut Scales)) -> Scales {
    let mut scales = street();
    change(&mut scales);
    scales
}

fn planned(change: impl FnOnce(&mut Scales)) -> Plan {
    plan(&changed(change), Target::NONE).unwrap()
}

#[track_caller]
fn assert_step(plan: Plan, dt: f64, limit: LimitingCause) {
    assert!(
        (plan.dt / dt - 1.0).abs() < 1e-9 && plan.limit == limit,
        "{} {:?}",
        plan.dt,
        plan.limit
    );
}

#[test]
fn a_wake_takes_split_steps_at_its_own_theta() {
    let plan = planned(|_| {});
    assert_step(plan, 0.01, LimitingCause::Convection);
    assert!(matches!(plan.coupling, Coupling::Split(_)) && !plan.needs_double);
    assert!(matches!(plan.stages, Stages::Local { substeps: 1, .. }));
    assert_eq!((plan.theta, plan.inertia), (0.5, 1.0));
    assert!(plan.diffusion.iter().all(Option::is_none));
}

#[test]
fn the_shortest_limit_sets_the_step_and_is_named() {
    assert_step(planned(|s| s.cfl = 0.5), 0.005, LimitingCause::Convection);
    assert_step(planned(|s| s.clock.safety_factor = 0.6), 0.006, LimitingCause::Convection);
    assert_step(planned(|s| s.controls.dt = Some(0.002)), 0.002, LimitingCause::FixedStep);
    assert_step(planned(|s| s.flow.data_dt = 0.003), 0.003, LimitingCause::TimeData);
    assert_step(planned(|s| s.flow.data_dt = 0.03), 0.01, LimitingCause::Convection);
    let inviscid = planned(|s| {
        (s.controls.nu, s.flow.inviscid) =
            (0.0, Some(InviscidPenalties { strength: 1.0, speed: 0.5 }));
    });
    assert_step(inviscid, 0.01 / 3.0, LimitingCause::InviscidPenalties);
    assert!(matches!(inviscid.coupling, Coupling::Inviscid));
    let buoyant = planned(|s| {
        (s.controls.nu, s.flow.buoyancy) = (0.0, BuoyancyScales { speed: 1.0, frequency: 100.0 });
    });
    assert_step(buoyant, 0.004, LimitingCause::Buoyancy);
}

#[test]
fn the_paper_s_scheme_takes_its_own_rule_and_implicit_euler() {
    let plan = planned(|s| s.method = Scheme::Paper.method());
    assert_step(plan, 0.45 / 7.0 * 0.035 / 1.5, LimitingCause::Convection);
    assert_eq!((plan.stages, plan.theta), (Stages::Uniform(3), 1.0));
}

#[test]
fn two_steps_after_a_sudden_change_are_implicit() {
    let mut scales = changed(|s| s.clock.note_sudden_change());
    let thetas = [(); 4].map(|()| {
        let plan = plan(&scales, Target::NONE).unwrap();
        scales.clock.advance(plan.end, plan.pressure_times);
        plan.theta
    });
    assert_eq!(thetas, [1.0, 1.0, 0.5, 0.5]);
}

#[test]
fn creeping_flow_is_coupled_in_double_and_loses_its_inertia() {
    let [slow, creeping] = [0.5, 1e8].map(|nu| planned(|s| s.controls.nu = nu));
    assert!(slow.is_coupled() && slow.needs_double && slow.inertia > 0.99 && slow.theta < 0.61);
    assert!(creeping.is_coupled() && creeping.inertia < 1e-3 && creeping.theta > 0.999);
    assert_eq!((creeping.stages, creeping.allowed_change), (Stages::Uniform(1), f64::INFINITY));
    let free = planned(|s| (s.controls.nu, s.flow.has_free_body) = (0.5, true));
    assert_eq!(free.theta, 1.0);
}

#[test]
fn a_step_by_lu_keeps_its_length_while_the_flow_changes_a_little() {
    let [one, other] =
        [990.0, 1020.0].map(|rate| planned(|s| (s.controls.nu, s.flow.fastest_rate) = (5.0, rate)));
    assert!(one.dt == other.dt && one.dt < 0.0098 && one.dt > 0.008, "{} {}", one.dt, other.dt);
}

#[test]
fn a_step_is_cut_to_avoid_the_coupled_solve_only_where_that_pays() {
    let driven = planned(|s| (s.controls.nu, s.is_driven_in_time) = (0.8, true));
    assert_step(driven, 0.999 * 0.005, LimitingCause::Splitting);
    let with_wire = planned(|s| s.mesh.lengths.smallest_body = 0.1);
    assert_step(with_wire, 0.999 * 0.004, LimitingCause::Splitting);
    assert!(!driven.is_coupled() && !with_wire.is_coupled());
    assert!(planned(|s| (s.controls.nu, s.is_driven_in_time) = (8.0, true)).is_coupled());
}

#[test]
fn only_a_stiff_scalar_diffuses_by_lu() {
    let plan = planned(|s| {
        s.has_scalar = [true; 2];
        s.controls.properties.diffusion = [Diffusion::Fixed(50.0), Diffusion::Ratio(10.0)];
    });
    assert_eq!(plan.diffusion.map(|solve| solve.unwrap().by_lu), [true, false]);
    assert!(plan.needs_double && !plan.is_coupled());
}

#[test]
fn a_viscous_flow_takes_fifty_steps_to_its_end() {
    let scales = changed(|s| (s.controls.nu, s.flow.fastest_rate) = (1e3, 1e-3));
    assert_step(
        plan(&scales, Target { end: 3.0, since: 2.0 }).unwrap(),
        0.02,
        LimitingCause::Transient,
    );
}

#[test]
fn the_last_steps_are_even_and_end_exactly() {
    let (mut scales, mut lengths) = (street(), Vec::new());
    while scales.clock.time < 2.1001 {
        let plan = plan(&scales, Target { end: 2.1001, since: 0.0 }).unwrap();
        scales.clock.advance(plan.end, plan.pressure_times);
        lengths.push(plan.dt);
    }
    assert_eq!((scales.clock.time, lengths.len()), (2.1001, 11));
    assert!(lengths.iter().all(|dt| (dt - 0.0091).abs() < 1e-12));
}

#[test]
fn a_fixed_step_that_cannot_work_is_refused() {
    let with =
        |dt| plan(&changed(|s| s.controls.dt = Some(dt)), Target::NONE).map(|plan| plan.limit);
    assert_eq!(with(0.029), Ok(LimitingCause::FixedStep));
    assert_eq!(with(0.031), Err(PlanError::Unstable(0.031)));
    assert_eq!(with(1e-17), Err(PlanError::TooShort(1e-17)));
}

#[test]
fn a_few_tiny_cells_take_sub_steps() {
    let scales = changed(|s| s.flow.fastest_rate = 9990.0);
    let gain = |scales: &Scales, bulk_rate: f64| substep_gain(scales, || 0.1, || bulk_rate);
    assert_eq!([gain(&scales, 100.0), gain(&scales, 9000.0)], [4.0, 1.0]);
    assert!((gain(&scales, 2000.0) - 2.5).abs() < 1e-12);
    assert_eq!(
        gain(&Scales { clock: Clock { safety_factor: 0.9, ..scales.clock }, ..scales }, 100.0),
        1.0
    );
    let plan = planned(|s| (s.flow.fastest_rate, s.flow.substep_gain) = (9990.0, 2.5));
    assert_step(plan, 0.0025, LimitingCause::Convection);
    assert!(matches!(plan.stages, Stages::Local { substeps: 3, .. }));
    assert!(matches!(plan.scalar_stages(15.0), Stages::Local { substeps: 20, .. }));
}

#[test]
fn other_units_give_the_same_plan() {
    // Powers of 2 scale without rounding.
    let (length, time) = (2f64.powi(-10), 2f64.powi(6));
    for nu in [0.0, 1e-4, 0.01, 0.3, 5.0, 1e6] {
        let [own, other] = [(1.0, 1.0), (length, time)].map(|(length, time)| {
            planned(|s| {
                let (speed, lengths) = (length / time, &mut s.mesh.lengths);
                for size in [
                    &mut lengths.extent,
                    &mut lengths.width,
                    &mut lengths.largest_body,
                    &mut lengths.smallest_body,
                ] {
                    *size *= length;
                }
                (s.controls.nu, s.clock.time) = (nu * length * speed, 0.0);
                s.mesh.median_stiffness /= length * length;
                s.flow.fastest_rate /= time;
                s.flow.fastest_speed *= speed;
                s.flow.driving_speed *= speed;
            })
        });
        assert_step(other, own.dt * time, own.limit);
        assert!((own.theta - other.theta).abs() < 1e-12 && own.is_coupled() == other.is_coupled());
    }
}
