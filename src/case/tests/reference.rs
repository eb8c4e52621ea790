//! The reference values follow an edit, and are saved.

use super::*;
use crate::flow::Scalar;
use crate::mesh::geometry::{Body, Shape};

/// The edited case, which must read back from its file.
fn edited(case: &Case, name: &str, change: impl FnOnce(&mut BoundarySetting)) -> Case {
    let mut setting = case.boundary_settings().iter().find(|own| own.name == name).unwrap().clone();
    change(&mut setting);
    let case = case.with_boundary(&setting).unwrap();
    assert_same(&case, &saved_and_read(&case));
    case
}

fn with_u(case: &Case, name: &str, u: &str) -> Case {
    edited(case, name, |setting| setting.velocity[0] = u.into())
}

fn with_heat(case: &Case, name: &str, kind: ScalarConditionKind, formula: &str) -> Case {
    edited(case, name, |setting| {
        setting.scalar_conditions[Scalar::Heat.index()] =
            ScalarSetting { kind, formula: formula.into() }
    })
}

fn with_bodies(case: &Case, change: impl FnOnce(&mut Vec<Body>)) -> Case {
    let mut geometry = case.geometry().unwrap().clone();
    change(&mut geometry.bodies);
    let case = case.with_geometry(&geometry).unwrap();
    assert_eq!(case.problem.reference, saved_and_read(&case).problem.reference);
    case
}

fn re(case: &Case) -> f64 {
    case.problem.reference.reynolds(case.controls.nu).round()
}

#[test]
fn re_follows_the_main_inlet_or_the_lid() {
    let street = Case::load("street").unwrap();
    for (u, wanted) in [
        ("2", 200.0),
        ("2*min(t, 1)", 200.0),
        ("2*sin(2*pi*t)", 200.0),
        ("1 + 0.2*sin(t)", 100.0),
        ("0", 100.0),
    ] {
        assert_eq!(re(&with_u(&street, "inlet", u)), wanted, "{u}");
    }
    assert_eq!(re(&with_u(&with_u(&street, "inlet", "0"), "inlet", "3")), 300.0);
    assert_eq!(re(&with_u(&street, "cylinder", "5*y")), 100.0);

    let channel = Case::load("dfg-1").unwrap();
    assert_eq!(re(&with_u(&channel, "inlet", "1.5*4*y*(0.41 - y)/0.41^2")), 100.0);
    let cavity = Case::load("cavity").unwrap();
    assert_eq!(re(&with_u(&cavity, "lid", "-2")), 2.0 * re(&cavity));
}

#[test]
fn re_follows_the_body_that_gives_the_length() {
    let street = Case::load("street").unwrap();
    assert_eq!(re(&with_bodies(&street, |bodies| bodies[0].size = 1.5)), 150.0);
    let other = Body::new(Shape::Circle, DVec2::new(6.0, 0.0), 2.0);
    let pair = with_bodies(&street, |bodies| bodies.push(other));
    assert_eq!(re(&pair), 100.0);
    assert_eq!(re(&with_bodies(&pair, |bodies| _ = bodies.remove(0))), 200.0);

    let cavity = Case::load("cavity").unwrap();
    let filled =
        with_bodies(&cavity, |bodies| bodies.push(Body::new(Shape::Circle, DVec2::ZERO, 0.2)));
    assert_eq!(re(&with_bodies(&filled, |bodies| bodies[0].size = 0.4)), re(&cavity));
}

#[test]
fn a_spring_keeps_its_stiffness_in_a_faster_stream() {
    let case = Case::load("viv").unwrap();
    let faster = with_u(&case, "inlet", "2");
    assert_eq!(faster.problem.motion, case.problem.motion);
    assert!((faster.spring_numbers().unwrap().reduced_velocity - 10.0).abs() < 1e-9);
}

#[test]
fn ra_follows_the_temperatures_or_the_heat_flux() {
    use ScalarConditionKind::{Dirichlet, Neumann};
    let ra = |case: &Case| case.problem.rayleigh(case.controls).unwrap().round();
    let plume = Case::load("plume").unwrap();
    assert_eq!(ra(&with_heat(&plume, "rod", Dirichlet, "50")), 5e5);
    assert_eq!(ra(&with_bodies(&plume, |bodies| bodies[0].size = 2.0)), 8e4);
    let by_flux = with_heat(&plume, "rod", Neumann, "0.1");
    assert_eq!(ra(&with_heat(&by_flux, "rod", Neumann, "0.3")), 3e4);
    assert_eq!(ra(&with_heat(&Case::load("heated-cavity").unwrap(), "hot", Dirichlet, "1.5")), 2e6);

    let heated = with_heat(&Case::load("street").unwrap(), "cylinder", Dirichlet, "50");
    assert_eq!(heated.problem.scalar(Scalar::Heat).unwrap().difference, 50.0);
}
