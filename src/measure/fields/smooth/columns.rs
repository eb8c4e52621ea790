//! Small dense matrices in single precision, which is all that a picture needs.

use glam::Vec4;

use crate::measure::piecewise::MAX_TERMS;

/// Four entries of a vector, which fit one SIMD register.
pub type Chunk = [f32; 4];
/// Room for the modes of a triangle.
pub type Vector = [Chunk; MAX_TERMS.div_ceil(4)];

pub fn chunks_for(entries: usize) -> usize {
    entries.div_ceil(4)
}

pub fn dot(a: &[Chunk], b: &[Chunk]) -> f32 {
    a.iter().zip(b).map(|(&a, &b)| Vec4::from(a) * Vec4::from(b)).sum::<Vec4>().element_sum()
}

pub fn add_scaled(sums: &mut [Chunk], factor: f32, more: &[Chunk]) {
    for (sum, &more) in sums.iter_mut().zip(more) {
        *sum = (Vec4::from(*sum) + factor * Vec4::from(more)).into();
    }
}

/// A matrix that is stored by columns.
pub struct Columns {
    /// The length of a column, in chunks.
    height: usize,
    chunks: Vec<Chunk>,
}

impl Columns {
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let height = chunks_for(rows);
        let mut chunks = vec![Chunk::default(); height * columns];
        for (column, chunks) in chunks.chunks_exact_mut(height).enumerate() {
            for (row, value) in chunks.as_flattened_mut()[..rows].iter_mut().enumerate() {
                *value = entry(row, column) as f32;
            }
        }
        Self { height, chunks }
    }

    pub fn of(matrix: &nalgebra::DMatrix<f64>) -> Self {
        Self::new(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
    }

    /// The product with `x`. Entries that `x` lacks count as zero.
    pub fn times(&self, x: &[f32]) -> Vector {
        let mut product = Vector::default();
        for (column, &factor) in self.chunks.chunks_exact(self.height).zip(x) {
            add_scaled(&mut product, factor, column);
        }
        product
    }
}
