//! Zeroed memory for the solver's arrays.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use super::lanes::Lanes;

/// From this size on, an array is mapped and asks for huge pages: a step streams through far
/// more small pages than the processor can keep addresses for.
const HUGE_PAGE: usize = 2 << 20;

#[derive(Debug)]
pub enum Buffer {
    Small(Vec<Lanes>),
    Mapped(MmapMut, usize),
}

impl Buffer {
    pub fn zeros(length: usize) -> Self {
        let bytes = length * size_of::<Lanes>();
        match (bytes >= HUGE_PAGE / 2).then(|| MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)))
        {
            Some(Ok(map)) => {
                // Only a hint; without it the solver is merely slower.
                #[cfg(target_os = "linux")]
                map.advise(memmap2::Advice::HugePage).ok();
                Self::Mapped(map, bytes)
            }
            _ => Self::Small(vec![Lanes::ZERO; length]),
        }
    }
}

impl Deref for Buffer {
    type Target = [Lanes];

    #[inline(always)]
    fn deref(&self) -> &[Lanes] {
        match self {
            Self::Small(lanes) => lanes,
            Self::Mapped(map, bytes) => bytemuck::cast_slice(&map[..*bytes]),
        }
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Lanes] {
        match self {
            Self::Small(lanes) => lanes,
            Self::Mapped(map, bytes) => bytemuck::cast_slice_mut(&mut map[..*bytes]),
        }
    }
}
