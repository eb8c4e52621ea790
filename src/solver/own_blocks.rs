//! For each stiff batch, the inverse of I + κ·(each cell's own block of A).
//!
//! It only serves rough solves, so single precision will do.

use super::field::{Field, Rows};
use super::lanes::{Isa, Lanes, specialise};
use super::lookahead::Wanted;
use super::space::Space;
use super::stored::Single;
use super::tensor::{Line, Matrix, each_node, zero_pair};
use super::viscosity::Viscosity;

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
pub fn wanted_inverse<const N: usize>(row: &[Lanes]) -> Wanted {
    Wanted::at::<(Lanes, Inverse<N>), _>(row, 0)
}

/// Builds the batch's inverse for κ = `factor`, unless it is there.
#[inline(always)]
pub fn keep_up(space: &Space, viscosity: &Viscosity, rows: &mut Rows, batch: usize, factor: f64) {
    if rows.row(batch)[0].0[0] != factor {
        rebuild(space, viscosity, rows.row(batch), batch, factor);
    }
}

#[cold]
fn rebuild(space: &Space, viscosity: &Viscosity, row: &mut [Lanes], batch: usize, factor: f64) {
    row[0] = factor.into();
    let out: &mut [Single] = bytemuck::cast_slice_mut(&mut row[1..]);
    specialise!(space.kernels, |isa| {
        let mut block = assemble(space.tables.with::<_, N>(isa), space, viscosity, batch, factor);
        let entries = block.as_flattened_mut().as_flattened_mut().as_flattened_mut();
        invert::<_, N>(isa, entries);
        for (out, entry) in out.iter_mut().zip(entries) {
            *out = Single::nearest(*entry);
        }
    })
}

#[inline(always)]
fn assemble<I: Isa, const N: usize>(
    line: Line<I, N>,
    space: &Space,
    viscosity: &Viscosity,
    batch: usize,
    factor: f64,
) -> Matrix<N> {
    let mut matrix = [[[[Lanes::ZERO; N]; N]; N]; N];
    // The two components carry two columns at once.
    for first in (0..N * N).step_by(2) {
        let columns = [first, (first + 1).min(N * N - 1)];
        let mut unit = zero_pair::<N>();
        for c in 0..2 {
            unit[c][columns[c] / N][columns[c] % N] = Lanes::from(1.0);
        }
        let image = viscosity.own_block(line, space, batch, unit);
        each_node!(|c, j, i| matrix[j][i][columns[c] / N][columns[c] % N] =
            line.isa.pack(unit[c][j][i]).plus(image[c][j][i], factor).lanes);
    }
    matrix
}

/// Gauss–Jordan. The block is positive in the mass inner product, so it needs no pivoting.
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
