//! From the pressure's modes on the unit triangle to its slopes and its values along an edge.

use glam::{DVec2, Vec3Swizzles};

use crate::element::{Gauss, mode_count, triangle_modes};
use crate::mesh::{DualMap, Half, Mesh};
use crate::solver::simd::{Isa, Lanes, WIDTH};
use crate::solver::space::Row;

/// Side k runs from corner k to the next.
const CORNERS: [DVec2; 3] = [DVec2::ZERO, DVec2::X, DVec2::Y];

/// For each mode of the slope, (∂/∂r, ∂/∂s). Only the first B − N, of degree below p, are used.
pub type Slopes<const B: usize> = [[Lanes; 2]; B];

pub struct ModeTables {
    /// By mode, its [`Slopes`].
    slopes: Vec<Lanes>,
    /// By pattern and mode, its values at the Gauss points of each lane's side.
    traces: Vec<Lanes>,
}

/// Which side of its triangle a half stands on.
pub fn side_of(mesh: &Mesh, half: &Half) -> usize {
    let start = half.shape.point(DualMap::on_face(0, -1.0)) + half.shift;
    let start = mesh.to_unit_triangle(half.triangle).transform_point2(start);
    CORNERS.iter().position(|corner| corner.distance(start) < 0.5).unwrap_or(0)
}

impl ModeTables {
    pub fn new(degree: usize) -> Self {
        let (modes, rule) = (mode_count(degree), Gauss::of(degree + 1));
        // The modes are orthonormal in the mean, so a slope's coefficients are its mean products.
        let mut slopes = vec![DVec2::ZERO; modes * modes];
        for (b, weight_b) in rule.points() {
            for (a, weight_a) in rule.points() {
                let at = DVec2::new((1.0 + a) * (1.0 - b) / 4.0, (1.0 + b) / 2.0);
                let values = triangle_modes(degree, at);
                let weight = weight_a * weight_b * (1.0 - b) / 4.0;
                for (index, sum) in slopes.iter_mut().enumerate() {
                    *sum += values[index / modes].yz() * (values[index % modes].x * weight);
                }
            }
        }
        let on_side = |side: usize| -> Vec<_> {
            let point = |t: f64| CORNERS[side].lerp(CORNERS[(side + 1) % 3], 0.5 + 0.5 * t);
            rule.points().map(|(t, _)| triangle_modes(degree, point(t))).collect()
        };
        let values = [0, 1, 2].map(on_side);
        let mut traces = Vec::new();
        for pattern in 0..3_usize.pow(WIDTH as u32) {
            let side = |lane: usize| pattern / 3_usize.pow(lane as u32) % 3;
            for (m, k) in (0..modes).flat_map(|m| (0..=degree).map(move |k| (m, k))) {
                traces.push(Lanes(std::array::from_fn(|lane| values[side(lane)][k][m].x)));
            }
        }
        let slopes = slopes.iter().flat_map(DVec2::to_array).map(Lanes::from).collect();
        Self { slopes, traces }
    }

    /// Numbers a choice of side for each lane.
    pub fn pattern(sides: [usize; WIDTH]) -> u8 {
        sides.iter().rfold(0, |number, &side| 3 * number + side as u8)
    }

    #[inline(always)]
    fn slope_table<const B: usize>(&self) -> &[Slopes<B>; B] {
        &bytemuck::cast_slice(&self.slopes)[0]
    }

    #[inline(always)]
    fn trace_table<const N: usize, const B: usize>(&self, pattern: u8) -> &[Row<N>; B] {
        &bytemuck::cast_slice(&self.traces)[usize::from(pattern)]
    }

    #[inline(always)]
    pub fn slopes<I: Isa, const N: usize, const B: usize>(
        &self,
        isa: I,
        modes: &[Lanes; B],
    ) -> Slopes<B> {
        let (table, mut out) = (self.slope_table::<B>(), [[Lanes::ZERO; 2]; B]);
        for m in 0..B {
            for lower in 0..B - N {
                if is_below(lower, m) {
                    for d in 0..2 {
                        out[lower][d] =
                            isa.pack(out[lower][d]).plus(table[m][lower][d], modes[m]).lanes;
                    }
                }
            }
        }
        out
    }

    /// The values at the Gauss points of the sides in `pattern`, counter-clockwise.
    #[inline(always)]
    pub fn trace<I: Isa, const N: usize, const B: usize>(
        &self,
        isa: I,
        pattern: u8,
        modes: &[Lanes; B],
    ) -> Row<N> {
        let (table, mut out) = (self.trace_table::<N, B>(pattern), [Lanes::ZERO; N]);
        for m in 0..B {
            for k in 0..N {
                out[k] = isa.pack(out[k]).plus(table[m][k], modes[m]).lanes;
            }
        }
        out
    }

    /// The transposes of [`Self::slopes`] and [`Self::trace`], added.
    #[inline(always)]
    pub fn test<I: Isa, const N: usize, const B: usize>(
        &self,
        isa: I,
        pattern: u8,
        slopes: &Slopes<B>,
        trace: &Row<N>,
    ) -> [Lanes; B] {
        let (by_slope, by_trace) = (self.slope_table::<B>(), self.trace_table::<N, B>(pattern));
        let mut out = [Lanes::ZERO; B];
        for m in 0..B {
            let mut sums = [isa.pack(0.0); 2];
            for k in 0..N {
                sums[k % 2] = sums[k % 2].plus(by_trace[m][k], trace[k]);
            }
            for lower in 0..B - N {
                if is_below(lower, m) {
                    for d in 0..2 {
                        sums[d] = sums[d].plus(by_slope[m][lower][d], slopes[lower][d]);
                    }
                }
            }
            out[m] = (sums[0] + sums[1]).lanes;
        }
        out
    }
}

/// Whether mode `lower` has a lower degree than `mode`; only those are in its slope.
#[inline(always)]
fn is_below(lower: usize, mode: usize) -> bool {
    const DEGREES: [u8; 21] = [0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5];
    DEGREES[lower] < DEGREES[mode]
}
