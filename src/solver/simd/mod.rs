//! How the solver uses the processor: vector lanes, their storage, prefetching and threads.
//!
//! It knows nothing of flow. Cells come in batches, with one cell in each lane of [`Lanes`]. An
//! [`Isa`] fixes the number of lanes and their type. A [`Field`] has a row for each batch, a
//! [`Pass`] divides the batches among the threads of a [`ThreadPool`], and [`specialise`] picks the
//! compiled copy of a kernel.

mod arithmetic;
mod buffer;
mod dispatch;
mod field;
mod isa;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod prefetch;
mod threads;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use arithmetic::{Arithmetic, Pack};
pub use buffer::Buffer;
pub use dispatch::{Kernels, Path, Vectors};
pub(crate) use dispatch::{by_path, specialise};
pub use field::{Field, MixedField, Rows, Slot};
pub use isa::{Isa, Number, Quad, Wide};
pub use lanes::{F64x4, Lanes, MAX_LANES, Real, converted, zeros};
pub use prefetch::{Span, prefetch, prefetch_finely, prefetch_part, streamed};
pub use threads::{PartSizes, Pass, ThreadPool, UNIT_COST};
