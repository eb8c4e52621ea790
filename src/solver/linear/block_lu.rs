//! LU of a sparse matrix of dense blocks whose pattern is symmetric.
//!
//! The matrix must be positive, so that it needs no pivoting. The factors then have the pattern of
//! a Cholesky factor, where a general sparse LU has to allow for that of AᵀA, and they can be made
//! again for other values with no allocation.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::amd;
use faer::{Accum, MatMut, MatRef, Par};

use crate::error::{Error, Result};

/// Which blocks of the factors are not zero.
pub struct Pattern {
    /// By block row: when it is eliminated.
    places: Vec<usize>,
    /// By place: the later places that it is joined to by then, ascending.
    later: Vec<Vec<usize>>,
}

impl Pattern {
    /// `links` has each block row's columns, ascending. The order is by approximate minimum degree.
    pub fn new(links: &[Vec<usize>]) -> Result<Self> {
        let count = links.len();
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for columns in links {
            rows.extend(columns.iter().map(|&column| column as u32));
            starts.push(rows.len() as u32);
        }
        let mut work = MemBuffer::new(amd::order_scratch::<u32>(count, rows.len()));
        let graph = SymbolicSparseColMat::new_checked(count, count, starts, None, rows);
        let (mut order, mut places) = (vec![0; count], vec![0; count]);
        amd::order(
            &mut order,
            &mut places,
            graph.as_ref(),
            Default::default(),
            MemStack::new(&mut work),
        )
        .map_err(|_| Error::run("the viscous matrix does not fit in memory"))?;
        let places: Vec<usize> = places.into_iter().map(|place| place as usize).collect();
        let mut later = vec![Vec::new(); count];
        for (place, &row) in order.iter().enumerate() {
            let mut joined = std::mem::take(&mut later[place]);
            joined.extend(links[row as usize].iter().map(|&column| places[column]));
            joined.retain(|&other| other > place);
            joined.sort_unstable();
            joined.dedup();
            if let Some(&parent) = joined.first() {
                later[parent].extend(&joined);
            }
            later[place] = joined;
        }
        Ok(Self { places, later })
    }

    /// The size of the factors, with blocks of `size`² numbers.
    pub fn bytes(&self, size: usize) -> usize {
        self.later.iter().map(|later| (1 + 2 * later.len()) * size * size * size_of::<f64>()).sum()
    }
}

pub struct BlockLu {
    pattern: Pattern,
    size: usize,
    /// By place, each by columns: the pivot block or its inverse, the blocks below it as one tall
    /// matrix, and the transposes of those to its right likewise.
    panels: Vec<Vec<f64>>,
    work: Vec<f64>,
    /// Two right-hand sides, by place.
    sides: [Vec<f64>; 2],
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
            sides: [(); 2].map(|()| vec![0.0; pattern.places.len() * size]),
            pattern,
            size,
        }
    }

    /// Factorises I + `factor`·A, given A's blocks as row, column and entries by columns.
    pub fn factorise<'a>(
        &mut self,
        factor: f64,
        blocks: impl Iterator<Item = (usize, usize, &'a [f64])>,
    ) {
        let (size, Pattern { places, later }) = (self.size, &self.pattern);
        for panel in &mut self.panels {
            panel.fill(0.0);
            panel[..size * size].iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        }
        for (row, column, entries) in blocks {
            let (row, column) = (places[row], places[column]);
            let [pivot, lower, upper] = parts(&mut self.panels[row.min(column)], size);
            let at =
                size * later[row.min(column)].partition_point(|&other| other < row.max(column));
            let mut block = match row.cmp(&column) {
                std::cmp::Ordering::Equal => pivot,
                std::cmp::Ordering::Greater => lower.subrows_mut(at, size),
                std::cmp::Ordering::Less => upper.subrows_mut(at, size).transpose_mut(),
            };
            for (index, entry) in entries.iter().enumerate() {
                block[(index % size, index / size)] += factor * entry;
            }
        }
        (0..self.panels.len()).for_each(|place| self.eliminate(place));
    }

    /// With the pivot D: L ← LD⁻¹, and LU is taken from the later blocks.
    fn eliminate(&mut self, place: usize) {
        let (size, later) = (self.size, &self.pattern.later);
        let (done, rest) = self.panels.split_at_mut(place + 1);
        invert(&mut done[place][..size * size], size);
        let [inverse, mut lower, upper] = parts(&mut done[place], size);
        let (joined, work) = (&later[place], &mut self.work);
        let mut scaled = MatMut::from_column_major_slice_mut(
            &mut work[..lower.nrows() * size],
            lower.nrows(),
            size,
        );
        multiply(scaled.as_mut(), Accum::Replace, lower.as_ref(), inverse.as_ref(), 1.0);
        lower.copy_from(scaled);
        for (index, &target) in joined.iter().enumerate() {
            let [pivot, below, right] = parts(&mut rest[target - place - 1], size);
            let (own, others) = (index * size, (joined.len() - index - 1) * size);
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
                for (from, row) in joined[index + 1..].iter().enumerate() {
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

    /// One block row of each of the two right-hand sides, and after a solve of the solutions.
    pub fn sides(&mut self, row: usize) -> [&mut [f64]; 2] {
        let start = self.pattern.places[row] * self.size;
        self.sides.each_mut().map(|side| &mut side[start..][..self.size])
    }

    pub fn solve(&mut self) {
        let size = self.size;
        for (place, (panel, later)) in self.panels.iter_mut().zip(&self.pattern.later).enumerate() {
            let ([_, lower, _], changes) =
                (parts(panel, size), &mut self.work[..later.len() * size]);
            for x in &mut self.sides {
                let known = column(&mut x[place * size..][..size]);
                multiply(column(changes), Accum::Replace, lower.as_ref(), known.as_ref(), 1.0);
                for (row, change) in later.iter().zip(changes.chunks_exact(size)) {
                    x[row * size..][..size]
                        .iter_mut()
                        .zip(change)
                        .for_each(|(x, change)| *x -= change);
                }
            }
        }
        for (place, (panel, later)) in
            self.panels.iter_mut().zip(&self.pattern.later).enumerate().rev()
        {
            let [inverse, _, upper] = parts(panel, size);
            let (own, known) = self.work[..(later.len() + 1) * size].split_at_mut(size);
            for x in &mut self.sides {
                for (row, known) in later.iter().zip(known.chunks_exact_mut(size)) {
                    known.copy_from_slice(&x[row * size..][..size]);
                }
                let x = &mut x[place * size..][..size];
                own.copy_from_slice(x);
                multiply(
                    column(own),
                    Accum::Add,
                    upper.as_ref().transpose(),
                    column(known).as_ref(),
                    -1.0,
                );
                multiply(column(x), Accum::Replace, inverse.as_ref(), column(own).as_ref(), 1.0);
            }
        }
    }
}

/// Gauss–Jordan in place, as it runs inside a step.
fn invert(matrix: &mut [f64], size: usize) {
    for pivot in 0..size {
        let (before, rest) = matrix.split_at_mut(pivot * size);
        let (own, after) = rest.split_at_mut(size);
        let scale = 1.0 / std::mem::replace(&mut own[pivot], 1.0);
        own.iter_mut().for_each(|entry| *entry *= scale);
        for other in before.chunks_exact_mut(size).chain(after.chunks_exact_mut(size)) {
            let multiple = std::mem::take(&mut other[pivot]);
            other.iter_mut().zip(&*own).for_each(|(entry, own)| *entry -= multiple * own);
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
        let links: Vec<Vec<usize>> = (0..side * side)
            .map(|row| (0..side * side).filter(|&other| near(row, other)).collect())
            .collect();
        let pairs = links
            .iter()
            .enumerate()
            .flat_map(|(row, all)| all.iter().map(move |&other| (row, other)));
        let blocks: Vec<_> =
            pairs.map(|(row, other)| (row, other, [(); 9].map(|()| random.f64() - 0.5))).collect();
        let mut lu = BlockLu::new(Pattern::new(&links).unwrap(), size);
        lu.factorise(0.2, blocks.iter().map(|(row, other, entries)| (*row, *other, &entries[..])));
        let exact = |row: usize, k: usize| (row * size + k) as f64;
        for row in 0..side * side {
            for k in 0..size {
                let own = blocks.iter().filter(|block| block.0 == row);
                let terms = own.flat_map(|block| {
                    (0..size).map(move |l| block.2[l * size + k] * exact(block.1, l))
                });
                let value = exact(row, k) + 0.2 * terms.sum::<f64>();
                let [first, second] = lu.sides(row);
                (first[k], second[k]) = (value, -value);
            }
        }
        lu.solve();
        for (row, k) in (0..side * side).flat_map(|row| (0..size).map(move |k| (row, k))) {
            let [first, second] = lu.sides(row);
            assert!((first[k] - exact(row, k)).abs() < 1e-10 && first[k] == -second[k]);
        }
    }
}
