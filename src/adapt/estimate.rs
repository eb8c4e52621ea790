//! The size that each triangle should have, from the highest modes of its cells.

use glam::DVec2;

use crate::case::Level;
use crate::flow::{Flow, Scalar};
use crate::measure::Region;
use crate::measure::resolution::{highest_modes, scalar_modes};
use crate::mesh::{CellId, Mesh, TriangleId};
use crate::solver::{Condition, Reference};

/// For each degree, a factor on the tolerance. The error is the mode after the highest, and the
/// lower the degree, the smaller that is beside it.
const BY_DEGREE: [f64; 6] = [f64::INFINITY, 14.0, 3.0, 1.0, 0.65, 0.5];
/// A flow in a corner of a still domain counts as having this share of its largest speed.
const SLOWEST: f64 = 0.125;
/// A flow that is dying out, or just starting, counts as having this share of the speed that drives it.
const FADED: f64 = 0.25;
/// Between these Re a flow goes from gentle to brisk, with the fourth root of Re.
const BRISK_RE: [f64; 2] = [490.0, 1200.0];
/// Three things go with that. In a gentle flow the vorticity is fainter, so an error shows sooner, and cells are
/// cheap: the factor on the tolerance.
const BY_BRISKNESS: [f64; 2] = [0.8, 1.0];
/// Where a brisk flow separates, and so its drag, hangs on the cells at a no-slip wall: the factor on their size,
/// and on the smallest size.
const AT_WALL: [f64; 2] = [1.0, 0.85];
/// And its vorticity is compact: how fast sizes may grow with distance. The estimate will tell where that is wrong.
const GROWTH: [f64; 2] = [0.5, 0.8];
/// A small cell shortens the step and holds little of the flow, so it may have a larger error, and a
/// large one must have a smaller. Small is below this share of the vortical length.
const USUAL: f64 = 0.25;
/// That changes a size by no more than these factors. At a boundary it may not grow: the forces are made there.
const STRICTEST: f64 = 0.85;
const LAXEST: f64 = 1.15;
/// Between these many of the flow's lengths from the walls, sizes grow to this factor.
const FAR: [f64; 2] = [17.0, 22.0];
const FAR_AWAY: f64 = 1.6;
/// One look changes a size by no more than these factors; the estimate holds no further.
const CHANGE: [f64; 2] = [1.0 / 3.0, 2.0];
/// The smallest size is a share of the boundary layer's thickness L/√Re, but within these of L.
const SMALLEST: [f64; 2] = [0.003, 0.03];
/// Where the vorticity fills less than L, the layers are thinner too: as for down to this share of L.
const LEAST_LENGTH: f64 = 0.4;
/// By substance, the share of its span that counts as the flow's speed does.
const SPANS: [f64; 2] = [0.4, 0.5];
/// A front of dye may be of any thinness, so it asks for no size below the lesser of these shares of L
/// and of the root of the domain's area.
const FINEST_FOR_DYE: [f64; 2] = [0.36, 0.025];
/// Sizes are rounded to this many steps in an octave, so that rounding errors decide nothing.
const RUNGS: f64 = 32.0;

impl Level {
    /// The highest modes that are allowed at degree 3, over the flow's rms speed, and the smallest size
    /// over the boundary layer's thickness.
    fn aims(self) -> [f64; 2] {
        let (tolerance, smallest) = (0.007, 3.5);
        match self {
            Self::Off | Self::Coarse => [2.5 * tolerance, 1.4 * smallest],
            Self::Normal => [tolerance, smallest],
            Self::Fine => [tolerance / 2.5, smallest / 1.4],
        }
    }
}

/// From 0 for a gentle flow to 1 for a brisk one.
#[derive(Clone, Copy)]
pub struct Briskness(f64);

impl Briskness {
    pub fn at(re: f64) -> Self {
        let [low, high, now] = [BRISK_RE[0], BRISK_RE[1], re].map(|re| re.powf(0.25));
        // In eighths, so that rounding errors decide nothing.
        Self((8.0 * ((now - low) / (high - low)).clamp(0.0, 1.0)).round() / 8.0)
    }

    fn between(self, [gentle, brisk]: [f64; 2]) -> f64 {
        gentle + self.0 * (brisk - gentle)
    }

    pub fn growth(self) -> f64 {
        self.between(GROWTH)
    }
}

pub fn rounded(size: f64) -> f32 {
    ((size.log2() * RUNGS).round() / RUNGS).exp2() as f32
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
    /// The flow's own length and speed.
    pub scales: Reference,
    pub briskness: Briskness,
    /// The lesser of ν and the κ of heat, which sets the thinnest layer.
    pub least_diffusivity: f64,
    /// For each vertex.
    pub singular: &'a [bool],
    /// The box round the no-slip walls, if there are any.
    pub walls: Option<Region>,
    pub conditions: &'a [Condition],
    /// The factor by which the layers on those walls are about to thin, after a fall of ν.
    pub thinning: f64,
}

impl Estimator<'_> {
    /// The factor on a size far from every wall, where the flow is on its way out.
    fn remoteness(&self, point: DVec2) -> f64 {
        let distance =
            self.walls.map_or(0.0, |walls| point.distance(point.clamp(walls.min, walls.max)));
        let share = (distance / self.scales.length - FAR[0]) / (FAR[1] - FAR[0]);
        1.0 + (FAR_AWAY - 1.0) * share.clamp(0.0, 1.0)
    }

    /// For each triangle. The highest modes go with the size to the power of the degree.
    pub fn needs(&self, flow: &Flow) -> Vec<f32> {
        let (mesh, degree, [tolerance, thinnest]) =
            (&*flow.mesh, flow.degree as f64, self.level.aims());
        let (modes, fastest) = highest_modes(flow);
        let scales = Reference { speed: fastest.max(self.scales.speed), ..self.scales };
        let allowed = self.briskness.between(BY_BRISKNESS)
            * tolerance
            * BY_DEGREE[flow.degree]
            * rms_speed(flow).max(SLOWEST * fastest.max(FADED * scales.speed));
        let layer =
            scales.reynolds(self.least_diffusivity).sqrt().recip().clamp(SMALLEST[0], SMALLEST[1]);
        let smallest = thinnest * layer * scales.length * (degree + 1.0) / 4.0;
        let [heat, dye] =
            Scalar::ALL.map(|scalar| flow.has_scalar(scalar).then(|| scalar_modes(flow, scalar)));
        let finest_for_dye = (FINEST_FOR_DYE[0] * scales.length)
            .min(FINEST_FOR_DYE[1] * dye.as_ref().map_or(0.0, |_| mesh.area().sqrt()))
            * (degree + 1.0)
            / 4.0
            * thinnest
            / Level::Normal.aims()[1];
        let excess = |id: TriangleId| {
            let rms = |modes: &[f64]| {
                let squares = mesh.triangle(id).edges.map(|edge| modes[edge.index()].powi(2));
                (squares.iter().sum::<f64>() / 3.0).sqrt()
            };
            let [of_heat, of_dye] = SPANS.map(|share| share * tolerance * BY_DEGREE[flow.degree]);
            let by_dye = dye.as_ref().map_or(0.0, |dye| {
                (rms(dye) / of_dye).min((size_of(mesh, id) / finest_for_dye).powf(degree))
            });
            (rms(&modes) / allowed)
                .max(heat.as_ref().map_or(0.0, |heat| rms(heat) / of_heat))
                .max(by_dye)
        };
        let measured: Vec<(f64, f64)> =
            mesh.triangle_ids().map(|id| (size_of(mesh, id), excess(id))).collect();
        let vortical = vortical_length(flow);
        let thinner = (vortical / scales.length).clamp(LEAST_LENGTH, 1.0).sqrt();
        let at_wall = self.briskness.between(AT_WALL);
        let need = |id: TriangleId| {
            let (size, excess) = measured[id.index()];
            let far = self.remoteness(mesh.triangle(id).centre);
            let even = far * size * excess.max(1e-9).powf(-degree.recip());
            // The size at which the error is the tolerance times usual / size.
            let by_cost = even * (USUAL * vortical / even).powf((degree + 1.0).recip());
            let sides = mesh.triangle(id).edges.map(|edge| mesh.edge(edge).boundary());
            let laxest = if sides.iter().any(Option::is_some) { 1.0 } else { LAXEST };
            let on_wall = sides
                .iter()
                .flatten()
                .any(|side| matches!(self.conditions[side.index()], Condition::Wall(_)));
            let even = if on_wall { at_wall * self.thinning * even } else { even };
            let need = by_cost
                .clamp(even * STRICTEST, even * laxest)
                .clamp(CHANGE[0] * size, CHANGE[1] * size);
            let at_corner =
                mesh.triangle(id).vertices.iter().any(|vertex| self.singular[vertex.index()]);
            // At a singular corner no size is small enough, and a small one only shortens the step.
            rounded(need.max(if at_corner { smallest } else { at_wall * thinner * smallest }))
        };
        mesh.triangle_ids().map(need).collect()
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

/// The root of the area that the vorticity fills: ∫|ω| / √∫ω².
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
