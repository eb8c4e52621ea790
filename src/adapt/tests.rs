use std::sync::Arc;

use glam::DVec2;

use super::{Budget, RemeshRequest, ReynoldsBlend};
use crate::case::{BUILTINS, Case};
use crate::measure::Region;
use crate::measure::tests::snapshot_with;
use crate::mesh::{Across, Mesh};

fn request(case: &Case, triangles: usize, target: impl FnMut(DVec2) -> f64) -> RemeshRequest {
    let mesh = case.problem.mesh.clone();
    let targets = mesh
        .triangles
        .iter()
        .map(|triangle| triangle.centre)
        .map(target)
        .map(|size| size as f32)
        .collect();
    RemeshRequest {
        domain_outline: Arc::new(case.domain_outline()),
        budget: Budget { triangles, view: None },
        growth: ReynoldsBlend::at(f64::INFINITY).growth(),
        targets: vec![(mesh, targets)],
    }
}

fn lengths(mesh: &Mesh) -> Vec<f64> {
    let mut lengths = vec![0.0; mesh.boundaries.len() + 1];
    for edge in &mesh.edges {
        match edge.right {
            Across::Boundary(id) => lengths[id.index()] += edge.curve.length(),
            Across::Triangle { shift, .. } if shift != DVec2::ZERO => {
                lengths[mesh.boundaries.len()] += edge.curve.length()
            }
            Across::Triangle { .. } => {}
        }
    }
    lengths
}

#[test]
fn any_outline_keeps_its_shape_and_names_under_random_target_sizes() {
    let files = [
        "meshes/plate",
        "cases/periodic-cell",
        "cases/tight-cell",
        "cases/naca2404",
        "cases/36-pillars",
    ];
    let files = files.map(|name| {
        Case::load(format!("{}/tests/data/faults/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
    });
    let mut random = fastrand::Rng::with_seed(5);
    for case in BUILTINS.iter().map(|case| case.load().unwrap()).chain(files) {
        let (old, whole) = (&case.problem.mesh, Region::of(&case.problem.mesh));
        for share in [0.0, 0.03, 0.3] {
            let target = |_| {
                whole.size().length()
                    * if random.f64() < share { 0.006 + 0.05 * random.f64() } else { 1.0 }
            };
            let new = request(&case, 50_000, target)
                .build_mesh()
                .unwrap_or_else(|error| panic!("{}: {error}", case.name))
                .mesh;
            assert!(
                new.boundaries == old.boundaries && new.repairs.flattened.is_empty(),
                "{}",
                case.name
            );
            assert!(
                (new.area() / old.area() - 1.0).abs() < 1e-4,
                "{}: area {}",
                case.name,
                new.area()
            );
            for (new, old) in lengths(&new).into_iter().zip(lengths(old)) {
                assert!((new - old).abs() <= 1e-3 * old, "{}: length {new} for {old}", case.name);
            }
        }
    }
}

#[test]
fn a_budget_is_kept_and_the_view_is_coarsened_last() {
    let (case, view) = (
        Case::load("cavity").unwrap(),
        Region { min: DVec2::splat(-0.5), max: DVec2::new(0.0, 0.5) },
    );
    let mut request = request(&case, 900, |_| 0.03);
    request.budget.view = Some(view);
    let adapted_mesh = request.build_mesh().unwrap();
    let (count, seen) = (
        adapted_mesh.mesh.triangles.len(),
        adapted_mesh.mesh.triangles.iter().filter(|own| view.contains(own.centre)).count(),
    );
    assert!(
        (600..=900).contains(&count) && 4 * seen > 3 * count && adapted_mesh.coarsening > 1.0,
        "{seen} of {count}"
    );
    request.budget.triangles = 20;
    assert!(
        request
            .build_mesh()
            .is_err_and(|error| error.to_string().contains("the outline alone needs"))
    );
}

#[test]
fn a_polynomial_flow_moves_to_another_mesh_unchanged() {
    let exact = |at: DVec2| DVec2::new(at.x * at.y, 1.0 - at.x * at.x);
    let snapshot = snapshot_with("dfg-3", 2, exact);
    let mesh = request(&snapshot.case, 5000, |at| 0.02 + 0.1 * at.x).build_mesh().unwrap().mesh;
    let moved = snapshot.flow.projected_on(&mesh);
    for at in mesh.triangle_ids().map(|id| mesh.triangle(id).centre.lerp(mesh.corners(id)[0], 0.6))
    {
        assert!(moved.sample(at).unwrap().velocity.distance(exact(at)) < 2e-4, "at {at}");
    }
}
