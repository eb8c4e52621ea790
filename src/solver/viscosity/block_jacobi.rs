//! For each stiff batch, the inverse of I + κ·(each cell's own block of A).
//!
//! It only serves inexact solves, and reading it is what they wait for. So it is kept in single precision, or in
//! mixed precision as 16-bit whole numbers where that is safe. Those fill the first half of the row, and its last
//! entry is their unit.

use super::settings::{Treatment, Viscous};
use crate::solver::simd::{Field, Isa, Lanes, Rows, Span, converted, zeros};
use crate::solver::space::{BOTH, Cells, Grid, Matrix, Pair, Scratch, Space, each_node};

pub type Inverse<I, const N: usize> = Matrix<<I as Isa>::Single, N>;
type CompactInverse<I, const N: usize> = Matrix<<I as Isa>::Compact, N>;

/// Rounding to 16 bits leaves a residual of about 10⁻⁴·κλ, so it is done below this κλ.
const COMPACT_BELOW: f64 = 100.0;

/// The inverses, and the κ that each was built for.
pub fn inverse_fields(space: &Space) -> [Field; 2] {
    let count = space.batch_count();
    [Field::zeros(space.kernels.single, count, space.nodes().pow(2)), Field::numbers(count, 1)]
}

/// The inverses for one κ.
#[derive(Clone, Copy)]
pub struct Blocks<'a> {
    pub viscous: &'a Viscous<'a>,
    pub kappa: f64,
}

impl Blocks<'_> {
    /// Rounding would take a boundary cell out of its space.
    #[inline(always)]
    fn is_compact<I: Isa, const N: usize>(self, batch: usize) -> bool {
        let Viscous { space, laplacian, .. } = self.viscous;
        I::IS_MIXED
            && N > 2
            && space.layout.batches[batch].boundary_row.is_none()
            && self.kappa * laplacian.stiffest[batch][0] < COMPACT_BELOW
    }

    /// What is read of the inverse of `batch` if it is solved alone, in two parts of one constant length.
    #[inline(always)]
    pub fn spans_if_alone<I: Isa, const N: usize>(
        self,
        batch: usize,
        inverses: &Rows,
    ) -> [Span; 2] {
        let is_alone = self.viscous.treatment(batch) == Treatment::Alone;
        let first = inverses.span::<CompactInverse<I, N>>(batch).only_if(is_alone);
        [first, first.nth(1).only_if(I::IS_MIXED && is_alone && !self.is_compact::<I, N>(batch))]
    }

    /// Writes `inverse` times `values`, and asks for as much from `ahead`.
    #[inline(always)]
    pub fn solve<I: Isa, const N: usize>(
        self,
        cells: &Cells<I, N>,
        (inverse, ahead): (&Inverse<I, N>, Span),
        values: &Pair<I, N>,
        out: &mut Pair<I, N>,
    ) {
        if !self.is_compact::<I, N>(cells.batch) {
            return cells.basis.apply((inverse, ahead), I::load_single, values, out);
        }
        let compact: &[CompactInverse<I, N>] = bytemuck::cast_slice(inverse);
        cells.basis.apply((&compact[0], ahead), I::load_compact, values, out);
        let unit = cells.isa().load_single(inverse[N - 1][N - 1][N - 1][N - 1]);
        each_node!(|c, j, i| out[c][j][i] = cells.isa().product(out[c][j][i], unit));
    }

    /// The batch's inverse, which is built unless it is there.
    #[inline(always)]
    pub fn kept_up<'a, I: Isa, const N: usize>(
        self,
        cells: &Cells<I, N>,
        [inverses, kappas]: &'a mut [Rows; 2],
    ) -> &'a Inverse<I, N> {
        let inverse = inverses.typed(cells.batch);
        if std::mem::replace(kappas.typed::<f64>(cells.batch), self.kappa) != self.kappa {
            rebuild(self, &cells.working_on(BOTH), inverse);
        }
        inverse
    }
}

#[cold]
#[inline(never)]
fn rebuild<I: Isa, const N: usize>(blocks: Blocks, cells: &Cells<I, N>, out: &mut Inverse<I, N>) {
    let (isa, size, Blocks { viscous, kappa }) = (cells.isa(), N * N, blocks);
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
            block.chunks_exact_mut(N * size).for_each(interleave::<I, N>);
            let out = out.as_flattened_mut().as_flattened_mut().as_flattened_mut();
            match blocks.is_compact::<I, N>(cells.batch) {
                true => store_compactly(isa, block, out),
                false => {
                    out.iter_mut().zip(block).for_each(|(out, entry)| *out = converted(*entry))
                }
            }
        },
    )
}

/// Brings N rows into the order of a [`Matrix`].
#[inline(always)]
fn interleave<I: Isa, const N: usize>(rows: &mut [I::Lanes]) {
    let mut given: [Grid<I, N>; N] = zeros();
    given.as_flattened_mut().as_flattened_mut().copy_from_slice(rows);
    for (index, entry) in rows.iter_mut().enumerate() {
        *entry = given[index % N].as_flattened()[index / N];
    }
}

#[inline(always)]
fn store_compactly<I: Isa>(isa: I, block: &[I::Lanes], out: &mut [I::Single]) {
    let mut unit = isa.pack(0.0);
    for &entry in block {
        unit = unit.max(isa.pack(entry).abs() * (1.0 / f64::from(i16::MAX)));
    }
    let scale = isa.pack(1.0) / unit;
    for (out, &entry) in bytemuck::cast_slice_mut::<_, I::Compact>(out).iter_mut().zip(block) {
        *out = converted((scale * entry).lanes);
    }
    out[block.len() - 1] = converted(unit.lanes);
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
