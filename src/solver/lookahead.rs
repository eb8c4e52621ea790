//! Fetching the next batch's data while the present one is worked on.
//!
//! A kernel reads a few kilobytes from each of several arrays and then computes, so the processor's
//! own prefetcher never gets ahead. On a mesh too large for the cache the waits would add to the
//! arithmetic; requests spread over a kernel's nodes let the two overlap.

use super::lanes::Isa;

const CACHE_LINE: usize = 64;
/// Values on faces are fetched this many batches early, because the neighbours read them too.
pub const NEIGHBOURS_AHEAD: usize = 8;

/// A row of a field that is wanted soon. Its address is never read through.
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

/// Each of `batches` with the one that follows it; the last is followed by itself.
#[inline(always)]
pub fn with_next(batches: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    (0..batches.len()).map(|k| (batches[k], batches[(k + 1).min(batches.len() - 1)]))
}
