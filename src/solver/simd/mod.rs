//! How the solver uses the processor: vector lanes, their storage, prefetching and threads.
//!
//! It knows nothing of flow. Cells come in batches, one to a lane of [`Lanes`]. An [`Isa`] fixes how
//! many lanes there are and of which numbers. A [`Field`] has a row for each batch, a [`Pass`] shares
//! the batches out among a [`ThreadPool`], and [`specialise`] picks the compiled copy of a kernel.

mod account;
mod buffer;
mod dispatch;
mod field;
mod handover;
mod isa;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pack;
mod pass;
mod pool;
mod prefetch;
mod shares;
mod waiting;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use buffer::Buffer;
pub use dispatch::{Kernels, Path, Vectors};
pub(crate) use dispatch::{by_path, specialise};
pub use field::{Field, Rows, Slot, Twin};
pub use isa::{Arithmetic, Isa, Number, Quad, Wide};
pub use lanes::{F64x4, Lanes, MOST_LANES, Real, converted, zeros};
pub use pack::Pack;
pub use pass::{Pass, UNIT_COST};
pub use pool::{Parts, ThreadPool};
pub use prefetch::{Span, prefetch, prefetch_finely, prefetch_part, streamed};
