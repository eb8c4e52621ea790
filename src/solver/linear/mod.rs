//! Solvers for linear systems: a sparse block [`Cholesky`] factor with its [`Ordering`], a
//! [`BlockLu`], and the Krylov methods [`Gmres`] and [`Krylov`], and for eigenvalues [`rightmost`].

mod block_lu;
mod cholesky;
mod eigen;
mod factor;
mod gmres;
mod hessenberg;
mod krylov;
mod ordering;

pub use block_lu::{BlockLu, Pattern, Sides};
pub use cholesky::{Cholesky, LARGEST_EXACT_BYTES};
pub use eigen::{BASIS, Eigenpair, Wanted, rightmost};
pub use gmres::{Arnoldi, Gmres};
pub use krylov::Krylov;
pub use ordering::{Ordering, Tree};
