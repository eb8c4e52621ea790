use clap::ValueEnum;
use glam::DVec2;

use super::Smoother;
use crate::case::Case;
use crate::measure::singular_vertices;
use crate::measure::tests::{run_to, snapshot_with};
use crate::measure::{Field, Grid, LocatedPoint, Region, ScalarField, Snapshot};
use crate::mesh::Across;

fn smoother(snapshot: &Snapshot) -> Smoother {
    Smoother::new(&snapshot.case.problem, snapshot.flow.degree, snapshot.controls.nu)
}

#[test]
fn a_polynomial_flow_is_kept_up_to_a_curved_wall() {
    type Exact = fn(DVec2) -> f64;
    let fields: [(Field, Exact); 5] = [
        (Field::U, |at| at.x * at.y),
        (Field::Speed, |at| (at.x * at.y).hypot(at.x * at.x - at.y)),
        (Field::Vorticity, |at| at.x),
        (Field::Divergence, |at| at.y - 1.0),
        (Field::QCriterion, |at| -at.y - 2.0 * at.x * at.x),
    ];
    for degree in 3..=5 {
        let snapshot =
            snapshot_with("street", degree, |at| DVec2::new(at.x * at.y, at.x * at.x - at.y));
        let smoother = smoother(&snapshot);
        for (field, exact) in fields {
            let scalar_field = ScalarField::new(&snapshot, field, Some(&smoother));
            let error = |place: &LocatedPoint| {
                (scalar_field.at(&snapshot, place) - exact(place.point)).abs()
            };
            let errors = Grid::sample(
                &snapshot.flow.mesh,
                Region::centred(DVec2::ZERO, DVec2::splat(2.0)),
                0.02,
                error,
            );
            let largest = errors.points().fold(0.0, |most, (_, error)| error.max(most));
            assert!(largest < 2e-3, "{field:?} at degree {degree}: {largest}");
        }
    }
}

#[test]
fn no_field_jumps_across_any_edge() {
    let mut random = fastrand::Rng::with_seed(3);
    // With corners, with a curved wall, and periodic.
    for (case, degree) in
        (0..=5).flat_map(|degree| ["cavity", "dfg-3", "taylor-green"].map(|case| (case, degree)))
    {
        let mut snapshot = snapshot_with(case, degree, |_| DVec2::ZERO);
        snapshot.flow.velocity.fill_with(|| DVec2::new(random.f64(), random.f64()));
        snapshot.flow.pressure.fill_with(|| random.f64());
        snapshot.flow.scalars.values = snapshot.flow.velocity.iter().map(|u| u.perp()).collect();
        let (smoother, mesh) = (smoother(&snapshot), &*snapshot.flow.mesh);
        // The first is a value for each cell, and the second needs a flow with no divergence.
        let fields = Field::value_variants()
            .iter()
            .filter(|field| !matches!(field, Field::Resolution | Field::StreamFunction));
        for &field in fields {
            let scalar_field = ScalarField::new(&snapshot, field, Some(&smoother));
            let (mut step, mut size) = (0.0_f64, 0.0_f64);
            for edge in &mesh.edges {
                let Across::Triangle { triangle, shift } = edge.right else { continue };
                let point = edge.curve.point(2.0 * random.f64() - 1.0);
                let [left, right] =
                    [(edge.left, point), (triangle, point + shift)].map(|(triangle, point)| {
                        scalar_field.at(&snapshot, &LocatedPoint::within(mesh, triangle, point))
                    });
                (step, size) = (step.max((left - right).abs()), size.max(left.abs()));
            }
            assert!(
                size > 0.1 && step < 1e-7 * size,
                "{case}, {field:?} at degree {degree}: {step} of {size}"
            );
        }
    }
}

#[test]
fn a_large_pressure_keeps_its_small_changes() {
    let mut snapshot = snapshot_with("cavity", 0, |_| DVec2::ZERO);
    let mesh = snapshot.flow.mesh.clone();
    snapshot.flow.pressure =
        mesh.triangles.iter().map(|triangle| 1e9 + triangle.centre.x).collect();
    let pressure = ScalarField::new(&snapshot, Field::Pressure, Some(&smoother(&snapshot)));
    let at = |x| pressure.at(&snapshot, &LocatedPoint::of(&mesh, DVec2::new(x, 0.0)).unwrap());
    assert!((at(0.25) - at(-0.25) - 0.5).abs() < 0.05);
}

#[test]
fn only_singular_corners_are_found() {
    let cases = [
        ("cavity", 2),
        ("square", 4),
        ("step", 1),
        ("blasius", 1),
        ("airfoil", 1),
        ("dfg-2", 0),
        ("street", 0),
    ];
    for (name, count) in cases {
        let case = Case::load(name).unwrap();
        let singular = singular_vertices(&case.problem, case.controls.nu);
        assert_eq!(singular.iter().filter(|&&is| is).count(), count, "{name}");
    }
}

#[test]
fn a_corner_does_not_ring() {
    let simulation = run_to("square", &[], 3.0);
    let snapshot =
        Snapshot::new(simulation.case().clone(), simulation.controls(), 3.0, simulation.flow());
    // All the vorticity round the upper front corner is clockwise.
    let near = Region { min: DVec2::new(-0.9, 0.3), max: DVec2::new(-0.51, 0.9) };
    let [raw, smooth] = [None, Some(&smoother(&snapshot))].map(|smoother| {
        let scalar_field = ScalarField::new(&snapshot, Field::Vorticity, smoother);
        let values = Grid::sample(&snapshot.flow.mesh, near, 0.005, |place| {
            scalar_field.at(&snapshot, place)
        });
        values.points().fold(DVec2::ZERO, |most, (_, value)| most.max(DVec2::new(value, -value)))
    });
    assert!(smooth.x < 0.02 * smooth.y && smooth.x < 0.25 * raw.x, "{smooth} against {raw}");
}
