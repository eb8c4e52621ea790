//! Linear algebra: a sparse block [`Cholesky`] factor with its [`Ordering`], a [`ScalarFactor`], a
//! [`BlockLu`], the Krylov methods [`Gmres`] and [`Krylov`], and the eigensolver [`rightmost`].

mod block_lu;
mod cholesky;
mod eigen;
mod factor;
mod gmres;
mod hessenberg;
mod krylov;
mod ordering;
mod scalar_factor;
mod supernodal;
mod tree;

pub use block_lu::{BlockLu, Pattern, RightHandSides};
pub use cholesky::Cholesky;
pub use eigen::{EigenSearch, Eigenpair, MAX_KRYLOV_VECTORS, rightmost};
pub use gmres::{Arnoldi, Gmres};
pub use krylov::Krylov;
pub use ordering::Ordering;
pub use scalar_factor::ScalarFactor;
pub use tree::Tree;
