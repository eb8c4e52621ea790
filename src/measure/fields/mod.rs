//! The fields that are derived from a flow for pictures, and its streamlines.

mod corners;
mod kind;
pub mod piecewise;
mod scalar_field;
mod smooth;
mod stream_function;
mod streamlines;

pub use corners::singular_vertices;
pub use kind::Field;
pub use scalar_field::{Quantity, ScalarField};
pub use smooth::Smoother;
pub use stream_function::stream_function;
pub use streamlines::streamlines;
