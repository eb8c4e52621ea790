//! Restarted GMRES (Saad and Schultz, 1986), for any storage of the vectors.

use super::hessenberg::Hessenberg;

/// A linear system that holds its own solution and Krylov basis v₀, v₁, …
pub trait Arnoldi {
    /// Stores the residual as v₀, and returns its norm.
    fn residual(&mut self) -> f64;

    /// One step of the Arnoldi process. The newest vector vₖ, with k + 1 = `overlaps.len()`, is
    /// first made orthonormal, using the `length` and the first k inner products from the last
    /// step. The matrix times vₖ becomes the next vector. Writes its inner products with v₀ to vₖ
    /// into `overlaps`, and returns the norm of the remainder.
    fn extend(&mut self, overlaps: &mut [f64], length: f64) -> f64;

    /// Adds Σ weightsₖ·vₖ to the solution.
    fn update(&mut self, weights: &[f64]);
}

pub struct Gmres {
    hessenberg: Hessenberg,
    overlaps: Vec<f64>,
}

impl Gmres {
    pub fn new(restart: usize) -> Self {
        Self { hessenberg: Hessenberg::new(restart), overlaps: vec![0.0; restart] }
    }

    /// Reduces the residual to `goal` of the first residual. Returns false if `cycles` restarts do
    /// not get there. `noise` is the rounding error of a residual, which no restart gets below.
    pub fn solve(
        &mut self,
        system: &mut impl Arnoldi,
        cycles: usize,
        goal: impl Fn(f64) -> f64,
        noise: f64,
    ) -> bool {
        let mut first = None;
        for cycle in 0..cycles {
            let residual = system.residual();
            let goal = goal(*first.get_or_insert(residual));
            if residual <= goal || (cycle > 0 && residual <= noise) || !residual.is_finite() {
                return residual.is_finite();
            }
            if self.cycle(system, residual, goal) <= goal {
                return true;
            }
        }
        false
    }

    /// Returns the norm of the residual that is left.
    fn cycle(&mut self, system: &mut impl Arnoldi, mut residual: f64, goal: f64) -> f64 {
        self.hessenberg.restart(residual);
        let mut length = residual;
        for newest in 0..self.overlaps.len() {
            let overlaps = &mut self.overlaps[..=newest];
            length = system.extend(overlaps, length);
            residual = self.hessenberg.push(overlaps, length);
            if residual <= goal {
                break;
            }
        }
        system.update(self.hessenberg.solve());
        residual
    }
}
