//! For each stiff batch, the inverse of I + κ·(each cell's own block of A).
//!
//! It only serves rough solves, so it is kept in single precision.

use super::settings::Viscous;
use crate::solver::simd::{Field, Isa, Lanes, Rows, Span, converted, zeros};
use crate::solver::space::{BOTH, Cells, Grid, Matrix, Pair, Scratch, Space};

pub type Inverse<I, const N: usize> = Matrix<<I as Isa>::Single, N>;

/// The inverses, and the κ that each was built for.
pub fn inverse_fields(space: &Space) -> [Field; 2] {
    let count = space.batch_count();
    [Field::zeros(space.kernels.single, count, space.nodes().pow(2)), Field::scalars(count, 1)]
}

#[inline(always)]
pub fn inverse_span<I: Isa, const N: usize>(inverses: &Field, batch: usize) -> Span {
    inverses.span::<Inverse<I, N>>(batch)
}

/// Writes `inverse` times `values`.
#[inline(always)]
pub fn solve<I: Isa, const N: usize>(
    cells: &Cells<I, N>,
    inverse: &Inverse<I, N>,
    values: &Pair<I, N>,
    out: &mut Pair<I, N>,
) {
    cells.basis.apply(inverse, I::load_single, values, out);
}

/// The batch's inverse for `kappa`, which is built unless it is there.
#[inline(always)]
pub fn kept_up<'a, I: Isa, const N: usize>(
    viscous: &Viscous,
    cells: &Cells<I, N>,
    [inverses, kappas]: &'a mut [Rows; 2],
    kappa: f64,
) -> &'a Inverse<I, N> {
    let inverse = inverses.typed(cells.batch);
    if std::mem::replace(kappas.typed::<f64>(cells.batch), kappa) != kappa {
        rebuild(viscous, &cells.working_on(BOTH), kappa, inverse);
    }
    inverse
}

#[cold]
#[inline(never)]
fn rebuild<I: Isa, const N: usize>(
    viscous: &Viscous,
    cells: &Cells<I, N>,
    kappa: f64,
    out: &mut Inverse<I, N>,
) {
    let (isa, size) = (cells.isa(), N * N);
    isa.enabled(
        #[inline(always)]
        || {
            let (mut block, mut scratch) = (zeros::<Matrix<I::Lanes, N>>(), Scratch::new());
            let block = block.as_flattened_mut().as_flattened_mut().as_flattened_mut();
            // The two components carry two columns at once.
            for first in (0..size).step_by(2) {
                let (columns, mut image) =
                    ([first, (first + 1).min(size - 1)], zeros::<Pair<I, N>>());
                (0..2).for_each(|c| image[c].as_flattened_mut()[columns[c]] = Lanes::splat(1.0));
                viscous.laplacian.own_block(cells, &mut image, &mut scratch);
                for c in 0..2 {
                    for (node, &entry) in image[c].as_flattened().iter().enumerate() {
                        let unit = isa.pack(f64::from(node == columns[c]));
                        block[node * size + columns[c]] = unit.plus(entry, kappa).lanes;
                    }
                }
            }
            invert::<I, N>(isa, block);
            for (out, &entry) in
                out.as_flattened_mut().as_flattened_mut().as_flattened_mut().iter_mut().zip(&*block)
            {
                *out = converted(entry);
            }
        },
    )
}

/// Gauss–Jordan, on all lanes at once and with no allocation, since it runs inside a step. The
/// block is positive in the mass inner product, so it needs no pivoting.
#[inline(always)]
fn invert<I: Isa, const N: usize>(isa: I, matrix: &mut [I::Lanes]) {
    let size = N * N;
    for pivot in 0..size {
        let scale =
            isa.pack(1.0) / std::mem::replace(&mut matrix[pivot * size + pivot], Lanes::splat(1.0));
        let mut scaled: Grid<I, N> = zeros();
        let scaled = scaled.as_flattened_mut();
        for column in 0..size {
            scaled[column] = (scale * matrix[pivot * size + column]).lanes;
        }
        for row in matrix.chunks_exact_mut(size) {
            let multiple = std::mem::replace(&mut row[pivot], zeros());
            for column in 0..size {
                row[column] = isa.pack(row[column]).minus(multiple, scaled[column]).lanes;
            }
        }
        matrix[pivot * size..][..size].copy_from_slice(scaled);
    }
}
