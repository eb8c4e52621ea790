//! Exact solutions that are more than a formula in a case file.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use glam::{DVec2, DVec3};

/// The step of the Runge-Kutta integration. The test below holds the result to 2e-6.
const BLASIUS_STEP: f64 = 0.005;

/// Blasius's u/U = f′(η), with η = y√(U/(νx)) and f‴ + ½ff″ = 0.
pub fn blasius(eta: f64) -> f64 {
    // If g solves the equation with g″(0) = 1, so does a·g(aη); a = g′(∞)^(−½) needs no shooting.
    static SLOPES: LazyLock<Vec<f64>> = LazyLock::new(|| {
        let rate = |g: DVec3| DVec3::new(g.y, g.z, -0.5 * g.x * g.z) * BLASIUS_STEP;
        let step = |&g: &DVec3| {
            let k1 = rate(g);
            let k2 = rate(g + k1 / 2.0);
            let k3 = rate(g + k2 / 2.0);
            Some(g + (k1 + 2.0 * (k2 + k3) + rate(g + k3)) / 6.0)
        };
        std::iter::successors(Some(DVec3::Z), step).take(2400).map(|g| g.y).collect()
    });
    let far = SLOPES[SLOPES.len() - 1];
    let place = eta.max(0.0) / far.sqrt() / BLASIUS_STEP;
    match SLOPES.get(place as usize..) {
        Some([low, high, ..]) => (low + place.fract() * (high - low)) / far,
        _ => 1.0,
    }
}

/// Womersley's velocity in a round pipe of `radius`, for −∂p/∂x = cos 2πt. The paper draws this
/// curve, though its test is a plane channel.
pub fn womersley_pipe(y: f64, radius: f64, time: f64, nu: f64) -> f64 {
    // Complex numbers as vectors: J₀(i^(3/2) x) = I₀(√i x) = (1/π)∫ exp(√i x cos φ) dφ. The
    // midpoint rule converges geometrically; the shift keeps the exponential in range.
    let wavenumber = (PI / nu).sqrt();
    let points = 32 + (2.0 * wavenumber * radius).min(2000.0) as u32;
    let bessel = |r: f64| -> DVec2 {
        let phase = |k: u32| wavenumber * r * (PI * (f64::from(k) + 0.5) / f64::from(points)).cos();
        (0..points)
            .map(|k| DVec2::from_angle(phase(k)) * (phase(k) - wavenumber * radius).exp())
            .sum()
    };
    let wall = bessel(radius);
    let ratio = bessel(y).rotate(DVec2::new(wall.x, -wall.y)) / wall.length_squared();
    (DVec2::X - ratio).rotate(DVec2::from_angle(TAU * time)).y / TAU
}

/// The clockwise velocity on a half cylinder of radius 1 in the inviscid shear flow u = y, at
/// `angle` from the floor. It follows from Δψ = 1 with ψ = 0 on the floor and the body.
pub fn half_cylinder_surface(angle: f64) -> f64 {
    angle.sin().powi(2) + (2.0 * angle.sin() + (2.0 * angle).sin() * (angle / 2.0).tan().ln()) / PI
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blasius_matches_lal_and_martin() {
        for (eta, value) in [(1.0, 0.329780031), (3.0, 0.846044444), (5.0, 0.9915419), (40.0, 1.0)]
        {
            assert!((blasius(eta) - value).abs() < 2e-6, "{eta}");
        }
    }

    #[test]
    fn the_pipe_profile_solves_its_equation() {
        let (nu, h) = (8.94e-4, 1e-5);
        let u = |r, t| womersley_pipe(r, 0.2, t, nu);
        let (r, t) = (0.18, 0.3);
        let laplacian = (u(r + h, t) - 2.0 * u(r, t) + u(r - h, t)) / (h * h)
            + (u(r + h, t) - u(r - h, t)) / (2.0 * h * r);
        assert!(
            ((u(r, t + h) - u(r, t - h)) / (2.0 * h) - nu * laplacian - (TAU * t).cos()).abs()
                < 1e-6
        );
        assert!(u(0.2, t).abs() < 1e-14);
    }

    #[test]
    fn the_half_cylinder_has_its_peak_and_its_corner_eddies() {
        assert!((half_cylinder_surface(PI / 2.0) - (1.0 + 2.0 / PI)).abs() < 1e-14);
        assert!(half_cylinder_surface(21.131255_f64.to_radians()).abs() < 1e-7);
    }
}
