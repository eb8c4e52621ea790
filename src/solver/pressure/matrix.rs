//! The pressure matrix QᵀM⁻¹Q of (26), assembled for factorisation.

use faer::sparse::{SparseColMat, SymbolicSparseColMat};

use super::gradient::Gradient;
use crate::solver::simd::Lanes;
use crate::solver::space::Space;

/// The blocks on and above the diagonal, in the order of elimination.
pub fn assemble(space: &Space, gradient: &Gradient) -> SparseColMat<u32, f64> {
    let (modes, count) = (space.modes(), space.layout.places.len());
    let cells = |batch: usize| {
        let members = &space.layout.batches[batch];
        members.members().map(|(lane, _)| (lane, members.triangles.map(|side| side[lane] as usize)))
    };
    let mut rows: Vec<Vec<usize>> = (0..count).map(|place| vec![place]).collect();
    for (_, [left, right]) in
        (0..space.batch_count()).flat_map(cells).filter(|(_, sides)| sides[1] < count)
    {
        rows[left.max(right)].push(left.min(right));
    }
    let (mut starts, mut indices) = (vec![0], Vec::new());
    for blocks in &mut rows {
        blocks.sort_unstable();
        blocks.dedup();
        for _ in 0..modes {
            indices.extend(
                blocks.iter().flat_map(|row| (row * modes..(row + 1) * modes).map(|k| k as u32)),
            );
            starts.push(indices.len() as u32);
        }
    }
    let mut values = vec![0.0; indices.len()];
    let mut blocks = vec![Lanes::ZERO; 4 * modes * modes];
    for batch in 0..space.batch_count() {
        // For each side and mode, the response of both sides.
        for (column, response) in blocks.chunks_exact_mut(2 * modes).enumerate() {
            response.fill(Lanes::ZERO);
            response[column] = Lanes::from(1.0);
            gradient.apply_normal(space, batch, response);
        }
        for (lane, places) in cells(batch) {
            for [row_side, column_side] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                let (row, column) = (places[row_side], places[column_side]);
                let Some(position) =
                    rows.get(column).and_then(|rows| rows.binary_search(&row).ok())
                else {
                    continue;
                };
                for m in 0..modes {
                    let entries = &blocks[((column_side * modes + m) * 2 + row_side) * modes..];
                    let start = starts[column * modes + m] as usize + position * modes;
                    for (sum, entry) in values[start..][..modes].iter_mut().zip(entries) {
                        *sum += entry.0[lane];
                    }
                }
            }
        }
    }
    let size = count * modes;
    SparseColMat::new(SymbolicSparseColMat::new_checked(size, size, starts, None, indices), values)
}
