//! An edit changes the typed case, and its saved file must read back as that case.

use super::*;
use crate::flow::Scalar;
use crate::mesh::geometry::{Body, Shape};
use crate::solver::Condition;

const SPRUNG: &str = r#"
    geometry = { x = [-8, 8], y = [-8, 8], wake = 0, body = [{ shape = "circle" }] }
    fluid.re = 100
    define = { m = 2, twice = "2*m" }
    motion.y = { mass = "twice", reduced_velocity = 5, start = 0.25 }
    boundary.inlet = { type = "velocity", velocity = ["twice", 0] }
"#;

fn define(case: &Case, name: &str, value: f64) -> Result<Case> {
    case.tuned(&Tuning::Define(name.into(), value))
}

fn spring(case: &Case) -> crate::solver::Spring {
    case.problem.motion.as_ref().unwrap().freedoms[1].spring().unwrap()
}

#[test]
fn a_definition_reaches_later_definitions_boundaries_and_springs() {
    let case = define(&read(SPRUNG).unwrap(), "m", 1.5).unwrap();
    assert_eq!((case.defined("twice"), spring(&case).mass), (Some(3.0), 3.0));
    let inlet = case.problem.mesh.boundary_named("inlet").unwrap();
    let Condition::Velocity([u, _]) = &case.problem.conditions[inlet.index()] else { panic!() };
    assert_eq!(u.as_constant(), Some(3.0));
    assert_same(&case, &saved_and_read(&case));
}

#[test]
fn a_refused_definition_is_named_without_a_place_in_the_file() {
    let case = read(SPRUNG).unwrap();
    for (name, value, message) in [
        ("m", -1.0, "`mass` must be a number above 0, not \"twice\""),
        ("m", f64::NAN, "`m` must be a finite number, not nan"),
        ("twise", 1.0, "the case defines no `twise`; did you mean `twice`?"),
    ] {
        assert_eq!(define(&case, name, value).unwrap_err().to_string(), message);
    }
}

#[test]
fn every_mount_and_spring_is_saved() {
    let case = read(SPRUNG).unwrap();
    let numbers = SpringNumbers { reduced_velocity: 7.0, mass_ratio: 3.0, damping_ratio: 0.1 };
    let retuned = case.tuned(&Tuning::Springs(numbers)).unwrap();
    assert!((retuned.spring_numbers().unwrap().damping_ratio - 0.1).abs() < 1e-14);
    assert_eq!(spring(&retuned).start, spring(&case).start);
    assert_same(&retuned, &saved_and_read(&retuned));
    for mount in [Mount::Fixed, Mount::Spring, Mount::Driven] {
        let mounted = case.tuned(&Tuning::Mount(mount)).unwrap();
        assert_eq!(mounted.mount(), mount);
        assert_same(&mounted, &saved_and_read(&mounted));
    }
}

#[test]
fn an_edited_geometry_keeps_its_refinement_and_takes_the_pivot_along() {
    let case = read(SPRUNG).unwrap().refined(1).unwrap();
    let mut geometry = case.geometry().unwrap().clone();
    let ellipse = Body::new(Shape::Ellipse { aspect: 0.7 }, DVec2::new(0.5, 1.0), 1.3);
    geometry.bodies = vec![Body { angle: 20.0, ..ellipse }];
    let edited = case.with_geometry(&geometry).unwrap();
    assert_eq!(edited.problem.motion.as_ref().unwrap().pivot, DVec2::new(0.5, 1.0));
    assert_eq!(edited.domain.refinements, 1);
    assert_same(&edited, &saved_and_read(&edited));
}

#[test]
fn a_heated_boundary_adds_heat_and_is_saved() {
    let case = read(SAMPLE).unwrap();
    let mut inlet = case.boundary_settings()[0].clone();
    inlet.scalar_conditions[Scalar::Heat.index()] =
        ScalarSetting { kind: ScalarConditionKind::Neumann, formula: "profile".into() };
    let heated = case.with_boundary(&inlet).unwrap();
    assert!(heated.problem.scalar(Scalar::Heat).is_some() && heated.exact.is_none());
    assert_same(&heated, &saved_and_read(&heated));
}

#[test]
fn overrides_are_checked_as_the_file_is() {
    let with = |key: &str| read(SAMPLE).unwrap().with_keys(&[key.parse().unwrap()]);
    let case = with("fluid.nu=0.5").unwrap();
    assert_eq!(case.controls.nu, 0.5);
    assert_same(&case, &saved_and_read(&case));
    for (key, cause) in [
        ("solver.theta=2", "with solver.theta=2: `theta` must be from 0.5 to 1, not 2"),
        ("boundary.inelt.smooth=true", "unknown boundary `inelt`; did you mean `inlet`?"),
    ] {
        let message = with(key).unwrap_err().to_string();
        assert!(message.ends_with(cause), "{message}");
    }
}
