//! Reference cells: bases and quadrature on [-1, 1] and on the unit triangle.

mod adaptive;
mod degree;
mod line;
mod triangle;

pub use adaptive::{AdaptiveRule, Integrand};
pub use degree::{MAX_DEGREE, MAX_MODES, MAX_NODES, mode_count};
pub use line::{Gauss, legendre};
pub use triangle::{triangle_modes, triangle_modes_in, triangle_rule};

/// Evaluates `$body` with the constants `N` (nodes along a dual cell), `B` (pressure modes) and `M`
/// (the gradient's moments at a node) set for the degree.
macro_rules! by_degree {
    ($degree:expr, $body:expr) => {
        $crate::element::by_degree!(@each $degree, $body, 0 1 2 3 4 5)
    };
    (@each $chosen:expr, $body:expr, $($degree:literal)+) => {
        match $chosen {
            $($degree => {
                #[allow(dead_code)]
                const N: usize = $degree + 1;
                #[allow(dead_code)]
                const B: usize = $crate::element::mode_count($degree);
                #[allow(dead_code)]
                const M: usize = 2 * B - N;
                $body
            })+
            _ => unreachable!("the degree was checked"),
        }
    };
}
pub(crate) use by_degree;
