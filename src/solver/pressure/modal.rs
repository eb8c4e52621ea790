//! From the pressure's modes on the unit triangle to its slopes and its values along an edge.

use glam::{DVec2, Vec3Swizzles};

use crate::element::{Gauss, mode_count, triangle_modes};
use crate::mesh::{DualMap, Half, Mesh};
use crate::solver::simd::{Arithmetic, zeros};
use crate::solver::space::Row;

/// Side k runs from corner k to the next.
const CORNERS: [DVec2; 3] = [DVec2::ZERO, DVec2::X, DVec2::Y];

/// For each mode of the slope, (∂/∂r, ∂/∂s). Only the first B − N, of degree below p, are used.
pub type Slopes<A, const B: usize> = [Row<A, 2>; B];

pub struct ModeTables {
    /// By mode, its [`Slopes`].
    slopes: Vec<f64>,
    /// By side and mode, its values at the Gauss points.
    traces: Vec<f64>,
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
        let traces = (0..3).map(on_side).flat_map(|values| {
            (0..modes * (degree + 1))
                .map(move |index| values[index % (degree + 1)][index / (degree + 1)].x)
        });
        Self { slopes: slopes.iter().flat_map(DVec2::to_array).collect(), traces: traces.collect() }
    }

    #[inline(always)]
    fn slope_table<const B: usize>(&self) -> &[[[f64; 2]; B]; B] {
        &bytemuck::cast_slice(&self.slopes)[0]
    }

    #[inline(always)]
    fn trace_table<const N: usize, const B: usize>(&self) -> &[[[f64; N]; B]; 3] {
        &bytemuck::cast_slice(&self.traces)[0]
    }

    #[inline(always)]
    pub fn slopes<A: Arithmetic, const N: usize, const B: usize>(
        &self,
        isa: A,
        modes: &Row<A, B>,
        out: &mut Slopes<A, B>,
    ) {
        let table = self.slope_table::<B>();
        for lower in 0..B - N {
            let mut sums = [isa.pack(0.0); 2];
            for m in first_above(lower)..B {
                for d in 0..2 {
                    sums[d] = sums[d].plus(table[m][lower][d], modes[m]);
                }
            }
            out[lower] = [sums[0].lanes, sums[1].lanes];
        }
    }

    /// The values at the Gauss points of each lane's side, counter-clockwise. `chosen` is 1 for that side.
    /// `meanwhile` is called for each of the 3B turns of the loop.
    #[inline(always)]
    pub fn trace<A: Arithmetic, const N: usize, const B: usize>(
        &self,
        isa: A,
        chosen: &Row<A, 3>,
        modes: &Row<A, B>,
        meanwhile: impl Fn(usize),
    ) -> Row<A, N> {
        let (table, mut out) = (self.trace_table::<N, B>(), zeros::<Row<A, N>>());
        for side in 0..3 {
            let mut sums = [isa.pack(0.0); N];
            for m in 0..B {
                meanwhile(side * B + m);
                for k in 0..N {
                    sums[k] = sums[k].plus(table[side][m][k], modes[m]);
                }
            }
            for k in 0..N {
                out[k] = isa.pack(out[k]).plus(sums[k], chosen[side]).lanes;
            }
        }
        out
    }

    /// The transposes of [`Self::slopes`] and [`Self::trace`], added. `meanwhile` is called for each mode.
    #[inline(always)]
    pub fn test<A: Arithmetic, const N: usize, const B: usize>(
        &self,
        isa: A,
        chosen: &Row<A, 3>,
        (slopes, trace): (&Slopes<A, B>, &Row<A, N>),
        out: &mut Row<A, B>,
        meanwhile: impl Fn(usize),
    ) {
        let (by_slope, by_trace) = (self.slope_table::<B>(), self.trace_table::<N, B>());
        let mut on_sides: [Row<A, N>; 3] = zeros();
        for side in 0..3 {
            for k in 0..N {
                on_sides[side][k] = (isa.pack(trace[k]) * chosen[side]).lanes;
            }
        }
        for m in 0..B {
            meanwhile(m);
            let mut sums = [isa.pack(0.0); 3];
            for k in 0..N {
                for side in 0..3 {
                    sums[side] = sums[side].plus(by_trace[side][m][k], on_sides[side][k]);
                }
            }
            for lower in 0..B - N {
                if m >= first_above(lower) {
                    for d in 0..2 {
                        sums[d] = sums[d].plus(by_slope[m][lower][d], slopes[lower][d]);
                    }
                }
            }
            out[m] = (sums[0] + sums[1] + sums[2]).lanes;
        }
    }
}

/// The first mode of a higher degree than `mode`. Only from there on is it in their slopes.
#[inline(always)]
fn first_above(mode: usize) -> usize {
    const FIRST: [u8; 15] = [1, 3, 3, 6, 6, 6, 10, 10, 10, 10, 15, 15, 15, 15, 15];
    FIRST[mode].into()
}
