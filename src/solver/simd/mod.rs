//! How the solver uses the processor: vector lanes, their storage, prefetching and threads.
//!
//! It knows nothing of flow. Cells come in batches, one to a lane of [`Lanes`]. A [`Field`] has a
//! row for each batch, a [`Pass`] shares the batches out among a [`Team`], and [`specialise`] picks
//! the compiled copy of a kernel.

mod buffer;
mod dispatch;
mod field;
mod handover;
mod lanes;
mod pass;
mod prefetch;
mod stored;
mod team;
mod waiting;

pub use buffer::Buffer;
#[cfg(target_arch = "x86_64")]
pub use dispatch::once;
pub use dispatch::{Kernels, out_of_line};
pub(crate) use dispatch::{by_degree, specialise};
pub use field::{Field, Rows};
pub use lanes::{Isa, Lanes, Pack, Portable, WIDTH};
pub use pass::{Pass, UNIT_COST};
pub use prefetch::{Span, prefetch, prefetch_part, streamed};
pub use stored::{Single, Stored, Whole};
pub use team::Team;
