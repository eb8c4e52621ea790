//! faer's Cholesky factor of a matrix that is already in the order of elimination.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::{MatRef, Par, Side};

use crate::error::{Error, Result};
use crate::solver::simd::Buffer;

pub struct Supernodal {
    symbolic: SymbolicCholesky<u32>,
    values: Buffer<f64>,
}

impl Supernodal {
    /// Factorises a matrix that is given by its upper triangle.
    pub fn new(matrix: SparseColMat<u32, f64>) -> Result<Self> {
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            supernodal_params: SymbolicSupernodalParams { relax: None },
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(
            matrix.symbolic(),
            Side::Upper,
            SymmetricOrdering::Identity,
            parameters,
        )
        .map_err(|_| {
            Error::input(
                "the pressure factor does not fit in memory; use a lower degree or fewer triangles",
            )
        })?;
        let mut values = Buffer::<f64>::zeros(symbolic.len_val());
        let mut work = MemBuffer::new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let stack = MemStack::new(&mut work);
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix.as_ref(),
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| {
                Error::input(
                    "the pressure matrix is singular; check the mesh for cells with almost no area",
                )
            })?;
        Ok(Self { symbolic, values })
    }

    /// Each column [C; E] of blocks of that `size`, from the diagonal down, with the block rows of
    /// E.
    pub fn columns(
        &self,
        size: usize,
    ) -> impl Iterator<Item = (MatRef<'_, f64>, impl Iterator<Item = u32>)> + Clone {
        let SymbolicCholeskyRaw::Supernodal(supernodes) = self.symbolic.raw() else {
            unreachable!("supernodes were asked for")
        };
        (0..supernodes.n_supernodes()).flat_map(move |node| {
            let (begin, end) =
                (supernodes.supernode_begin()[node], supernodes.supernode_end()[node]);
            let (below, width) = (supernodes.supernode(node).pattern(), (end - begin) as usize);
            let (start, height) =
                (supernodes.col_ptr_for_val()[node] as usize, width + below.len());
            let whole = MatRef::from_column_major_slice(
                &self.values[start..][..height * width],
                height,
                width,
            );
            (0..width).step_by(size).map(move |first| {
                let rows = (begin + first as u32..end).chain(below.iter().copied());
                (
                    whole.get(first.., first..first + size),
                    rows.step_by(size).skip(1).map(move |row| row / size as u32),
                )
            })
        })
    }
}
