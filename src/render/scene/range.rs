//! Automatic colour ranges that neither flicker nor follow one singular corner.

use std::collections::HashMap;

use crate::flow::Scalar;
use crate::measure::{Field, Grid, LocatedPoint, Region, ScalarField, Snapshot, resolution};
use crate::render::drawing::numbers::{round_limit, round_step};

/// The samples from which a range is found. A design choice that trades time against noise: 15 of
/// them lie above the 99th percentile.
const SAMPLES: f64 = 1500.0;
/// Hysteresis: a range is kept until the field exceeds it by this factor, or falls below
/// `SHRINK_BELOW` of it. A design choice that trades steady colours against using the whole map.
const GROW_ABOVE: f64 = 1.3;
const SHRINK_BELOW: f64 = 0.5;

/// The range last given to each field.
#[derive(Clone, Debug, Default)]
pub struct Ranges {
    limits: HashMap<Field, KeptRange>,
    /// The ranges of heat and of dye.
    spans: [Option<[f64; 2]>; 2],
}

#[derive(Clone, Copy, Debug)]
struct KeptRange {
    limit: f64,
    /// When and where the field last filled it.
    time: f64,
    view: Region,
}

impl Ranges {
    /// One range for `field` in all the snapshots, as seen in `view`. The first snapshot is the
    /// live one.
    pub fn of(
        &mut self,
        shown: &[(&Snapshot, &ScalarField)],
        field: Field,
        view: Region,
    ) -> [f64; 2] {
        if field == Field::Resolution {
            return [0.0, resolution::UNRESOLVED];
        }
        if let Some(scalar) = field.scalar() {
            return self.of_scalar(shown, scalar, view);
        }
        let peaks = shown
            .iter()
            .map(|(snapshot, scalar_field)| typical_peak(snapshot, field, scalar_field, view));
        let (wanted, snapshot) = (peaks.fold(0.0, f64::max), shown[0].0);
        let fresh = KeptRange { limit: round_limit(wanted), time: snapshot.time, view };
        let held = self.limits.entry(field).or_insert(fresh);
        // An oscillating field passes through small values, which must not shrink the range.
        let lasting = (snapshot.time - held.time).abs() > snapshot.case.problem.reference.time();
        if (SHRINK_BELOW * held.limit..=GROW_ABOVE * held.limit).contains(&wanted) {
            *held = KeptRange { limit: held.limit, ..fresh };
        } else if wanted > held.limit || lasting || view != held.view {
            *held = fresh;
        }
        [if field.is_signed() { -held.limit } else { 0.0 }, held.limit]
    }

    /// The range of heat or dye, which have no natural zero. A range that has both signs is made
    /// symmetric.
    fn of_scalar(
        &mut self,
        shown: &[(&Snapshot, &ScalarField)],
        scalar: Scalar,
        view: Region,
    ) -> [f64; 2] {
        let ranges = shown
            .iter()
            .map(|(snapshot, scalar_field)| typical_range(snapshot, scalar, scalar_field, view));
        let [low, high] = ranges.fold([f64::INFINITY, f64::NEG_INFINITY], |all, own| {
            [all[0].min(own[0]), all[1].max(own[1])]
        });
        let held = &mut self.spans[scalar.index()];
        held.take_if(|[least, most]| {
            let margin = (GROW_ABOVE - 1.0) / 2.0 * (*most - *least);
            low < *least - margin
                || high > *most + margin
                || high - low < 0.8 * SHRINK_BELOW * (*most - *least)
        });
        *held.get_or_insert_with(|| {
            let step = round_step((high - low) / 12.0);
            let [low, high] =
                [(low / step + 0.4).floor() * step + 0.0, (high / step - 0.4).ceil() * step];
            if low < 0.0 && high > 0.0 { [low.min(-high), high.max(-low)] } else { [low, high] }
        })
    }
}

/// The quantile function of `value` over the area in view.
fn quantiles(
    snapshot: &Snapshot,
    view: Region,
    value: impl Fn(&LocatedPoint) -> f64,
) -> impl Fn(f64) -> f64 {
    let mesh = &*snapshot.flow.mesh;
    let whole = Region::of(mesh);
    let view = if view.overlaps(&whole) { view.clipped_to(&whole) } else { whole };
    let size = view.size();
    let spacing = (size.element_product() / SAMPLES).sqrt().max(size.max_element() / SAMPLES);
    let grid = Grid::sample(mesh, view, spacing, value);
    let mut sizes: Vec<f64> =
        grid.points().map(|(_, size)| size).filter(|s| s.is_finite()).collect();
    sizes.sort_by(f64::total_cmp);
    move |fraction: f64| sizes.get((fraction * sizes.len() as f64) as usize).copied().unwrap_or(0.0)
}

/// The range of the scalar in view. It is at least a fifth of the scalar's whole range, so that a
/// scalar which has faded looks faded.
fn typical_range(
    snapshot: &Snapshot,
    scalar: Scalar,
    scalar_field: &ScalarField,
    view: Region,
) -> [f64; 2] {
    let below = quantiles(snapshot, view, |place| scalar_field.at(snapshot, place));
    let [least, most] = snapshot.flow.scalars.bounds.map(|bound| bound[scalar.index()]);
    let [low, high] = [0.004, 0.996].map(|fraction| below(fraction).clamp(least, most));
    let unit = snapshot.case.problem.scalar(scalar).map_or(1.0, |setup| setup.difference);
    let Some(span) = snapshot.flow.span(scalar) else { return [low, low + unit] };
    let shortfall = (0.2 * span - (high - low)).max(0.0);
    let downward = shortfall.min(low - least) * f64::from(low - least > most - high);
    [low - downward, high + shortfall - downward]
}

/// The magnitude that all but a small fraction of the area in view stays below.
fn typical_peak(
    snapshot: &Snapshot,
    field: Field,
    scalar_field: &ScalarField,
    view: Region,
) -> f64 {
    let below = quantiles(snapshot, view, |place| scalar_field.at(snapshot, place).abs());
    let unit = field.unit(snapshot.case.problem.reference);
    match field {
        // Gradients peak in thin layers and at corners, far above their size elsewhere.
        Field::Vorticity => below(0.99).max(2.0 * unit),
        Field::QCriterion => below(0.99).max(0.5 * unit),
        Field::Divergence => below(0.995).max(1e-3 * unit),
        Field::Pressure => below(0.99).max(0.01 * unit),
        _ => below(0.998).max(0.01 * unit),
    }
}
