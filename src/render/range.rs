//! Automatic colour ranges that neither flicker nor follow one singular corner.

use std::collections::HashMap;

use super::numbers::round_limit;
use crate::measure::{Field, Grid, Moment, Region, Scalar, resolution};

const SAMPLES: f64 = 1500.0;
/// A range is kept until the field outgrows it, or shrinks in it, by these factors.
const OUTGROWN: f64 = 1.3;
const SHRUNK: f64 = 0.5;

/// The range last given to each field.
#[derive(Clone, Debug, Default)]
pub struct Ranges(HashMap<Field, Held>);

#[derive(Clone, Copy, Debug)]
struct Held {
    limit: f64,
    /// When and where the field last filled it.
    time: f64,
    view: Region,
}

impl Ranges {
    /// One range for `field` of all the moments, as seen in `view`. The first is the live one.
    pub fn of(&mut self, shown: &[(&Moment, &Scalar)], field: Field, view: Region) -> [f64; 2] {
        if field == Field::Resolution {
            return [0.0, resolution::ROUGH];
        }
        let peaks = shown.iter().map(|(moment, scalar)| typical_peak(moment, field, scalar, view));
        let (wanted, moment) = (peaks.fold(0.0, f64::max), shown[0].0);
        let fresh = Held { limit: round_limit(wanted), time: moment.time, view };
        let held = self.0.entry(field).or_insert(fresh);
        // An oscillating field passes through small values, which must not shrink the range.
        let lasting = (moment.time - held.time).abs() > moment.case.problem.reference.time();
        if (SHRUNK * held.limit..=OUTGROWN * held.limit).contains(&wanted) {
            *held = Held { limit: held.limit, ..fresh };
        } else if wanted > held.limit || lasting || view != held.view {
            *held = fresh;
        }
        [if field.is_signed() { -held.limit } else { 0.0 }, held.limit]
    }
}

/// The size that all but a small share of the area in view stays below.
fn typical_peak(moment: &Moment, field: Field, scalar: &Scalar, view: Region) -> f64 {
    let mesh = &*moment.flow.mesh;
    let whole = Region::of(mesh);
    let view = if view.overlaps(&whole) { view.clipped_to(&whole) } else { whole };
    let size = view.size();
    let spacing = (size.element_product() / SAMPLES).sqrt().max(size.max_element() / SAMPLES);
    let grid = Grid::sample(mesh, view, spacing, |place| scalar.at(moment, place).abs());
    let mut sizes: Vec<f64> =
        grid.points().map(|(_, size)| size).filter(|s| s.is_finite()).collect();
    sizes.sort_by(f64::total_cmp);
    let below =
        |share: f64| sizes.get((share * sizes.len() as f64) as usize).copied().unwrap_or(0.0);
    let unit = field.unit(moment.case.problem.reference);
    match field {
        // Gradients peak in thin layers and at corners, far above their size elsewhere.
        Field::Vorticity => below(0.99).max(2.0 * unit),
        Field::QCriterion => below(0.99).max(0.5 * unit),
        Field::Divergence => below(0.995).max(1e-3 * unit),
        Field::Pressure => below(0.99).max(0.01 * unit),
        _ => below(0.998).max(0.01 * unit),
    }
}
