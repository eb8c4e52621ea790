use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::dvec2;

use super::*;
use crate::mesh::geometry::{Body, Enclosure, Shape};
use crate::mesh::polygon_area;
use crate::mesh::tests::assert_valid;
use crate::simulation::Simulation;

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

fn random_body(random: &mut Rng) -> Body {
    let corners = random.usize(3..9);
    let corner =
        |k: usize| DVec2::from_angle(TAU * k as f64 / corners as f64) * between(random, 0.15, 0.6);
    let points: Vec<DVec2> = (0..corners).map(corner).collect();
    let aspect = between(random, 0.05, 1.5);
    let code = format!("{}{}{:02}", random.u8(..7), random.u8(2..7), random.u8(6..25));
    let shape = match random.u8(..6) {
        0 => Shape::Circle,
        1 => Shape::Ellipse { aspect },
        2 => Shape::Rectangle { aspect },
        3 => Shape::Naca(airfoil::Naca::parse(&code).unwrap()),
        4 => Body::freehand(&points).unwrap().shape,
        _ => Shape::Polygon { points, smooth: random.bool() },
    };
    let at = dvec2(between(random, -2.0, 2.0), between(random, -2.0, 2.0));
    Body {
        angle: between(random, -180.0, 180.0),
        ..Body::new(shape, at, between(random, 0.4, 1.8))
    }
}

fn tunnel() -> Case {
    read("geometry = { x = [-4, 6], y = [-2.5, 2.5], wake = 3 }\nfluid.re = 200\nsolver.degree = 2")
        .unwrap()
}

#[test]
fn random_bodies_give_valid_meshes_that_step_stably() {
    let (mut random, empty) = (Rng::with_seed(6), tunnel());
    let mut refused = 0;
    for trial in 0..60 {
        let mut geometry = empty.geometry().unwrap().clone();
        for _ in 0..random.u8(1..5) {
            geometry.add(random_body(&mut random));
            if geometry.check().is_err() {
                geometry.bodies.pop();
                refused += 1;
            }
        }
        let case =
            empty.with_geometry(&geometry).unwrap_or_else(|error| panic!("{trial}: {error}"));
        let mesh = &case.problem.mesh;
        assert_valid(mesh);
        assert!(mesh.smallest_angle() > 20.0, "{trial}: {}", mesh.smallest_angle());
        let solid: f64 = geometry.bodies.iter().map(|body| polygon_area(&body.outline())).sum();
        assert!((50.0 - mesh.area() - solid).abs() < 0.01 * solid + 1e-9, "{trial}");

        let mut simulation = Simulation::new(Arc::new(case), 1).unwrap();
        (0..60).for_each(|_| simulation.step(f64::INFINITY).unwrap());
        assert_eq!(simulation.take_notices(), [""; 0], "{trial}");
        assert!(
            simulation.mass_defect() < 1e-9 && simulation.dt() > 1e-4,
            "{trial}: {}",
            simulation.dt()
        );
    }
    assert!((5..75).contains(&refused), "{refused}");
}

#[test]
fn a_body_moved_in_the_street_keeps_the_flow_and_the_conditions() {
    let street = Case::load("street").unwrap();
    let mut geometry = street.geometry().unwrap().clone();
    let cylinder = Body { name: "cylinder".into(), ..Body::new(Shape::Circle, DVec2::ZERO, 1.0) };
    assert_eq!(
        (&geometry.bodies[..], geometry.body_at(dvec2(0.4, 0.0))),
        (&[cylinder][..], Some(0))
    );
    geometry.bodies[0].at = dvec2(1.0, 2.0);
    let moved = street.with_geometry(&geometry).unwrap();
    assert!((moved.problem.mesh.area() - street.problem.mesh.area()).abs() < 1e-3);
    assert_eq!((moved.builtin, moved.boundary_settings().len()), (None, 4));
    assert!(moved.boundary_settings().iter().all(|s| street.boundary_settings().contains(s)));
    assert_same(&moved, &saved_and_read(&moved));

    let mut simulation = Simulation::new(Arc::new(street), 1).unwrap();
    (0..20).for_each(|_| simulation.step(f64::INFINITY).unwrap());
    simulation.adopt(simulation.build_request(Arc::new(moved), 3).build().unwrap()).unwrap();
    assert!(simulation.mass_defect() < 1e-9);
    (0..50).for_each(|_| simulation.step(f64::INFINITY).unwrap());
    assert!(simulation.take_notices().is_empty() && simulation.loads()[0].total().x > 0.0);
}

#[test]
fn bodies_that_cannot_be_meshed_are_turned_back_with_a_reason() {
    let circle = |x, y, size| Body::new(Shape::Circle, dvec2(x, y), size);
    let bow_tie = [(0.0, 0.0), (2.0, 1.0), (2.0, 0.0), (0.0, 0.5)].map(DVec2::from).into();
    let cases = [
        (circle(0.0, 2.0, 1.0), "`circle2` touches the outer boundary"),
        (circle(1.004, 0.0, 1.0), "touches `circle`"),
        (circle(0.0, 0.0, 0.3), "overlaps `circle`"),
        (circle(9.0, 0.0, 1.0), "outside the fluid"),
        (circle(2.0, 0.0, 1e-4), "too small"),
        (circle(f64::NAN, 0.0, 1.0), "finite place"),
        (
            Body::new(Shape::Polygon { points: bow_tie, smooth: false }, DVec2::X, 1.0),
            "crosses itself",
        ),
    ];
    for (body, reason) in cases {
        let mut geometry = tunnel().geometry().unwrap().clone();
        geometry.add(circle(0.0, 0.0, 1.0));
        geometry.add(body);
        let message = tunnel().with_geometry(&geometry).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
    let endless = Geometry {
        largest: Some(1e-4),
        ..Geometry::new(Enclosure::tunnel([DVec2::ZERO, DVec2::ONE]))
    };
    assert!(endless.triangulate(&[]).unwrap_err().to_string().contains("500,000"));
}

#[test]
fn a_shaky_stroke_that_overshoots_becomes_the_loop_it_means() {
    let mut random = Rng::with_seed(1);
    let stroke = (0..230).map(|k| {
        let angle = TAU * f64::from(k) / 200.0;
        DVec2::from_angle(angle) * (1.0 + 0.1 * (0.5 * angle).cos() + 0.02 * random.f64())
    });
    let body = Body::freehand(&stroke.collect::<Vec<_>>()).unwrap();
    assert!((polygon_area(&body.outline()) / PI - 1.0).abs() < 0.1 && body.contains(DVec2::ZERO));
    for stroke in [&[][..], &[DVec2::ONE; 5], &[DVec2::ZERO, DVec2::ONE]] {
        assert!(Body::freehand(stroke).unwrap_err().contains("encloses nothing"));
    }
}

#[test]
fn an_empty_tunnel_is_filled_with_triangles_of_the_size_asked_for() {
    let case = read("geometry = { x = [0, 20], y = [0, 10], size = 0.3 }\nfluid.re = 1").unwrap();
    let equilateral = 0.25 * 3_f64.sqrt() * 0.3 * 0.3;
    let count = case.problem.mesh.triangles.len() as f64;
    assert!((count * equilateral / 200.0 - 1.0).abs() < 0.05, "{count}");
}
