//! The LDLᵀ factor of a matrix with one unknown to a triangle, in single precision.
//!
//! Its columns are so short that a loop over each would mostly mispredict its end, so it is one flat list.

use faer::sparse::SparseColMat;

use super::supernodal::Supernodal;
use crate::error::Result;

struct Entry {
    row: u32,
    column: u32,
    value: f32,
}

pub struct ScalarFactor {
    /// By row + column. Each unknown is then complete before it is used, in either direction, and no entry waits for
    /// the one before.
    lower: Vec<Entry>,
    inverse_diagonal: Vec<f64>,
}

impl ScalarFactor {
    pub fn new(matrix: SparseColMat<u32, f64>) -> Result<Self> {
        let (mut lower, mut inverse_diagonal) = (Vec::new(), Vec::new());
        for (column, (entries, rows)) in (0..).zip(Supernodal::new(matrix)?.columns(1)) {
            let pivot = entries[(0, 0)];
            inverse_diagonal.push(pivot.powi(-2));
            let below = rows.zip(entries.col(0).iter().skip(1));
            lower.extend(below.map(|(row, entry)| Entry {
                row,
                column,
                value: (entry / pivot) as f32,
            }));
        }
        lower.sort_unstable_by_key(|entry| (entry.row + entry.column, entry.column));
        lower.shrink_to_fit();
        Ok(Self { lower, inverse_diagonal })
    }

    pub fn solve(&self, x: &mut [f64]) {
        for &Entry { row, column, value } in &self.lower {
            x[row as usize] -= f64::from(value) * x[column as usize];
        }
        x.iter_mut().zip(&self.inverse_diagonal).for_each(|(x, inverse)| *x *= inverse);
        for &Entry { row, column, value } in self.lower.iter().rev() {
            x[column as usize] -= f64::from(value) * x[row as usize];
        }
    }
}
