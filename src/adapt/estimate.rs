//! The error estimate: a target size for each triangle, from the highest modes of its cells.

use glam::DVec2;

use crate::case::Level;
use crate::flow::{Flow, Scalar};
use crate::measure::Region;
use crate::measure::resolution::{MODES_BY_DEGREE, highest_modes, scalar_modes};
use crate::mesh::{CellId, Mesh, TriangleId};
use crate::solver::{Condition, Reference};

/// The rms speed is taken as at least this fraction of the largest speed. That matters where the
/// flow fills only a corner of a still domain.
const MIN_RMS_OVER_MAX_SPEED: f64 = 0.125;
/// The largest speed is taken as at least this fraction of the speed that drives the flow. That
/// matters while a flow starts or dies out.
const MIN_MAX_OVER_REFERENCE_SPEED: f64 = 0.25;
/// Between these Reynolds numbers, the next three constants blend from their first value to their
/// second, linearly in the fourth root of Re.
const BLEND_RE_RANGE: [f64; 2] = [490.0, 1200.0];
/// A factor on the tolerance. At low Re the vorticity is weaker, so an error shows sooner, and
/// cells are cheap.
const TOLERANCE_BY_RE: [f64; 2] = [0.8, 1.0];
/// A factor on the size at a no-slip wall, and on the smallest size. At high Re the wall cells
/// decide where the flow separates, and so its drag.
const WALL_SIZE_BY_RE: [f64; 2] = [1.0, 0.85];
/// How fast sizes may grow with distance. At high Re the vorticity is compact, so they may grow
/// faster.
const GROWTH_BY_RE: [f64; 2] = [0.5, 0.8];
/// The size of a typical cell, as a fraction of the [`vortical_length`]. A smaller cell shortens
/// the step and holds little of the flow, so it may have a larger error. A larger cell must have a
/// smaller error.
const TYPICAL_SIZE: f64 = 0.25;
/// That weighting by cost changes a size by a factor between these two. It never enlarges a
/// triangle on a boundary, where the forces are computed.
const MIN_COST_FACTOR: f64 = 0.85;
const MAX_COST_FACTOR: f64 = 1.15;
/// Between these distances from the walls, in lengths of the flow, the factor on the sizes rises
/// from 1 to `FAR_FIELD_FACTOR`.
const FAR_FIELD_RANGE: [f64; 2] = [17.0, 22.0];
const FAR_FIELD_FACTOR: f64 = 1.6;
/// One estimate changes a size by a factor in this range, as it cannot be trusted further.
const SIZE_CHANGE_RANGE: [f64; 2] = [1.0 / 3.0, 2.0];
/// The boundary layer's thickness L/√Re, which sets the smallest size, is clamped to these
/// fractions of L.
const LAYER_THICKNESS_RANGE: [f64; 2] = [0.003, 0.03];
/// Where the vorticity fills a region smaller than L, the boundary layers are thinner too. That
/// region is taken as at least this fraction of L.
const MIN_VORTICAL_LENGTH: f64 = 0.4;
/// For heat and for dye: the fraction of the scalar's range that plays the part of the rms speed in
/// the tolerance.
const TOLERANCE_BY_SCALAR: [f64; 2] = [0.4, 0.5];
/// A front of dye can be arbitrarily thin, so its target size has a floor. The floor is the smaller
/// of these fractions of L and of the square root of the domain's area.
const MIN_DYE_SIZE_OVER_LENGTH: f64 = 0.36;
const MIN_DYE_SIZE_OVER_DOMAIN: f64 = 0.025;
/// Where dye flows in, the floor falls to the width that its front diffuses to, but by no more than this
/// factor. A design choice, which bounds the cost of a dye that hardly diffuses.
const MAX_FRONT_REFINEMENT: f64 = 4.0;
/// The factor on the tolerance of such dye, whose values are results and not only a picture. At the
/// probes of scripts/population.py the error is up to ten times the highest modes, so this keeps it under 0.01.
const FRONT_TOLERANCE: f64 = 0.25;
/// Sizes are rounded to this many values in an octave, so that rounding errors cannot change a
/// mesh.
const SIZES_PER_OCTAVE: f64 = 32.0;

/// What a level of adaptation allows.
struct Limits {
    /// The highest modes that are allowed at degree 3, over the flow's rms speed.
    tolerance: f64,
    /// The smallest size, over the boundary layer's thickness.
    min_size: f64,
}

impl Level {
    fn limits(self) -> Limits {
        let (tolerance, min_size) = (0.007, 3.5);
        match self {
            Self::Off | Self::Coarse => {
                Limits { tolerance: 2.5 * tolerance, min_size: 1.4 * min_size }
            }
            Self::Normal => Limits { tolerance, min_size },
            Self::Fine => Limits { tolerance: tolerance / 2.5, min_size: min_size / 1.4 },
        }
    }
}

/// The weight that blends the settings for low Re (at 0) into those for high Re (at 1).
#[derive(Clone, Copy)]
pub struct ReynoldsBlend(f64);

impl ReynoldsBlend {
    pub fn at(re: f64) -> Self {
        let [low, high, now] = [BLEND_RE_RANGE[0], BLEND_RE_RANGE[1], re].map(|re| re.powf(0.25));
        // It is rounded to eighths, so that rounding errors cannot change a mesh.
        Self((8.0 * ((now - low) / (high - low)).clamp(0.0, 1.0)).round() / 8.0)
    }

    fn blend(self, [low_re, high_re]: [f64; 2]) -> f64 {
        low_re + self.0 * (high_re - low_re)
    }

    pub fn growth(self) -> f64 {
        self.blend(GROWTH_BY_RE)
    }
}

pub fn rounded(size: f64) -> f32 {
    ((size.log2() * SIZES_PER_OCTAVE).round() / SIZES_PER_OCTAVE).exp2() as f32
}

/// The side of an equilateral triangle of the same area.
pub fn size_of(mesh: &Mesh, id: TriangleId) -> f64 {
    let [a, b, c] = mesh.corners(id);
    ((b - a).perp_dot(c - a) * 2.0 / 3f64.sqrt()).sqrt()
}

pub fn sizes_of(mesh: &Mesh) -> Vec<f32> {
    mesh.triangle_ids().map(|id| rounded(size_of(mesh, id))).collect()
}

pub struct Estimator<'a> {
    pub level: Level,
    /// The length and the speed of the flow itself, which may differ from the case's reference.
    pub scales: Reference,
    pub reynolds_blend: ReynoldsBlend,
    /// The smaller of ν and the thermal diffusivity κ, which sets the thinnest boundary layer.
    pub min_diffusivity: f64,
    /// Whether each vertex is a singular corner.
    pub singular: &'a [bool],
    /// The bounding box of the no-slip walls, if there are any.
    pub walls: Option<Region>,
    pub conditions: &'a [Condition],
    /// The factor by which the boundary layers are about to thin, after a drop of ν.
    pub thinning: f64,
    /// √(2κt) of a front of dye that flows in, after the time t that it takes to cross the domain.
    pub front_width: Option<f64>,
}

impl Estimator<'_> {
    /// The factor on the size at `point`. It is above 1 far from the walls, where the flow is
    /// leaving.
    fn far_field_factor(&self, point: DVec2) -> f64 {
        let distance =
            self.walls.map_or(0.0, |walls| point.distance(point.clamp(walls.min, walls.max)));
        let share = (distance / self.scales.length - FAR_FIELD_RANGE[0])
            / (FAR_FIELD_RANGE[1] - FAR_FIELD_RANGE[0]);
        1.0 + (FAR_FIELD_FACTOR - 1.0) * share.clamp(0.0, 1.0)
    }

    /// The target size of each triangle. It assumes that the highest modes scale as hᵖ, for size h
    /// and degree p.
    pub fn targets(&self, flow: &Flow) -> Vec<f32> {
        let (mesh, degree) = (&*flow.mesh, flow.degree as f64);
        let Limits { tolerance, min_size } = self.level.limits();
        let (modes, max_speed) = highest_modes(flow);
        let scales = Reference { speed: max_speed.max(self.scales.speed), ..self.scales };
        let allowed = self.reynolds_blend.blend(TOLERANCE_BY_RE)
            * tolerance
            * MODES_BY_DEGREE[flow.degree]
            * rms_speed(flow).max(
                MIN_RMS_OVER_MAX_SPEED * max_speed.max(MIN_MAX_OVER_REFERENCE_SPEED * scales.speed),
            );
        let layer = scales
            .reynolds(self.min_diffusivity)
            .sqrt()
            .recip()
            .clamp(LAYER_THICKNESS_RANGE[0], LAYER_THICKNESS_RANGE[1]);
        let smallest = min_size * layer * scales.length * (degree + 1.0) / 4.0;
        let [heat, dye] =
            Scalar::ALL.map(|scalar| flow.has_scalar(scalar).then(|| scalar_modes(flow, scalar)));
        let finest_for_dye = (MIN_DYE_SIZE_OVER_LENGTH * scales.length)
            .min(MIN_DYE_SIZE_OVER_DOMAIN * dye.as_ref().map_or(0.0, |_| mesh.area().sqrt()));
        let finest_for_dye = self.front_width.map_or(finest_for_dye, |width| {
            width.clamp(finest_for_dye / MAX_FRONT_REFINEMENT, finest_for_dye)
        }) * (degree + 1.0)
            / 4.0
            * min_size
            / Level::Normal.limits().min_size;
        let error_ratio = |id: TriangleId| {
            let rms = |modes: &[f64]| {
                let squares = mesh.triangle(id).edges.map(|edge| modes[edge.index()].powi(2));
                (squares.iter().sum::<f64>() / 3.0).sqrt()
            };
            let [of_heat, of_dye] =
                TOLERANCE_BY_SCALAR.map(|share| share * tolerance * MODES_BY_DEGREE[flow.degree]);
            let of_dye = if self.front_width.is_some() { FRONT_TOLERANCE * of_dye } else { of_dye };
            let by_dye = dye.as_ref().map_or(0.0, |dye| {
                (rms(dye) / of_dye).min((size_of(mesh, id) / finest_for_dye).powf(degree))
            });
            (rms(&modes) / allowed)
                .max(heat.as_ref().map_or(0.0, |heat| rms(heat) / of_heat))
                .max(by_dye)
        };
        let measured: Vec<(f64, f64)> =
            mesh.triangle_ids().map(|id| (size_of(mesh, id), error_ratio(id))).collect();
        let vortical = vortical_length(flow);
        let thinner = (vortical / scales.length).clamp(MIN_VORTICAL_LENGTH, 1.0).sqrt();
        let at_wall = self.reynolds_blend.blend(WALL_SIZE_BY_RE);
        let target = |id: TriangleId| {
            let (size, error_ratio) = measured[id.index()];
            let far = self.far_field_factor(mesh.triangle(id).centre);
            let for_tolerance = far * size * error_ratio.max(1e-9).powf(-degree.recip());
            // This is the size h at which the error is the tolerance times (typical size / h).
            let weighted = for_tolerance
                * (TYPICAL_SIZE * vortical / for_tolerance).powf((degree + 1.0).recip());
            let sides = mesh.triangle(id).edges.map(|edge| mesh.edge(edge).boundary());
            let max_factor = if sides.iter().any(Option::is_some) { 1.0 } else { MAX_COST_FACTOR };
            let on_wall =
                sides.iter().flatten().any(|side| self.conditions[side.index()].is_wall());
            let for_tolerance =
                if on_wall { at_wall * self.thinning * for_tolerance } else { for_tolerance };
            let target = weighted
                .clamp(for_tolerance * MIN_COST_FACTOR, for_tolerance * max_factor)
                .clamp(SIZE_CHANGE_RANGE[0] * size, SIZE_CHANGE_RANGE[1] * size);
            let at_corner =
                mesh.triangle(id).vertices.iter().any(|vertex| self.singular[vertex.index()]);
            // At a singular corner no size is small enough, and a small one only shortens the step.
            let floor = if at_corner { smallest } else { at_wall * thinner * smallest };
            rounded(target.max(if self.front_width.is_some() {
                floor.min(finest_for_dye)
            } else {
                floor
            }))
        };
        mesh.triangle_ids().map(target).collect()
    }
}

fn rms_speed(flow: &Flow) -> f64 {
    let mesh = &*flow.mesh;
    let of_triangle = |id: TriangleId| {
        let nodes = mesh.triangle(id).edges.map(|edge| flow.cell_velocity(edge.cell()));
        let mean = nodes.iter().copied().flatten().map(|u| u.length_squared()).sum::<f64>()
            / (3 * nodes[0].len()) as f64;
        DVec2::new(mean, 1.0) * size_of(mesh, id).powi(2)
    };
    let sums: DVec2 = mesh.triangle_ids().map(of_triangle).sum();
    (sums.x / sums.y).sqrt()
}

/// The square root of the area that the vorticity fills: ∫|ω| / √∫ω².
fn vortical_length(flow: &Flow) -> f64 {
    let of_cell = |cell: CellId| {
        let gradient = flow.gradient_in(cell, DVec2::ZERO);
        let vorticity = (gradient.x_axis.y - gradient.y_axis.x).abs();
        DVec2::new(vorticity, vorticity * vorticity)
            * 4.0
            * flow.mesh.dual_map(cell).jacobian(DVec2::ZERO).determinant()
    };
    let sums: DVec2 = flow.mesh.cell_ids().map(of_cell).sum();
    (sums.x / sums.y.sqrt()).max(f64::MIN_POSITIVE)
}
