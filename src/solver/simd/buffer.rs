//! Zeroed memory for the solver's arrays.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

/// From this size on, an array is mapped and asks for huge pages: a step streams through far
/// more small pages than the processor can keep addresses for.
const HUGE_PAGE: usize = 2 << 20;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

#[derive(Debug)]
enum Memory {
    Small(Vec<CacheLine>),
    Mapped(MmapMut),
}

/// It starts on a cache line.
#[derive(Debug)]
pub struct Buffer<T> {
    memory: Memory,
    bytes: usize,
    items: std::marker::PhantomData<T>,
}

impl<T> Buffer<T> {
    pub fn zeros(length: usize) -> Self {
        let bytes = length * size_of::<T>();
        let map =
            (bytes >= HUGE_PAGE / 2).then(|| MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)));
        let memory = match map {
            Some(Ok(map)) => {
                // Only a hint; without it the solver is merely slower.
                #[cfg(target_os = "linux")]
                map.advise(memmap2::Advice::HugePage).ok();
                Memory::Mapped(map)
            }
            _ => Memory::Small(vec![CacheLine::zeroed(); bytes.div_ceil(size_of::<CacheLine>())]),
        };
        Self { memory, bytes, items: std::marker::PhantomData }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        let all: &[u8] = match &self.memory {
            Memory::Small(lines) => bytemuck::cast_slice(lines),
            Memory::Mapped(map) => map,
        };
        bytemuck::cast_slice(&all[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let all: &mut [u8] = match &mut self.memory {
            Memory::Small(lines) => bytemuck::cast_slice_mut(lines),
            Memory::Mapped(map) => map,
        };
        bytemuck::cast_slice_mut(&mut all[..self.bytes])
    }
}
