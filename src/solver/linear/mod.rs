//! Solvers for linear systems: a sparse block [`Cholesky`] factor with its [`Ordering`], a
//! [`BlockLu`], and the Krylov methods [`Gmres`] and [`Krylov`].

mod block_lu;
mod cholesky;
mod factor;
mod gmres;
mod hessenberg;
mod krylov;
mod ordering;

pub use block_lu::{BlockLu, Pattern};
pub use cholesky::{Cholesky, LARGEST_EXACT_BYTES};
pub use gmres::{Arnoldi, Gmres};
pub use krylov::Krylov;
pub use ordering::{Ordering, Tree};
