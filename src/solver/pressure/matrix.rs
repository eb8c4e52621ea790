//! The pressure matrix QᵀM⁻¹Q of (26), assembled for factorisation.

use faer::sparse::{SparseColMat, SymbolicSparseColMat};

use super::gradient::Gradient;
use super::halves::Modes;
use crate::solver::simd::{Field, Isa, Lanes, Rows, specialise, zeros};
use crate::solver::space::{Cells, Space};

/// The blocks on and above the diagonal, in the order of elimination.
pub fn assemble(space: &Space, gradient: &Gradient) -> SparseColMat<u32, f64> {
    let (modes, count, width) = (space.modes(), space.layout.places.len(), space.layout.width);
    let cells = |batch: usize| {
        let place = move |side: usize, lane: usize| {
            space.layout.triangles[(batch * 2 + side) * width + lane] as usize
        };
        space.layout.batches[batch]
            .members()
            .map(move |(lane, _)| (lane, [place(0, lane), place(1, lane)]))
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
    let mut blocks = Field::zeros(space.kernels.wide, 2 * modes, 2 * modes);
    for batch in 0..space.batch_count() {
        specialise!(space.kernels, |isa| respond::<_, N, B, M>(
            gradient,
            &space.cells(isa, batch),
            blocks.rows_mut()
        ));
        for (lane, places) in cells(batch) {
            for [row_side, column_side] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                let (row, column) = (places[row_side], places[column_side]);
                let Some(position) =
                    rows.get(column).and_then(|rows| rows.binary_search(&row).ok())
                else {
                    continue;
                };
                for m in 0..modes {
                    let entries = blocks.row::<f64>(column_side * modes + m)
                        [row_side * modes * width..]
                        .chunks_exact(width);
                    let start = starts[column * modes + m] as usize + position * modes;
                    for (sum, entry) in values[start..][..modes].iter_mut().zip(entries) {
                        *sum += entry[lane];
                    }
                }
            }
        }
    }
    let size = count * modes;
    SparseColMat::new(SymbolicSparseColMat::new_checked(size, size, starts, None, indices), values)
}

/// A row for each side and mode, with the response of both sides.
#[inline(always)]
fn respond<I: Isa, const N: usize, const B: usize, const M: usize>(
    gradient: &Gradient,
    cells: &Cells<I, N>,
    mut rows: Rows,
) {
    let mut work = zeros();
    for column in 0..2 * B {
        let response: &mut Modes<I, B> = rows.typed(column);
        *response = zeros();
        response[column / B][column % B] = Lanes::splat(1.0);
        gradient.apply_normal::<I, N, B, M>(cells, response, &mut work);
    }
}
