//! The unit triangle (0,0), (1,0), (0,1) and Dubiner's basis on it.

use glam::{DVec2, DVec3};

use super::{Gauss, MAX_MODES};

/// Pairs of point and weight, exact to degree 2·points − 2.
pub fn triangle_rule(points: usize) -> impl Iterator<Item = (DVec2, f64)> {
    let rule = Gauss::of(points);
    rule.points().flat_map(move |(b, weight_b)| {
        rule.points().map(move |(a, weight_a)| {
            let at = DVec2::new((1.0 + a) * (1.0 - b) / 4.0, (1.0 + b) / 2.0);
            (at, weight_a * weight_b * (1.0 - b) / 8.0)
        })
    })
}

/// The product rule on (value, ∂r, ∂s).
#[inline(always)]
fn times(a: DVec3, b: DVec3) -> DVec3 {
    DVec3::new(a.x * b.x, a.y * b.x + a.x * b.y, a.z * b.x + a.x * b.z)
}

/// Each mode as (value, ∂r, ∂s) at `at` = (r, s), which may lie outside the triangle.
///
/// The modes are orthogonal with mean square 1, the first is the constant 1, and they are
/// sorted by total degree, so a lower degree is a prefix.
#[inline(always)]
pub fn triangle_modes(degree: usize, at: DVec2) -> [DVec3; MAX_MODES] {
    triangle_modes_in(degree, at)
}

/// [`triangle_modes`] of any degree, in an array that has room for them.
#[inline(always)]
pub fn triangle_modes_in<const CAPACITY: usize>(degree: usize, at: DVec2) -> [DVec3; CAPACITY] {
    let across = DVec3::new(2.0 * at.x + at.y - 1.0, 2.0, 1.0);
    let width = DVec3::new(1.0 - at.y, 0.0, -1.0);
    let width_squared = times(width, width);
    let up = DVec3::new(2.0 * at.y - 1.0, 0.0, 2.0);
    let mut modes = [DVec3::ZERO; CAPACITY];
    // Pᵢ(across / width)·widthⁱ, times the Jacobi polynomials Pⱼ^(2i+1, 0)(up).
    let (mut older, mut base) = (DVec3::ZERO, DVec3::X);
    for i in 0..=degree {
        let k = i as f64;
        let a = 2.0 * k + 1.0;
        let (mut below, mut mode) = (DVec3::ZERO, base);
        for j in 0..=degree - i {
            let n = j as f64;
            modes[(i + j) * (i + j + 1) / 2 + j] = mode * (a * (k + n + 1.0)).sqrt();
            let c = 2.0 * n + a;
            let factor = (up * (c * (c + 2.0)) + DVec3::X * (a * a)) * (c + 1.0);
            let next = times(factor, mode) - below * (2.0 * n * (n + a) * (c + 2.0));
            (below, mode) = (mode, next * (0.5 / ((n + 1.0) * (n + a + 1.0) * c)));
        }
        let next = times(across, base) * a - times(width_squared, older) * k;
        (older, base) = (base, next * (1.0 / (k + 1.0)));
    }
    modes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modes_are_orthonormal() {
        for i in 0..MAX_MODES {
            for j in 0..=i {
                let mean: f64 = triangle_rule(6)
                    .map(|(at, w)| {
                        2.0 * w * triangle_modes(5, at)[i].x * triangle_modes(5, at)[j].x
                    })
                    .sum();
                assert!((mean - f64::from(i == j)).abs() < 1e-12, "{i} {j}: {mean}");
            }
        }
    }

    #[test]
    fn slopes_match_differences() {
        let (at, h) = (DVec2::new(0.2, 0.35), 1e-6);
        for m in 0..MAX_MODES {
            let slope = |d: DVec2| {
                (triangle_modes(5, at + h * d)[m].x - triangle_modes(5, at - h * d)[m].x)
                    / (2.0 * h)
            };
            let mode = triangle_modes(5, at)[m];
            assert!((mode.y - slope(DVec2::X)).abs() + (mode.z - slope(DVec2::Y)).abs() < 1e-6);
        }
    }
}
