//! Zeroed memory for the solver's arrays.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

/// The size of a huge page on x86-64. An array of half this size or more is mapped and asks for
/// huge pages, because a step streams through far more small pages than the TLB holds.
const HUGE_PAGE: usize = 2 << 20;
/// Each array starts this much later in its page than the one before. Otherwise the rows of one
/// batch would all fall into the same cache sets. An odd number of cache lines reaches every set.
const STAGGER: usize = 89 * size_of::<CacheLine>();

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

#[derive(Debug)]
enum Allocation {
    Small(Vec<CacheLine>),
    Mapped(MmapMut),
}

/// An array that starts on a cache line.
#[derive(Debug)]
pub struct Buffer<T> {
    memory: Allocation,
    start: usize,
    end: usize,
    items: std::marker::PhantomData<T>,
}

impl<T> Buffer<T> {
    pub fn zeros(length: usize) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let within = if length * size_of::<T>() >= HUGE_PAGE / 2 { 64 << 10 } else { 4 << 10 };
        let start = COUNT.fetch_add(1, Ordering::Relaxed) % 1024 * STAGGER % within;
        let bytes = start + length * size_of::<T>();
        let map =
            (bytes >= HUGE_PAGE / 2).then(|| MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)));
        let memory = match map {
            Some(Ok(map)) => {
                // Only a hint; without it the solver is merely slower.
                #[cfg(target_os = "linux")]
                map.advise(memmap2::Advice::HugePage).ok();
                Allocation::Mapped(map)
            }
            _ => {
                Allocation::Small(vec![CacheLine::zeroed(); bytes.div_ceil(size_of::<CacheLine>())])
            }
        };
        Self { memory, start, end: bytes, items: std::marker::PhantomData }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        let all: &[u8] = match &self.memory {
            Allocation::Small(lines) => bytemuck::cast_slice(lines),
            Allocation::Mapped(map) => map,
        };
        bytemuck::cast_slice(&all[self.start..self.end])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let all: &mut [u8] = match &mut self.memory {
            Allocation::Small(lines) => bytemuck::cast_slice_mut(lines),
            Allocation::Mapped(map) => map,
        };
        bytemuck::cast_slice_mut(&mut all[self.start..self.end])
    }
}
