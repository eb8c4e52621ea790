//! The LU factorisation of a sparse matrix of dense blocks whose pattern is symmetric.
//!
//! The matrix must be positive definite, or nearly so, so that it needs no pivoting. The factors
//! then have the pattern of a Cholesky factor, whereas a general sparse LU must allow for that of
//! AᵀA. They can also be recomputed for other values with no allocation.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place,
};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::amd;
use faer::{Accum, MatMut, MatRef, Par};

use crate::error::{Error, Result};

/// Which blocks of the factors are not zero.
pub struct Pattern {
    /// The position of each block row in the elimination order.
    positions: Vec<usize>,
    /// For each position, the later positions that it is coupled to after fill-in, ascending.
    later: Vec<Vec<usize>>,
}

impl Pattern {
    /// `adjacency` lists the columns of each block row, ascending. The rows are ordered by
    /// approximate minimum degree.
    pub fn new(adjacency: &[Vec<usize>]) -> Result<Self> {
        let count = adjacency.len();
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for columns in adjacency {
            rows.extend(columns.iter().map(|&column| column as u32));
            starts.push(rows.len() as u32);
        }
        let mut work = MemBuffer::new(amd::order_scratch::<u32>(count, rows.len()));
        let graph = SymbolicSparseColMat::new_checked(count, count, starts, None, rows);
        let (mut order, mut positions) = (vec![0; count], vec![0; count]);
        amd::order(
            &mut order,
            &mut positions,
            graph.as_ref(),
            Default::default(),
            MemStack::new(&mut work),
        )
        .map_err(|_| Error::run("the matrix does not fit in memory"))?;
        let positions: Vec<usize> =
            positions.into_iter().map(|position| position as usize).collect();
        let mut later = vec![Vec::new(); count];
        for (position, &row) in order.iter().enumerate() {
            let mut coupled = std::mem::take(&mut later[position]);
            coupled.extend(adjacency[row as usize].iter().map(|&column| positions[column]));
            coupled.retain(|&other| other > position);
            coupled.sort_unstable();
            coupled.dedup();
            if let Some(&parent) = coupled.first() {
                later[parent].extend(&coupled);
            }
            later[position] = coupled;
        }
        Ok(Self { positions, later })
    }

    /// The size of the factors, with blocks of `size`² numbers.
    pub fn bytes(&self, size: usize) -> usize {
        self.later.iter().map(|later| (1 + 2 * later.len()) * size * size * size_of::<f64>()).sum()
    }
}

pub struct BlockLu {
    pattern: Pattern,
    size: usize,
    /// One panel for each position, in column-major order. It holds the pivot block or its two
    /// factors, the blocks below it as one tall matrix, and the transposes of the blocks to its
    /// right as another.
    panels: Vec<Vec<f64>>,
    work: Vec<f64>,
}

/// K right-hand sides, and after a solve the solutions.
pub struct RightHandSides<const K: usize> {
    /// In the elimination order.
    values: [Vec<f64>; K],
    work: Vec<f64>,
}

/// The pivot block, and the matrices below it and to its right.
fn parts(panel: &mut [f64], size: usize) -> [MatMut<'_, f64>; 3] {
    let (pivot, rest) = panel.split_at_mut(size * size);
    let (lower, upper) = rest.split_at_mut(rest.len() / 2);
    [pivot, lower, upper].map(|part| {
        let rows = part.len() / size;
        MatMut::from_column_major_slice_mut(part, rows, size)
    })
}

fn multiply(
    out: MatMut<f64>,
    accumulate: Accum,
    left: MatRef<f64>,
    right: MatRef<f64>,
    factor: f64,
) {
    matmul(out, accumulate, left, right, factor, Par::Seq);
}

fn column(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}

impl BlockLu {
    pub fn new(pattern: Pattern, size: usize) -> Self {
        let panel = |later: &Vec<usize>| vec![0.0; (1 + 2 * later.len()) * size * size];
        let tallest = pattern.later.iter().map(Vec::len).max().unwrap_or(0);
        Self {
            panels: pattern.later.iter().map(panel).collect(),
            work: vec![0.0; (tallest + 1) * size * size],

            pattern,
            size,
        }
    }

    /// Resets the matrix to `diagonal` times the identity.
    pub fn clear(&mut self, diagonal: f64) {
        for panel in &mut self.panels {
            panel.fill(0.0);
            panel[..self.size * self.size]
                .iter_mut()
                .step_by(self.size + 1)
                .for_each(|entry| *entry = diagonal);
        }
    }

    /// Adds `factor` times a block, whose `entries` are by columns.
    pub fn add(&mut self, [row, column]: [usize; 2], factor: f64, entries: &[f64]) {
        let (size, Pattern { positions, later }) = (self.size, &self.pattern);
        let (row, column) = (positions[row], positions[column]);
        let [pivot, lower, upper] = parts(&mut self.panels[row.min(column)], size);
        let at = size * later[row.min(column)].partition_point(|&other| other < row.max(column));
        let mut block = match row.cmp(&column) {
            std::cmp::Ordering::Equal => pivot,
            std::cmp::Ordering::Greater => lower.subrows_mut(at, size),
            std::cmp::Ordering::Less => upper.subrows_mut(at, size).transpose_mut(),
        };
        for (k, entries) in entries.chunks_exact(size).enumerate() {
            entries.iter().enumerate().for_each(|(i, entry)| block[(i, k)] += factor * entry);
        }
    }

    /// Replaces the matrix by its factors. An error from `poll` cancels the work.
    pub fn factorise<E>(
        &mut self,
        mut poll: impl FnMut() -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        (0..self.panels.len()).try_for_each(|position| poll().map(|()| self.eliminate(position)))
    }

    /// Eliminates one block row. With the pivot's factors L₀U₀, L ← LU₀⁻¹ and U ← L₀⁻¹U, and LU is
    /// subtracted from the later blocks. Inverting the pivot instead would lose twice as many
    /// digits.
    fn eliminate(&mut self, position: usize) {
        let (size, later) = (self.size, &self.pattern.later);
        let (done, rest) = self.panels.split_at_mut(position + 1);
        decompose(&mut done[position][..size * size], size);
        let [pivot, mut lower, mut upper] = parts(&mut done[position], size);
        let (coupled, work) = (&later[position], &mut self.work);
        solve_lower_triangular_in_place(
            pivot.as_ref().transpose(),
            lower.as_mut().transpose_mut(),
            Par::Seq,
        );
        solve_unit_lower_triangular_in_place(
            pivot.as_ref(),
            upper.as_mut().transpose_mut(),
            Par::Seq,
        );
        for (index, &target) in coupled.iter().enumerate() {
            let [pivot, below, right] = parts(&mut rest[target - position - 1], size);
            let (own, others) = (index * size, (coupled.len() - index - 1) * size);
            let [own_lower, own_upper] =
                [&lower, &upper].map(|part| part.as_ref().subrows(own, size).transpose());
            multiply(pivot, Accum::Add, own_lower.transpose(), own_upper, -1.0);
            for (mut out, tall, short) in [(below, &lower, own_upper), (right, &upper, own_lower)] {
                let product =
                    MatMut::from_column_major_slice_mut(&mut work[..others * size], others, size);
                multiply(
                    product,
                    Accum::Replace,
                    tall.as_ref().subrows(own + size, others),
                    short,
                    1.0,
                );
                for (from, row) in coupled[index + 1..].iter().enumerate() {
                    let to = later[target].partition_point(|other| other < row);
                    for k in 0..size {
                        let Some(out) = out.as_mut().col_mut(k).try_as_col_major_mut() else {
                            continue;
                        };
                        let out = &mut out.as_slice_mut()[to * size..][..size];
                        let terms = &work[k * others + from * size..][..size];
                        out.iter_mut().zip(terms).for_each(|(out, term)| *out -= term);
                    }
                }
            }
        }
    }

    pub fn sides<const K: usize>(&self) -> RightHandSides<K> {
        RightHandSides {
            values: [(); K].map(|()| vec![0.0; self.panels.len() * self.size]),
            work: vec![0.0; self.work.len() / self.size],
        }
    }

    /// One block row of each right-hand side.
    pub fn row<'a, const K: usize>(
        &self,
        sides: &'a mut RightHandSides<K>,
        row: usize,
    ) -> [&'a mut [f64]; K] {
        sides
            .values
            .each_mut()
            .map(|side| &mut side[self.pattern.positions[row] * self.size..][..self.size])
    }

    /// Solves with the matrix, or with its transpose.
    pub fn solve<const K: usize>(
        &self,
        RightHandSides { values, work }: &mut RightHandSides<K>,
        transposed: bool,
    ) {
        let size = self.size;
        let tall = |position: usize, is_upper: bool| {
            let (rest, rows) =
                (&self.panels[position][size * size..], self.pattern.later[position].len() * size);
            MatRef::from_column_major_slice(
                &rest[usize::from(is_upper) * rows * size..][..rows * size],
                rows,
                size,
            )
        };
        for (position, later) in self.pattern.later.iter().enumerate() {
            let changes = &mut work[..later.len() * size];
            for x in values.iter_mut() {
                let own = &mut x[position * size..][..size];
                substitute(&self.panels[position], own, transposed, transposed);
                multiply(
                    column(changes),
                    Accum::Replace,
                    tall(position, transposed),
                    column(own).as_ref(),
                    1.0,
                );
                for (row, change) in later.iter().zip(changes.chunks_exact(size)) {
                    x[row * size..][..size]
                        .iter_mut()
                        .zip(change)
                        .for_each(|(x, change)| *x -= change);
                }
            }
        }
        for (position, later) in self.pattern.later.iter().enumerate().rev() {
            let known = &mut work[..later.len() * size];
            for x in values.iter_mut() {
                for (row, known) in later.iter().zip(known.chunks_exact_mut(size)) {
                    known.copy_from_slice(&x[row * size..][..size]);
                }
                let own = &mut x[position * size..][..size];
                multiply(
                    column(own),
                    Accum::Add,
                    tall(position, !transposed).transpose(),
                    column(known).as_ref(),
                    -1.0,
                );
                substitute(&self.panels[position], own, !transposed, transposed);
            }
        }
    }
}

/// The dense LU factorisation of a column-major matrix, in place. L has ones on its diagonal.
fn decompose(matrix: &mut [f64], size: usize) {
    for pivot in 0..size {
        let (own, after) = matrix[pivot * size..].split_at_mut(size);
        let (scale, below) = (own[pivot].recip(), &mut own[pivot + 1..]);
        below.iter_mut().for_each(|entry| *entry *= scale);
        for other in after.chunks_exact_mut(size) {
            let multiple = other[pivot];
            other[pivot + 1..]
                .iter_mut()
                .zip(&*below)
                .for_each(|(entry, own)| *entry -= multiple * own);
        }
    }
}

/// Solves with L or U of such `factors`, or with its transpose.
fn substitute(factors: &[f64], x: &mut [f64], is_upper: bool, transposed: bool) {
    let size = x.len();
    for step in 0..size {
        let k = if is_upper == transposed { step } else { size - 1 - step };
        let (own, others) =
            (&factors[k * size..][..size], if is_upper { 0..k } else { k + 1..size });
        if transposed {
            x[k] -= others.clone().map(|i| own[i] * x[i]).sum::<f64>();
        }
        if is_upper {
            x[k] /= own[k];
        }
        if !transposed {
            let known = x[k];
            x[others.clone()]
                .iter_mut()
                .zip(&own[others])
                .for_each(|(x, entry)| *x -= known * entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_an_unsymmetric_system_on_a_grid() {
        let (side, size, mut random) = (7, 3, fastrand::Rng::with_seed(3));
        let near =
            |a: usize, b: usize| (a / side).abs_diff(b / side) + (a % side).abs_diff(b % side) <= 1;
        let adjacency: Vec<Vec<usize>> = (0..side * side)
            .map(|row| (0..side * side).filter(|&other| near(row, other)).collect())
            .collect();
        let pairs = adjacency
            .iter()
            .enumerate()
            .flat_map(|(row, all)| all.iter().map(move |&other| (row, other)));
        let blocks: Vec<_> =
            pairs.map(|(row, other)| (row, other, [(); 9].map(|()| random.f64() - 0.5))).collect();
        let mut lu = BlockLu::new(Pattern::new(&adjacency).unwrap(), size);
        lu.clear(1.0);
        blocks.iter().for_each(|(row, other, entries)| lu.add([*row, *other], 0.2, entries));
        lu.factorise(|| Ok::<(), ()>(())).unwrap();
        let exact = |row: usize, k: usize| (row * size + k) as f64;
        for transposed in [false, true] {
            let mut sides = lu.sides::<2>();
            let entries = || (0..side * side).flat_map(|row| (0..size).map(move |k| (row, k)));
            for (row, k) in entries() {
                let terms = blocks.iter().flat_map(|block| {
                    (0..size).map(move |l| match transposed {
                        false => {
                            f64::from(block.0 == row) * block.2[l * size + k] * exact(block.1, l)
                        }
                        true => {
                            f64::from(block.1 == row) * block.2[k * size + l] * exact(block.0, l)
                        }
                    })
                });
                let value = exact(row, k) + 0.2 * terms.sum::<f64>();
                let [first, second] = lu.row(&mut sides, row);
                (first[k], second[k]) = (value, -value);
            }
            lu.solve(&mut sides, transposed);
            for (row, k) in entries() {
                let [first, second] = lu.row(&mut sides, row);
                assert!((first[k] - exact(row, k)).abs() < 1e-10 && first[k] == -second[k]);
            }
        }
    }
}
