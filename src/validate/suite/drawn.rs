//! The smoothed vorticity that pictures show, compared with the curl inside each cell.

use glam::DVec2;

use super::{Depth, Job};
use crate::error::Result;
use crate::measure::{Field, Grid, LocatedPoint, Region, ScalarField, Smoother, Snapshot};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::in_parallel;

/// A design choice: late enough for a wake with vortices, and early enough that the two runs are
/// still in phase.
const TIME: f64 = 14.0;
const SOURCE: &str = "the error of the cells' own curl";

pub fn vorticity(job: &Job) -> Result<Findings> {
    let converged = job.setup("street", usize::from(job.depth == Depth::Full))?.degree(5);
    let snapshots = in_parallel([job.setup("street", 0)?, converged], |setup| {
        Ok(setup.run_to(TIME)?.snapshot())
    })?;
    let [snapshot, converged] = &snapshots[..] else { return Ok(Findings::default()) };
    let smoother =
        Smoother::new(&snapshot.case.problem, snapshot.flow.degree, snapshot.controls.nu);
    let wake = Region { min: DVec2::new(0.7, -3.0), max: DVec2::new(15.0, 3.0) };
    let parts = [
        ("in the wake", wake, f64::INFINITY, 0.75),
        ("within 0.2 D of the wall", Region::centred(DVec2::ZERO, DVec2::splat(1.4)), 0.7, 1.0),
    ];
    let against = converged.flow.mesh.triangles.len();
    Ok(Findings::of(parts.map(|(place, region, reach, factor)| {
        let [raw, drawn] = [None, Some(&smoother)].map(|smoother| {
            error(
                snapshot,
                &ScalarField::new(snapshot, Field::Vorticity, smoother),
                converged,
                (region, reach),
            )
        });
        let quantity = format!(
            "rms error of the drawn vorticity {place}, against degree 5 on {against} triangles"
        );
        measured(quantity, drawn).at_most(factor, raw, SOURCE)
    })))
}

/// The rms error over the rms of the converged vorticity, in the part of `region` within `reach` of
/// the origin.
fn error(
    snapshot: &Snapshot,
    scalar_field: &ScalarField,
    converged: &Snapshot,
    (region, reach): (Region, f64),
) -> f64 {
    let squares = |place: &LocatedPoint| {
        let exact = converged.flow.sample(place.point).filter(|_| place.point.length() < reach);
        let exact = exact.map(|sample| sample.vorticity());
        exact.map_or(DVec2::ZERO, |exact| {
            DVec2::new(scalar_field.at(snapshot, place) - exact, exact).powf(2.0)
        })
    };
    let grid = Grid::sample(&snapshot.flow.mesh, region, region.size().x / 200.0, squares);
    let sums: DVec2 = grid.points().map(|(_, squares)| squares).sum();
    (sums.x / sums.y).sqrt()
}
