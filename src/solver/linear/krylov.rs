//! Conjugate gradients and GMRES on plain vectors, for a matrix that is given as a function.

use super::gmres::{Arnoldi, Gmres};

/// The restart length of GMRES. A design choice that trades memory and the cost of orthogonalising
/// against convergence; `validate` reports it as GMRES(60).
const RESTART: usize = 60;

pub struct Krylov {
    /// The right-hand side first; then CG's direction and its image, or the GMRES basis.
    vectors: Vec<Vec<f64>>,
    gmres: Option<Gmres>,
    pub iterations: u64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate partial sums let the loop vectorise.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

fn add(target: &mut [f64], factor: f64, other: &[f64]) {
    target.iter_mut().zip(other).for_each(|(value, other)| *value += factor * other);
}

impl Krylov {
    pub fn conjugate_gradients(size: usize) -> Self {
        Self { vectors: vec![vec![0.0; size]; 3], gmres: None, iterations: 0 }
    }

    pub fn gmres(size: usize) -> Self {
        let gmres = Some(Gmres::new(RESTART));
        Self { vectors: vec![vec![0.0; size]; RESTART + 2], gmres, iterations: 0 }
    }

    /// Replaces the right-hand side in `x` by the solution. The residual's target is `goal` of the
    /// right-hand side's norm. Returns false if `max_iterations` do not get there.
    pub fn solve(
        &mut self,
        x: &mut [f64],
        goal: impl FnOnce(f64) -> f64,
        max_iterations: usize,
        mut apply: impl FnMut(&[f64], &mut [f64]),
    ) -> bool {
        let goal = goal(norm(x));
        let Self { vectors, gmres, iterations } = self;
        let [rhs, basis @ ..] = &mut vectors[..] else { return false };
        rhs.copy_from_slice(x);
        x.fill(0.0);
        let mut system = System { x, rhs, basis, apply: &mut apply, iterations };
        match gmres {
            None => system.conjugate_gradients(goal, max_iterations),
            Some(gmres) => gmres.solve(&mut system, max_iterations / RESTART, |_| goal, 0.0),
        }
    }
}

struct System<'a> {
    x: &'a mut [f64],
    rhs: &'a mut [f64],
    basis: &'a mut [Vec<f64>],
    apply: &'a mut dyn FnMut(&[f64], &mut [f64]),
    iterations: &'a mut u64,
}

impl System<'_> {
    fn conjugate_gradients(self, goal: f64, max_iterations: usize) -> bool {
        let Self { x, rhs: residual, basis, apply, iterations } = self;
        let [direction, image] = basis else { return false };
        direction.copy_from_slice(residual);
        let (mut squared, limit) = (dot(residual, residual), *iterations + max_iterations as u64);
        while squared.sqrt() > goal && *iterations < limit {
            *iterations += 1;
            apply(direction, image);
            let step = squared / dot(direction, image);
            add(x, step, direction);
            add(residual, -step, image);
            let previous = std::mem::replace(&mut squared, dot(residual, residual));
            let beta = squared / previous;
            direction.iter_mut().zip(&*residual).for_each(|(d, r)| *d = r + beta * *d);
        }
        squared.sqrt() <= goal
    }
}

impl Arnoldi for System<'_> {
    fn residual(&mut self) -> f64 {
        let residual = &mut self.basis[0];
        if self.x.iter().all(|&value| value == 0.0) {
            residual.copy_from_slice(self.rhs);
        } else {
            (self.apply)(self.x, residual);
            residual.iter_mut().zip(&*self.rhs).for_each(|(r, b)| *r = b - *r);
        }
        norm(residual)
    }

    /// It uses modified Gram–Schmidt, so the newest vector only needs scaling.
    fn extend(&mut self, overlaps: &mut [f64], length: f64) -> f64 {
        *self.iterations += 1;
        let (known, next) = self.basis.split_at_mut(overlaps.len());
        let (newest, next) = (&mut known[overlaps.len() - 1], &mut next[0]);
        newest.iter_mut().for_each(|value| *value /= length);
        (self.apply)(newest, next);
        for (overlap, other) in overlaps.iter_mut().zip(&*known) {
            *overlap = dot(next, other);
            add(next, -*overlap, other);
        }
        norm(next)
    }

    fn update(&mut self, weights: &[f64]) {
        weights.iter().zip(&*self.basis).for_each(|(&weight, v)| add(self.x, weight, v));
    }
}
