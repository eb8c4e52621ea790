//! The LDLᵀ factor of a matrix with one unknown to a triangle, in single precision.
//!
//! Its columns are so short that a loop over each would mostly mispredict its end, so each part is
//! one flat list. The subtrees go to the threads that have them in [`Cholesky`](super::Cholesky),
//! and the separators are left to one.

use faer::sparse::SparseColMat;

use super::supernodal::Supernodal;
use super::tree::Tree;
use crate::error::Result;
use crate::solver::simd::{PartSizes, ThreadPool};

struct Entry {
    row: u32,
    column: u32,
    value: f32,
}

/// A range of columns. It numbers its own unknowns from 0, and in a subtree the separators'
/// unknowns follow them.
#[repr(align(128))]
struct Part {
    first: usize,
    /// The entries of L, sorted by row + column. Each unknown is then complete before it is used,
    /// in either direction, and no entry waits for the one before.
    lower: Vec<Entry>,
    inverse_diagonal: Vec<f64>,
    x: Vec<f64>,
}

impl Part {
    fn own(&self) -> usize {
        self.inverse_diagonal.len()
    }

    /// x ← D⁻¹L⁻¹x.
    fn forward(&mut self) {
        let x = &mut self.x[..];
        for &Entry { row, column, value } in &self.lower {
            x[row as usize] -= f64::from(value) * x[column as usize];
        }
        x.iter_mut().zip(&self.inverse_diagonal).for_each(|(x, inverse)| *x *= inverse);
    }

    /// x ← L⁻ᵀx, which is added to the first number of each of its `blocks`.
    fn backward(&mut self, blocks: &mut [f64], size: usize) {
        let x = &mut self.x[..];
        for &Entry { row, column, value } in self.lower.iter().rev() {
            x[column as usize] -= f64::from(value) * x[row as usize];
        }
        blocks.iter_mut().step_by(size).zip(x).for_each(|(sum, x)| *sum += *x);
    }
}

pub struct ScalarFactor {
    subtrees: Vec<Part>,
    sizes: PartSizes,
    separators: Part,
}

impl ScalarFactor {
    pub fn new(matrix: SparseColMat<u32, f64>, tree: &Tree) -> Result<Self> {
        let (count, top) = (matrix.ncols(), tree.positions(0).end);
        let supernodal = Supernodal::new(matrix)?;
        let (mut columns, mut start) = (supernodal.columns(1), 0);
        let mut part_until = |end: usize, shared: usize| {
            let (first, mut lower, mut inverse_diagonal) =
                (std::mem::replace(&mut start, end), Vec::new(), Vec::new());
            let local = |row: u32| match row as usize {
                row if row < end => (row - first) as u32,
                row => (row - top + end - first) as u32,
            };
            for (column, (entries, rows)) in (0..).zip(columns.by_ref().take(end - first)) {
                let pivot = entries[(0, 0)];
                inverse_diagonal.push(pivot.powi(-2));
                let below = rows.zip(entries.col(0).iter().skip(1));
                lower.extend(below.map(|(row, entry)| Entry {
                    row: local(row),
                    column,
                    value: (entry / pivot) as f32,
                }));
            }
            lower.sort_unstable_by_key(|entry| (entry.row + entry.column, entry.column));
            lower.shrink_to_fit();
            Part { first, lower, inverse_diagonal, x: vec![0.0; end - first + shared] }
        };
        let subtrees =
            tree.ends[tree.pieces(0)].iter().map(|&end| part_until(end, count - top)).collect();
        Ok(Self { subtrees, sizes: tree.sizes(), separators: part_until(count, 0) })
    }

    /// Begins a solve. `fill(first, part)` writes the right-hand side from position `first` on, and
    /// returns its largest magnitude. This returns the largest of all.
    pub fn load(
        &mut self,
        pool: &mut ThreadPool,
        fill: impl Fn(usize, &mut [f64]) -> f64 + Sync,
    ) -> f64 {
        let fill = &fill;
        let job = move |part: &mut Part| {
            let own = part.own();
            let largest = fill(part.first, &mut part.x[..own]);
            part.x[own..].fill(0.0);
            part.forward();
            largest
        };
        let mut largest = 0.0_f64;
        pool.run_as(self.sizes, self.subtrees.iter_mut(), job, |most| largest = largest.max(most));
        largest.max(fill(self.separators.first, &mut self.separators.x))
    }

    /// Ends the solve, and adds each unknown to the first number of its block of `size` numbers.
    pub fn add_solution(&mut self, pool: &mut ThreadPool, blocks: &mut [f64], size: usize) {
        let Self { subtrees, sizes, separators } = self;
        for part in &*subtrees {
            separators.x.iter_mut().zip(&part.x[part.own()..]).for_each(|(sum, x)| *sum += x);
        }
        let (mut below, top) = blocks.split_at_mut(separators.first * size);
        separators.forward();
        separators.backward(top, size);
        let known = &separators.x[..];
        let job = move |(blocks, part): (&mut [f64], &mut Part)| {
            let own = part.own();
            part.x[own..].copy_from_slice(known);
            part.backward(blocks, size);
        };
        let parts = subtrees.iter_mut();
        let parts =
            parts.filter_map(|part| Some((below.split_off_mut(..part.own() * size)?, part)));
        pool.run_as(*sizes, parts, job, drop);
    }
}

#[cfg(test)]
mod tests {
    use faer::sparse::Triplet;

    use super::*;
    use crate::case::Case;
    use crate::mesh::Across;
    use crate::solver::linear::Ordering;

    /// The matrix is the identity plus the Laplacian of the triangles' graph.
    #[test]
    fn it_solves_on_a_tree_of_one_piece_and_of_many() {
        for (name, refinements, pieces) in [("cavity", 0, 1), ("street", 1, 16)] {
            let mesh = Case::load(name).unwrap().refined(refinements).unwrap().problem.mesh;
            let Ordering { triangles, tree } = Ordering::new(&mesh);
            let (count, mut positions) = (triangles.len(), vec![0; triangles.len()]);
            (0..count).for_each(|position| positions[triangles[position].index()] = position);
            let exact: Vec<f64> = (0..count).map(|position| (position as f64).sin()).collect();
            let (mut entries, mut right) = (Vec::new(), exact.clone());
            let mut add = |row: usize, column: usize, value: f64| {
                entries.push(Triplet::new(row.min(column) as u32, row.max(column) as u32, value))
            };
            (0..count).for_each(|position| add(position, position, 1.0));
            for edge in &mesh.edges {
                let Across::Triangle { triangle, .. } = edge.right else { continue };
                let [a, b] = [edge.left, triangle].map(|id| positions[id.index()]);
                add(a, b, -1.0);
                for (own, other) in [(a, b), (b, a)] {
                    add(own, own, 1.0);
                    right[own] += exact[own] - exact[other];
                }
            }
            let matrix = SparseColMat::try_new_from_triplets(count, count, &entries).unwrap();
            let (mut factor, mut pool) =
                (ScalarFactor::new(matrix, &tree).unwrap(), ThreadPool::new(2));
            assert_eq!(factor.subtrees.len(), pieces);
            let mut blocks = vec![0.0; 2 * count];
            for times in [1.0, 2.0] {
                factor.load(&mut pool, |first, part| {
                    part.copy_from_slice(&right[first..][..part.len()]);
                    0.0
                });
                factor.add_solution(&mut pool, &mut blocks, 2);
                for (block, exact) in blocks.chunks(2).zip(&exact) {
                    assert!((block[0] - times * exact).abs() < 1e-5 && block[1] == 0.0);
                }
            }
        }
    }
}
