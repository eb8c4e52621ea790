//! The eigenvalues of a large real matrix J that lie farthest to the right.
//!
//! The Arnoldi process runs on (s − J)⁻¹, with a real shift s > 0, and with thick restarts (Wu and
//! Simon, 2000). That maps the left half plane into a circle and the right half plane outside it,
//! so growing modes stand out without a complex factorisation. They do so within a hundred steps,
//! up to a frequency of about 3s.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Eigen;
use faer::{Accum, Mat, MatMut, MatRef, Par, c64};

use crate::error::{Error, Result};

/// The most Krylov vectors that are held. A design choice that trades memory against restarts.
pub const MAX_KRYLOV_VECTORS: usize = 200;
/// The steps before the first test of convergence. With fewer, a mode of high frequency could still
/// be hidden.
const MIN_STEPS: usize = 100;
/// The steps between tests. A design choice: each test solves a dense eigenproblem.
const CHECK_INTERVAL: usize = 25;
/// A design choice that bounds the time of a search which does not converge.
const MAX_STEPS: usize = 1000;
/// The residual at which a Ritz pair has converged. A design choice, far below the error of the
/// mesh and well above rounding.
const TOLERANCE: f64 = 1e-7;
/// A Ritz value is a candidate, which the search waits for, if its estimated error is below this
/// fraction of the shift. A design choice: more waits for spurious values, and less may skip a true
/// one.
const CANDIDATE_ERROR: f64 = 0.01;
/// The wider limit for a search in a region, which ends as soon as it has no candidates.
const CANDIDATE_ERROR_IN_REGION: f64 = 0.03;
/// Ritz values beyond this many shifts from the origin belong to the mesh and not to the flow. A
/// design choice, about ten times the range in which the search is reliable.
const MAX_MODULUS: f64 = 40.0;

#[derive(Clone, Copy)]
pub struct EigenSearch {
    pub shift: f64,
    pub count: usize,
    /// Restricts the search to the region to the right of this point and above it, which may hold
    /// no eigenvalue.
    pub beyond: Option<c64>,
}

pub struct Eigenpair {
    /// Of a conjugate pair, the one above the real axis.
    pub value: c64,
    /// |(s − λ)(s − J)⁻¹v − v| for |v| = 1, computed from the vector itself.
    pub residual: f64,
    /// The real and the imaginary part.
    pub vector: [Vec<f64>; 2],
}

struct Ritz {
    value: c64,
    estimate: f64,
    /// The real and the imaginary part of the vector, in the Krylov basis.
    weights: Mat<f64>,
}

fn product(left: MatRef<f64>, right: MatRef<f64>) -> Mat<f64> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    matmul(out.as_mut(), Accum::Replace, left, right, 1.0, Par::Seq);
    out
}

/// Makes `vector` a unit vector orthogonal to `basis`, by two passes of Gram–Schmidt. Returns its
/// projections on the basis, and the norm of the remainder.
fn orthonormalise(basis: MatRef<f64>, mut vector: MatMut<f64>) -> (Vec<f64>, f64) {
    let mut overlaps = vec![0.0; basis.ncols()];
    for _ in 0..2 {
        let more = product(basis.transpose(), vector.as_ref());
        matmul(vector.as_mut(), Accum::Add, basis, more.as_ref(), -1.0, Par::Seq);
        overlaps.iter_mut().zip(more.col_as_slice(0)).for_each(|(sum, more)| *sum += more);
    }
    let length = vector.as_ref().col(0).iter().map(|value| value * value).sum::<f64>().sqrt();
    vector.col_mut(0).iter_mut().for_each(|value| *value /= length.max(f64::MIN_POSITIVE));
    (overlaps, length)
}

/// The Ritz pairs of the first `size` columns of the `projected` matrix, the rightmost first.
fn ritz_pairs(projected: &Mat<f64>, size: usize, shift: f64) -> Result<Vec<Ritz>> {
    let failed =
        |_| Error::run("the eigenvalues did not converge; try a finer mesh or another degree");
    let eigen = Eigen::new_from_real(projected.submatrix(0, 0, size, size)).map_err(failed)?;
    let pair = |k: usize| {
        let (theta, vector) = (eigen.S()[k], eigen.U().col(k));
        let length = vector.iter().map(c64::norm_sqr).sum::<f64>().sqrt();
        let left: c64 = (0..size).map(|i| vector[i] * projected[(size, i)]).sum();
        let weights = Mat::from_fn(size, 2, |i, part| [vector[i].re, vector[i].im][part] / length);
        Ritz {
            value: shift - theta.inv(),
            estimate: left.norm() / (length * theta.norm()),
            weights,
        }
    };
    let mut pairs: Vec<Ritz> = (0..size)
        .map(pair)
        .filter(|pair| pair.value.im >= 0.0 && pair.value.norm() < MAX_MODULUS * shift)
        .collect();
    pairs.sort_by(|a, b| b.value.re.total_cmp(&a.value.re));
    Ok(pairs)
}

/// Up to `count` eigenpairs, the rightmost first. There are fewer if the next has not converged.
/// `invert` replaces a vector by (s − J)⁻¹ times it, and `start` must have a component along every
/// eigenvector.
pub fn rightmost(
    mut start: Vec<f64>,
    EigenSearch { shift, count, beyond }: EigenSearch,
    mut invert: impl FnMut(&mut [f64]) -> Result<()>,
) -> Result<Vec<Eigenpair>> {
    // This leaves little of the stiff modes, and nothing that breaks a constraint.
    (0..3).try_for_each(|_| invert(&mut start))?;
    let capacity = MAX_KRYLOV_VECTORS.min(start.len() / 4).max(2);
    let (mut basis, mut projected) =
        (Mat::zeros(start.len(), capacity + 1), Mat::zeros(capacity + 1, capacity));
    basis.col_as_slice_mut(0).copy_from_slice(&start);
    let (none, first) = basis.as_mut().split_at_col_mut(0);
    orthonormalise(none.as_ref(), first.subcols_mut(0, 1));
    let mut size = 0;
    for step in 1.. {
        start.copy_from_slice(basis.col_as_slice(size));
        invert(&mut start)?;
        basis.col_as_slice_mut(size + 1).copy_from_slice(&start);
        let (known, next) = basis.as_mut().split_at_col_mut(size + 1);
        let (overlaps, length) = orthonormalise(known.as_ref(), next.subcols_mut(0, 1));
        projected.col_as_slice_mut(size)[..=size].copy_from_slice(&overlaps);
        projected[(size + 1, size)] = length;
        size += 1;
        if size < capacity && (step < MIN_STEPS || step % CHECK_INTERVAL != 0) {
            continue;
        }
        let pairs = ritz_pairs(&projected, size, shift)?;
        let max_error = if beyond.is_some() { CANDIDATE_ERROR_IN_REGION } else { CANDIDATE_ERROR };
        let candidates = pairs
            .iter()
            .filter(|pair| pair.estimate * (shift - pair.value).norm() < max_error * shift)
            .filter(|pair| {
                beyond.is_none_or(|corner| pair.value.re > corner.re && pair.value.im > corner.im)
            });
        let found: Vec<&Ritz> =
            candidates.clone().take_while(|pair| pair.estimate < TOLERANCE).take(count).collect();
        let are_all = beyond.is_some() && found.len() == candidates.count();
        if found.len() == count || are_all || step >= MAX_STEPS {
            let checked = found
                .into_iter()
                .map(|pair| check(basis.subcols(0, size), pair, shift, &mut invert));
            let checked = checked.collect::<Result<Vec<_>>>()?;
            return Ok(checked
                .into_iter()
                .take_while(|pair| pair.residual < 100.0 * TOLERANCE)
                .collect());
        }
        if size == capacity {
            size = restart(&mut basis, &mut projected, &pairs);
        }
    }
    unreachable!("the steps are limited")
}

fn check(
    basis: MatRef<f64>,
    pair: &Ritz,
    shift: f64,
    invert: &mut impl FnMut(&mut [f64]) -> Result<()>,
) -> Result<Eigenpair> {
    let parts = product(basis, pair.weights.as_ref());
    let vector = [0, 1].map(|part| parts.col_as_slice(part).to_vec());
    let mut image = vector.clone();
    image.iter_mut().try_for_each(|part| invert(part))?;
    let squared_residual = |k: usize| {
        (c64::new(image[0][k], image[1][k]) * (shift - pair.value)
            - c64::new(vector[0][k], vector[1][k]))
        .norm_sqr()
    };
    Ok(Eigenpair {
        value: pair.value,
        residual: (0..basis.nrows()).map(squared_residual).sum::<f64>().sqrt(),
        vector,
    })
}

/// Shrinks a full basis to the span of the first `pairs` and its last vector. Returns the dimension
/// of that span.
fn restart(basis: &mut Mat<f64>, projected: &mut Mat<f64>, pairs: &[Ritz]) -> usize {
    let capacity = projected.ncols();
    let (mut span, mut size) = (Mat::zeros(capacity, capacity), 0);
    for pair in pairs {
        for part in 0..1 + usize::from(pair.value.im > 0.0) {
            span.col_as_slice_mut(size).copy_from_slice(pair.weights.col_as_slice(part));
            let (known, next) = span.as_mut().split_at_col_mut(size);
            orthonormalise(known.as_ref(), next.subcols_mut(0, 1));
            size += 1;
        }
        if 2 * size + 2 > capacity {
            break;
        }
    }
    let span = span.subcols(0, size);
    let (image, kept) =
        (product(projected.as_ref(), span), product(basis.subcols(0, capacity), span));
    projected.fill(0.0);
    projected
        .submatrix_mut(0, 0, size, size)
        .copy_from(product(span.transpose(), image.subrows(0, capacity)));
    projected.submatrix_mut(size, 0, 1, size).copy_from(image.subrows(capacity, 1));
    let last = basis.col_as_slice(capacity).to_vec();
    basis.subcols_mut(0, size).copy_from(kept);
    basis.col_as_slice_mut(size).copy_from_slice(&last);
    size
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fast_growing_wave_is_found_behind_many_slow_ones() {
        let value = |k: usize| match k {
            300 => c64::new(0.02, 6.0),
            _ => c64::new(-0.03 - 0.01 * k as f64, 0.1 + 0.37 * (k % 29) as f64),
        };
        let search = |shift: f64, beyond| {
            let invert = |x: &mut [f64]| {
                for (k, pair) in x.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    let image = c64::new(pair[0], pair[1]) / (shift - value(k));
                    *pair = [image.re, image.im];
                }
                Ok(())
            };
            rightmost(vec![1.0; 2000], EigenSearch { shift, count: 2, beyond }, invert).unwrap()
        };
        let mut found = search(6.0, Some(c64::new(-0.03, 1.5)));
        found.extend(search(1.0, None));
        assert!(found.len() == 3 && search(6.0, Some(c64::new(0.1, 1.5))).is_empty());
        for (pair, k) in found.iter().zip([300, 0, 1]) {
            assert!(
                (pair.value - value(k)).norm() < 1e-6 && pair.residual < 1e-6,
                "{}",
                pair.value
            );
        }
    }
}
