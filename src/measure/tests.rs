use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec2;

use super::*;
use crate::case::Case;
use crate::element::{Gauss, mode_count};
use crate::flow::Flow;
use crate::simulation::{Change, Simulation};

/// A built-in case with its velocity replaced by `velocity` at the nodes.
pub fn snapshot_with(name: &str, degree: usize, velocity: impl Fn(DVec2) -> DVec2) -> Snapshot {
    let case = Arc::new(Case::load(name).unwrap());
    let mesh = case.problem.mesh.clone();
    let points = mesh.cell_ids().flat_map(|cell| mesh.dual_map(cell).quadrature(degree + 1));
    let velocity = points.map(|(_, point, _)| velocity(point)).collect();
    let pressure = vec![0.0; mesh.triangles.len() * mode_count(degree)];
    Snapshot::new(
        case.clone(),
        case.controls,
        0.0,
        Flow { mesh, degree, velocity, pressure, scalars: Default::default() },
    )
}

pub fn run_to(name: &str, changes: &[Change], time: f64) -> Simulation {
    let mut case = Case::load(name).unwrap();
    case.controls = changes
        .iter()
        .fold(case.controls, |controls, change| change.applied(&case, controls).unwrap());
    let mut simulation = Simulation::new(Arc::new(case), 1).unwrap();
    simulation.run_to(time).unwrap();
    simulation
}

/// The flow of ψ = cos(πx) cos(πy) / π in the cavity.
fn cell_flow(at: DVec2) -> DVec2 {
    let (x, y) = (PI * at.x, PI * at.y);
    DVec2::new(-x.cos() * y.sin(), x.sin() * y.cos())
}

fn cell_stream(at: DVec2) -> f64 {
    (PI * at.x).cos() * (PI * at.y).cos() / PI
}

fn largest_error(
    snapshot: &Snapshot,
    field: Field,
    region: Region,
    exact: impl Fn(DVec2) -> f64,
) -> f64 {
    let (mesh, scalar_field) = (&snapshot.flow.mesh, ScalarField::new(snapshot, field, None));
    let error =
        |place: &LocatedPoint| (scalar_field.at(snapshot, place) - exact(place.point)).abs();
    let grid = Grid::sample(mesh, region, region.size().x / 97.0, error);
    assert!(grid.points().count() > 1000);
    grid.points().map(|(_, error)| error).fold(0.0, f64::max)
}

const SQUARE: Region = Region { min: DVec2::splat(-0.5), max: DVec2::splat(0.5) };

#[test]
fn derived_fields_match_their_formulas() {
    let snapshot = snapshot_with("cavity", 5, cell_flow);
    let q = |at: DVec2| PI * PI * ((2.0 * PI * at.x).cos() + (2.0 * PI * at.y).cos()) / 2.0;
    assert!(
        largest_error(&snapshot, Field::Vorticity, SQUARE, |at| 2.0 * PI * PI * cell_stream(at))
            < 1e-3
    );
    assert!(largest_error(&snapshot, Field::QCriterion, SQUARE, q) < 1e-2);
    assert!(largest_error(&snapshot, Field::Divergence, SQUARE, |_| 0.0) < 1e-3);
    assert!(largest_error(&snapshot, Field::StreamFunction, SQUARE, cell_stream) < 1e-5);
}

#[test]
fn the_stream_function_follows_a_curved_wall() {
    let potential = |at: DVec2| {
        let pull = 0.25 / at.length_squared().powi(2);
        DVec2::new(1.0 - pull * (at.x * at.x - at.y * at.y), -2.0 * pull * at.x * at.y)
    };
    let near = Region::centred(DVec2::ZERO, DVec2::splat(3.0));
    let exact = |at: DVec2| at.y * (1.0 - 0.25 / at.length_squared());
    let error =
        largest_error(&snapshot_with("street", 5, potential), Field::StreamFunction, near, exact);
    assert!(error < 1e-3, "{error}");
}

#[test]
fn contours_lie_on_their_level() {
    let mesh = Case::load("cavity").unwrap().problem.mesh;
    let grid = Grid::sample(&mesh, SQUARE, 0.01, |place| place.point.length());
    let pieces = grid.contours(&[0.305]);
    assert!(pieces.array_windows().all(|[a, b]| a[1] == b[0]));
    let length: f64 = pieces.iter().map(|[a, b]| a.distance(*b)).sum();
    assert!((length / (2.0 * PI * 0.305) - 1.0).abs() < 1e-3);
}

fn lines_of(simulation: &Simulation, view: Region, spacing: f64) -> Vec<Vec<DVec2>> {
    let snapshot = Snapshot::new(
        simulation.case().clone(),
        simulation.controls(),
        simulation.time(),
        simulation.flow(),
    );
    let smoother =
        Smoother::new(&snapshot.case.problem, snapshot.flow.degree, snapshot.controls.nu);
    streamlines(
        &snapshot,
        &stream_function(&snapshot, &snapshot.flow, Some(&smoother)),
        view,
        spacing,
    )
}

fn is_ringed(lines: &[Vec<DVec2>], centre: DVec2, widest: f64) -> bool {
    lines.iter().any(|line| {
        line.first() == line.last()
            && Region::around(line.clone()).size().x < widest
            && crate::mesh::encloses(line, centre)
    })
}

#[test]
fn every_streamline_of_the_cavity_closes_and_each_eddy_has_one() {
    let lines = lines_of(&run_to("cavity", &[Change::Re(1000.0)], 25.0), SQUARE, 0.03);
    // Botella and Peyret's centres of the main eddy and of the two in the lower corners.
    for centre in [(0.531, 0.565), (0.864, 0.112), (0.083, 0.078)].map(|at| DVec2::from(at) - 0.5) {
        assert!(is_ringed(&lines, centre, 0.2), "no ring round {centre}");
    }
    for line in &lines {
        assert!(
            line.first() == line.last() && line.len() < 2000,
            "{} to {:?}",
            line[0],
            line.last()
        );
    }
}

#[test]
fn streamlines_of_the_step_close_or_leave_the_view() {
    let view = Region { min: DVec2::new(-2.0, 0.0), max: DVec2::new(18.0, 2.1) };
    let lines = lines_of(&run_to("step", &[], 40.0), view, 0.3);
    assert!(lines.len() > 5 && is_ringed(&lines, DVec2::new(1.8, 0.55), 6.0));
    for line in lines.iter().filter(|line| line.first() != line.last()) {
        assert!(
            line[0].x < -2.0 && line[line.len() - 1].x > 18.0,
            "{} to {:?}",
            line[0],
            line.last()
        );
    }
}

#[test]
fn smoke_gains_points_and_stays_on_its_streak_line() {
    // Smoke from (x, y) goes round a circle, so a steady flow shows any error as a change of
    // radius.
    let (snapshot, mut smoke) = (snapshot_with("cavity", 2, |at| at.perp()), Smoke::default());
    let ends = [DVec2::new(0.2, 0.0), DVec2::new(0.44, 0.0)];
    smoke.set_rake(Some(Rake { ends, size: 0.2, lifetime: 10.0, max_points: 10_000 }));
    (0..30)
        .for_each(|_| smoke.advance([&snapshot.flow; 2], &snapshot.case.problem.conditions, 0.1));
    let streaks = smoke.streaks();
    assert_eq!(streaks.len(), 24);
    for streak in streaks {
        let radius = streak[streak.len() - 1].0.length();
        assert!(streak.len() > 40 && (streak[0].0.to_angle() - 3.0).abs() < 0.01);
        assert!(streak.iter().all(|(at, _)| (at.length() / radius - 1.0).abs() < 2e-3));
        assert!(streak.array_windows().all(|[a, b]| a.0.distance(b.0) < 0.02));
    }
}

#[test]
fn smoke_is_not_joined_across_a_periodic_domain() {
    let (snapshot, mut smoke) =
        (snapshot_with("taylor-green", 1, |_| DVec2::new(1.0, 0.3)), Smoke::default());
    smoke.set_rake(Some(Rake {
        ends: [DVec2::ONE, DVec2::new(1.0, 5.0)],
        size: 4.0,
        lifetime: 30.0,
        max_points: 10_000,
    }));
    (0..150)
        .for_each(|_| smoke.advance([&snapshot.flow; 2], &snapshot.case.problem.conditions, 0.1));
    let streaks = smoke.streaks();
    assert!(streaks.len() >= 3 * 24);
    assert!(
        streaks.iter().all(|streak| streak.array_windows().all(|[a, b]| a.0.distance(b.0) < 0.5))
    );
}

#[test]
fn tracers_follow_simulated_time() {
    let snapshot = snapshot_with("cavity", 2, |at| at.perp());
    let mut tracers = Tracers::default();
    tracers.release(&snapshot.flow.mesh, DVec2::new(0.3, 0.0), 0.05);
    let before = tracers.points();
    assert!(before.len() > 100);
    for _ in 0..20 {
        tracers.advance([&snapshot.flow; 2], &snapshot.case.problem.conditions, PI / 20.0);
    }
    assert_eq!(tracers.points().len(), before.len());
    for (start, end) in before.into_iter().zip(tracers.points()) {
        assert!(end.distance(-start) < 6e-3, "half a turn from {start} is not {end}");
    }
}

#[test]
fn tracers_never_cross_a_wall() {
    // This flow runs straight at the cylinder, in steps longer than it is wide.
    let snapshot = snapshot_with("street", 1, |_| DVec2::X);
    let mut tracers = Tracers::default();
    tracers.release(&snapshot.flow.mesh, DVec2::new(-2.0, 0.0), 0.45);
    for _ in 0..6 {
        tracers.advance([&snapshot.flow; 2], &snapshot.case.problem.conditions, 1.5);
        assert!(!tracers.points().is_empty());
        for point in tracers.points() {
            assert!(point.length() > 0.4999 && (point.x < 0.2 || point.y.abs() > 0.45), "{point}");
        }
    }
}

#[test]
fn seeded_tracers_stay_even_in_a_stream() {
    let snapshot = snapshot_with("street", 1, |_| DVec2::X);
    let region = Region::centred(DVec2::new(10.0, 10.0), DVec2::new(10.0, 5.0));
    let mut tracers = Tracers::default();
    tracers.set_seeding(&snapshot.flow.mesh, Some(Seeding { region, count: 2000, lifetime: 50.0 }));
    for _ in 0..150 {
        tracers.advance([&snapshot.flow; 2], &snapshot.case.problem.conditions, 0.1);
    }
    let upstream = tracers.points().iter().filter(|point| point.x < 10.0).count();
    assert!(
        (850..1150).contains(&upstream) && (1800..2100).contains(&tracers.points().len()),
        "{upstream}"
    );
}

#[test]
fn the_mean_weighs_by_time() {
    let mut mean = Mean::default();
    mean.add(&snapshot_with("cavity", 0, |_| DVec2::X).flow, 3.0);
    mean.add(&snapshot_with("cavity", 0, |_| DVec2::Y).flow, 1.0);
    assert_eq!(mean.flow().unwrap().velocity[7], DVec2::new(0.75, 0.25));
}

#[test]
fn wall_stresses_add_up_to_the_drag() {
    let simulation = run_to("street", &[Change::Re(20.0)], 3.0);
    let (flow, reference) = (simulation.flow(), simulation.case().problem.reference);
    let wall = flow.mesh.boundary_named("cylinder").unwrap();
    let profile = wall_profile(&flow, wall, simulation.controls().nu, reference);
    let edges = flow.mesh.loops().into_iter().find(|chain| chain.is_hole()).unwrap();
    let nose = edges.corners[0].to_angle();
    let (mut pressure, mut friction) = (0.0, 0.0);
    for point in &profile {
        let outward = DVec2::from_angle(nose - 2.0 * point.distance);
        pressure -= point.pressure * outward.x * PI / profile.len() as f64;
        friction += point.friction * outward.y * PI / profile.len() as f64;
    }
    let load = simulation.loads()[0];
    assert!((pressure / reference.coefficient(load.pressure).x - 1.0).abs() < 0.02);
    assert!((friction / reference.coefficient(load.friction).x - 1.0).abs() < 0.03);
}

#[test]
fn the_indicator_is_the_size_of_the_highest_mode() {
    let mut flow = snapshot_with("cavity", 2, |_| DVec2::X).flow;
    for (node, value) in flow.velocity[..9].iter_mut().enumerate() {
        value.y = 0.1 * 5f64.sqrt() * crate::element::legendre(2, Gauss::of(3).nodes[node % 3]).0;
    }
    let indicator = resolution::indicator(&flow);
    assert!((indicator[0] - 0.1).abs() < 1e-12 && indicator[1] < 1e-7);
}

#[test]
fn only_an_unresolved_street_gets_the_warning() {
    let doubts = |re: f64, degree| {
        let run = run_to("street", &[Change::Re(re), Change::Degree(degree)], 12.0);
        verdict::doubts(&run.snapshot(), run.flow_scales())
    };
    assert!(doubts(100.0, 3).is_empty());
    assert!(matches!(doubts(5000.0, 2)[0].quantity, verdict::Quantity::Force(_)));
}
