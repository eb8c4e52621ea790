//! Fetching the next batch's data while the present one is worked on.
//!
//! A kernel reads a few kilobytes from each of several arrays and then computes, so the processor's
//! own prefetcher never gets ahead. On a mesh too large for the cache the waits would add to the
//! arithmetic; requests spread over a kernel's nodes let the two overlap. Small rows must be asked
//! for too, or their misses queue behind the large ones.

use super::lanes::{Isa, WIDTH};
use super::layout::{Batch, Layout};

const CACHE_LINE: usize = 64;

/// A row that is wanted soon. Its address is never read through.
#[derive(Clone, Copy)]
pub struct Wanted {
    start: *const u8,
    bytes: usize,
}

impl Wanted {
    /// The `T` that lies `offset` of them after `first`, which may be past the end.
    #[inline(always)]
    pub fn at<T, U>(first: &[U], offset: usize) -> Self {
        let start = first.as_ptr().cast::<T>().wrapping_add(offset).cast();
        Self { start, bytes: size_of::<T>() }
    }

    #[inline(always)]
    pub fn item<T>(all: &[T], index: usize) -> Self {
        Self::at::<T, T>(all, index)
    }

    /// As much as `here`, that many `bytes` from it.
    #[inline(always)]
    pub fn beyond<T>(here: &T, bytes: isize) -> Self {
        let start = std::ptr::from_ref(here).cast::<u8>().wrapping_offset(bytes);
        Self { start, bytes: size_of::<T>() }
    }

    /// The same start with the length of a `T`, so that a choice of rows has one constant length.
    #[inline(always)]
    pub fn sized<T>(self) -> Self {
        Self { bytes: size_of::<T>(), ..self }
    }
}

/// Asks for share `part` out of `parts` of each of `rows`.
#[inline(always)]
pub fn fetch<I: Isa, const K: usize>(isa: I, rows: &[Wanted; K], part: usize, parts: usize) {
    for k in 0..K {
        let lines = rows[k].bytes.div_ceil(CACHE_LINE * parts);
        for line in 0..lines {
            isa.prefetch(rows[k].start.wrapping_add((part * lines + line) * CACHE_LINE));
        }
    }
}

#[inline(always)]
pub fn fetch_whole<I: Isa, const K: usize>(isa: I, rows: [Wanted; K]) {
    fetch(isa, &rows, 0, 1);
}

/// Asks for the faces that `facing` names, as in [`Batch::facing`].
#[inline(always)]
pub fn fetch_facing<I: Isa, T>(isa: I, faces: &[T], facing: &[u32; WIDTH]) {
    for lane in 0..WIDTH {
        fetch_whole(isa, [Wanted::item(faces, facing[lane] as usize / WIDTH)]);
    }
}

/// Each of `batches` with the one that follows it, whose [`Batch`] has been fetched by then. The
/// last is followed by itself.
#[inline(always)]
pub fn with_next<I: Isa>(
    isa: I,
    layout: &Layout,
    batches: &[usize],
) -> impl Iterator<Item = (usize, usize)> {
    (0..batches.len()).map(
        #[inline(always)]
        move |k| {
            let after = |count: usize| batches[(k + count).min(batches.len() - 1)];
            fetch_whole(isa, [Wanted::item::<Batch>(&layout.batches, after(3))]);
            (batches[k], after(1))
        },
    )
}
