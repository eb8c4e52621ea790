//! Prefetching the next batch's data while the present one is worked on.
//!
//! A kernel reads a few kilobytes from each of several arrays and then computes, so the hardware
//! prefetcher never gets ahead. On a mesh too large for the cache, the waits would add to the
//! arithmetic. Requests that are spread evenly over a kernel let the two overlap. A burst does not,
//! because the processor seems to drop what it has no room for. Small rows and indices must be
//! prefetched too, or their misses queue behind the large ones.

use super::isa::Isa;

/// The bytes in a cache line of x86-64, the only target that prefetches.
const CACHE_LINE: usize = 64;

/// Memory that will be read soon. Its address is never read through.
#[derive(Clone, Copy)]
pub struct Span {
    start: *const u8,
    bytes: usize,
    /// This is a flag, rather than a length of 0, so that the loops over the length unroll.
    is_wanted: bool,
}

impl Span {
    pub const NOTHING: Self = Self { start: std::ptr::null(), bytes: 0, is_wanted: false };

    /// The `T` that lies `offset` of them after `first`, which may be past the end.
    #[inline(always)]
    pub fn at<T, U>(first: &[U], offset: usize) -> Self {
        let start = first.as_ptr().cast::<T>().wrapping_add(offset).cast();
        Self { start, bytes: size_of::<T>(), is_wanted: true }
    }

    #[inline(always)]
    pub fn item<T>(all: &[T], index: usize) -> Self {
        Self::at::<T, T>(all, index)
    }

    /// The same start with the length of a `T`, so that a choice of rows has one constant length.
    #[inline(always)]
    pub fn sized<T>(self) -> Self {
        Self { bytes: size_of::<T>(), ..self }
    }

    #[inline(always)]
    pub fn times(self, count: usize) -> Self {
        Self { bytes: self.bytes * count, ..self }
    }

    #[inline(always)]
    pub fn only_if(self, is_wanted: bool) -> Self {
        Self { is_wanted: self.is_wanted && is_wanted, ..self }
    }

    /// The span of the same length that lies `index` lengths further on.
    #[inline(always)]
    pub fn nth(self, index: usize) -> Self {
        Self { start: self.start.wrapping_add(index * self.bytes), ..self }
    }

    /// The first or the second half.
    #[inline(always)]
    pub fn half(self, which: usize) -> Self {
        Self { bytes: self.bytes / 2, ..self }.nth(which)
    }
}

/// Prefetches part number `part`, out of `parts`, of each of `spans`.
#[inline(always)]
pub fn prefetch_part<I: Isa, const K: usize>(isa: I, spans: &[Span; K], part: usize, parts: usize) {
    for k in 0..K {
        let lines = spans[k].bytes.div_ceil(CACHE_LINE * parts);
        if spans[k].is_wanted {
            for line in 0..lines {
                isa.prefetch(spans[k].start.wrapping_add((part * lines + line) * CACHE_LINE));
            }
        }
    }
}

/// The same for so many `parts` that parts of whole cache lines would run far past a span's end.
/// These parts overlap instead.
#[inline(always)]
pub fn prefetch_finely<I: Isa, const K: usize>(
    isa: I,
    spans: &[Span; K],
    part: usize,
    parts: usize,
) {
    for k in 0..K {
        let lines = spans[k].bytes.div_ceil(CACHE_LINE);
        // This is in fixed point, because a division would cost more than the calling loop.
        let first = (part * (lines << 16).div_ceil(parts)) >> 16;
        let start = spans[k].start.wrapping_add(first * CACHE_LINE);
        prefetch_part(isa, &[Span { start, ..spans[k] }], 0, parts);
    }
}

#[inline(always)]
pub fn prefetch<I: Isa, const K: usize>(isa: I, spans: [Span; K]) {
    prefetch_part(isa, &spans, 0, 1);
}

/// Yields `items`, and for each prefetches the memory `bytes` further on into the L1 cache.
#[inline(always)]
pub fn streamed<'a, I: Isa, T: 'a>(
    isa: I,
    items: impl Iterator<Item = &'a T>,
    bytes: isize,
) -> impl Iterator<Item = &'a T> {
    items.inspect(
        #[inline(always)]
        move |&item| {
            let start = std::ptr::from_ref(item).cast::<u8>().wrapping_offset(bytes);
            for line in 0..size_of::<T>().div_ceil(CACHE_LINE) {
                isa.prefetch_near(start.wrapping_add(line * CACHE_LINE));
            }
        },
    )
}
