//! For each stiff batch, the inverse of I + κ·(each cell's own block of A).
//!
//! It only serves rough solves, so single precision will do.

use super::settings::Viscous;
use crate::element::MAX_NODES;
use crate::solver::simd::{Field, Isa, Lanes, Rows, Single, Span, specialise};
use crate::solver::space::{Matrix, Space};

pub type Inverse<const N: usize> = Matrix<N, Single>;

/// A row holds κ, and then the inverse.
pub fn inverse_field(space: &Space) -> Field {
    Field::zeros(space.batch_count(), 1 + space.nodes().pow(2).div_ceil(2))
}

#[inline(always)]
pub fn inverse_in<const N: usize>(row: &[Lanes]) -> &Inverse<N> {
    bytemuck::from_bytes(&bytemuck::cast_slice(&row[1..])[..size_of::<Inverse<N>>()])
}

#[inline(always)]
pub fn inverse_span<const N: usize>(row: &[Lanes]) -> Span {
    Span::at::<(Lanes, Inverse<N>), _>(row, 0)
}

/// Builds the batch's inverse for `kappa`, unless it is there.
#[inline(always)]
pub fn keep_up(viscous: &Viscous, rows: &mut Rows, batch: usize, kappa: f64) {
    if rows.row(batch)[0].0[0] != kappa {
        rebuild(viscous, rows.row(batch), batch, kappa);
    }
}

#[cold]
fn rebuild(
    Viscous { space, laplacian, .. }: &Viscous,
    row: &mut [Lanes],
    batch: usize,
    kappa: f64,
) {
    const MOST: usize = MAX_NODES * MAX_NODES;
    let (size, mut block) = (space.nodes(), [Lanes::ZERO; MOST * MOST]);
    let block = &mut block[..size * size];
    // The two components carry two columns at once.
    for first in (0..size).step_by(2) {
        let (columns, mut image) = ([first, (first + 1).min(size - 1)], [Lanes::ZERO; 2 * MOST]);
        (image[columns[0]], image[size + columns[1]]) = (1.0.into(), 1.0.into());
        laplacian.own_block(space, batch, &mut image[..2 * size]);
        for (column, image) in columns.into_iter().zip(image.chunks_exact(size)) {
            for (node, entry) in image.iter().enumerate() {
                let unit = f64::from(node == column);
                block[node * size + column] = Lanes(entry.0.map(|entry| unit + kappa * entry));
            }
        }
    }
    specialise!(space.kernels, |isa| invert::<_, N>(isa, block));
    row[0] = kappa.into();
    let out: &mut [Single] = bytemuck::cast_slice_mut(&mut row[1..]);
    out.iter_mut().zip(block).for_each(|(out, entry)| *out = Single::nearest(*entry));
}

/// Gauss–Jordan, on all lanes at once and with no allocation, since it runs inside a step. The
/// block is positive in the mass inner product, so it needs no pivoting.
#[inline(always)]
fn invert<I: Isa, const N: usize>(isa: I, matrix: &mut [Lanes]) {
    let size = N * N;
    for pivot in 0..size {
        let scale =
            isa.pack(1.0) / std::mem::replace(&mut matrix[pivot * size + pivot], 1.0.into());
        let mut scaled = [[Lanes::ZERO; N]; N];
        let scaled = scaled.as_flattened_mut();
        for column in 0..size {
            scaled[column] = (scale * matrix[pivot * size + column]).lanes;
        }
        for row in matrix.chunks_exact_mut(size) {
            let multiple = std::mem::take(&mut row[pivot]);
            for column in 0..size {
                row[column] = isa.pack(row[column]).minus(multiple, scaled[column]).lanes;
            }
        }
        matrix[pivot * size..][..size].copy_from_slice(scaled);
    }
}
