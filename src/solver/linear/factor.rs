//! The block LDLᵀ factor of the pressure matrix, and substitution with it.

use std::ops::Range;

use crate::solver::simd::{
    Buffer, Isa, Kernels, Lanes, Span, Stored, WIDTH, Whole, prefetch, specialise, streamed,
};

/// How far ahead a solve asks for L.
const BYTES_AHEAD: isize = 6144;
/// And for the rows and units of a block column.
const COLUMNS_AHEAD: usize = 8;

/// Where one block column starts in `rows` and, in tiles, in `lower`.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub row: usize,
    pub tile: usize,
}

/// A tile is four rows of a block column, stored by columns.
pub struct Factor {
    /// The tiles of D⁻¹.
    pub diagonal: Buffer,
    /// The tiles of L below the diagonal: [`Lanes`], or [`Whole`] once it is rounded.
    pub lower: Buffer,
    /// For a rounded L, what 1 stands for in each column.
    pub units: Option<Vec<f64>>,
    /// The block rows of L.
    pub rows: Vec<u32>,
    pub starts: Vec<Start>,
    /// The first block column of the separators.
    pub top: usize,
}

/// One subtree's work space.
pub struct Scratch {
    /// The rows of one block column, end to end.
    column: Vec<Lanes>,
    /// What the subtree subtracts from the separators' rows.
    pub spill: Vec<f64>,
}

impl Factor {
    pub fn scratch(&self, modes: usize) -> Scratch {
        let tallest = self.starts.windows(2).map(|pair| pair[1].tile - pair[0].tile).max();
        Scratch {
            column: vec![Lanes::ZERO; tallest.unwrap_or(0).max(modes.div_ceil(WIDTH))],
            spill: vec![0.0; (self.starts.len() - 1 - self.top) * modes],
        }
    }

    pub fn bytes(&self, modes: usize) -> usize {
        let entry = if self.units.is_some() { size_of::<Whole>() } else { size_of::<Lanes>() };
        size_of_val(&self.diagonal[..]) + self.tile_count() * modes * entry
    }

    fn tile_count(&self) -> usize {
        self.starts.last().map_or(0, |end| end.tile)
    }

    /// Rounds L to 32-bit multiples of a unit for each column. That is as small as f32, and a
    /// hundred times as exact for the large entries, which are what counts.
    pub fn round(&mut self, modes: usize) {
        let mut buffer = Buffer::zeros((self.tile_count() * modes).div_ceil(2));
        let rounded: &mut [Whole] = bytemuck::cast_slice_mut(&mut buffer);
        let mut units = vec![f64::MIN_POSITIVE; (self.starts.len() - 1) * modes];
        for (pair, units) in self.starts.windows(2).zip(units.chunks_exact_mut(modes)) {
            let span = pair[0].tile * modes..pair[1].tile * modes;
            let exact = self.lower[span.clone()].chunks_exact(modes);
            for (unit, entries) in exact.clone().flat_map(|tile| (0..modes).zip(tile)) {
                let largest = Lanes(entries.0.map(f64::abs)).largest();
                units[unit] = units[unit].max(largest * Whole::RESOLUTION);
            }
            for (out, tile) in rounded[span].chunks_exact_mut(modes).zip(exact) {
                for ((out, entries), unit) in out.iter_mut().zip(tile).zip(&*units) {
                    *out = Whole::nearest(*entries, 1.0 / unit);
                }
            }
        }
        (self.lower, self.units) = (buffer, Some(units));
    }

    /// x ← D⁻¹L⁻¹x on the block columns from `first` that `x` covers.
    pub fn forward(&self, kernels: Kernels, first: usize, x: &mut [f64], scratch: &mut Scratch) {
        match self.units {
            None => specialise!(kernels, |isa| self
                .substitute_forward::<_, Lanes, B>(isa, first, x, scratch)),
            Some(_) => specialise!(kernels, |isa| self
                .substitute_forward::<_, Whole, B>(isa, first, x, scratch)),
        }
    }

    /// x ← L⁻ᵀx on the same columns, given the separators' solution `top`.
    pub fn backward(
        &self,
        kernels: Kernels,
        first: usize,
        x: &mut [f64],
        top: &[f64],
        scratch: &mut Scratch,
    ) {
        let column = &mut scratch.column;
        match self.units {
            None => specialise!(kernels, |isa| self
                .substitute_backward::<_, Lanes, B>(isa, first, x, top, column)),
            Some(_) => {
                specialise!(kernels, |isa| self
                    .substitute_backward::<_, Whole, B>(isa, first, x, top, column))
            }
        }
    }

    /// All the tiles of L. The buffer may be longer.
    #[inline(always)]
    fn tiles<T: Stored, const B: usize>(&self) -> &[[T; B]] {
        bytemuck::cast_slice::<_, T>(&self.lower).as_chunks().0
    }

    /// The tiles of one block column, and its block rows.
    #[inline(always)]
    fn column(&self, index: usize) -> (Range<usize>, &[u32]) {
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        (start.tile..end.tile, &self.rows[start.row..end.row])
    }

    #[inline(always)]
    fn prefetch_column<I: Isa, const B: usize>(&self, isa: I, index: usize) {
        if let (Some(units), Some(start)) = (&self.units, self.starts.get(index)) {
            let rows = Span::item(&self.rows, start.row).sized::<[u32; 32]>();
            prefetch(isa, [rows, Span::at::<[f64; B], _>(units, index)]);
        }
    }

    /// `values` times the units of a block column.
    #[inline(always)]
    fn in_units<const B: usize>(&self, index: usize, mut values: [f64; B]) -> [f64; B] {
        if let Some(units) = &self.units {
            let units = &units.as_chunks::<B>().0[index];
            for m in 0..B {
                values[m] *= units[m];
            }
        }
        values
    }

    #[inline(always)]
    fn substitute_forward<I: Isa, T: Stored, const B: usize>(
        &self,
        isa: I,
        first: usize,
        x: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let (x, spill) = (x.as_chunks_mut::<B>().0, scratch.spill.as_chunks_mut::<B>().0);
        let (tiles, height) = (self.tiles::<T, B>(), B.div_ceil(WIDTH));
        let diagonal = &self.diagonal.as_chunks::<B>().0[first * height..];
        for index in 0..x.len() {
            self.prefetch_column::<I, B>(isa, first + index + COLUMNS_AHEAD);
            let known = x[index];
            multiply(isa, &diagonal[index * height..][..height], known, &mut scratch.column);
            x[index].copy_from_slice(&bytemuck::cast_slice(&scratch.column)[..B]);
            let (span, rows) = self.column(first + index);
            multiply(isa, &tiles[span], self.in_units(first + index, known), &mut scratch.column);
            let changes = bytemuck::cast_slice::<_, f64>(&scratch.column).as_chunks::<B>().0;
            for (&row, change) in rows.iter().zip(changes) {
                let target = match x.get_mut(row as usize - first) {
                    Some(inside) => inside,
                    None => &mut spill[row as usize - self.top],
                };
                for m in 0..B {
                    target[m] -= change[m];
                }
            }
        }
    }

    #[inline(always)]
    fn substitute_backward<I: Isa, T: Stored, const B: usize>(
        &self,
        isa: I,
        first: usize,
        x: &mut [f64],
        top: &[f64],
        column: &mut [Lanes],
    ) {
        let (x, top) = (x.as_chunks_mut::<B>().0, top.as_chunks::<B>().0);
        let tiles = self.tiles::<T, B>();
        for index in (0..x.len()).rev() {
            let (span, rows) = self.column(first + index);
            self.prefetch_column::<I, B>(isa, (first + index).saturating_sub(COLUMNS_AHEAD));
            let column = &mut column[..span.len()];
            if let Some(padded) = column.last_mut() {
                *padded = Lanes::ZERO;
            }
            let known = bytemuck::cast_slice_mut::<_, f64>(column).as_chunks_mut::<B>().0;
            for (&row, out) in rows.iter().zip(known) {
                *out = match x.get(row as usize - first) {
                    Some(inside) => *inside,
                    None => top[row as usize - self.top],
                };
            }
            let mut sums = [isa.pack(0.0); B];
            // Backwards like the columns, so that memory is read in one direction.
            let tiles = streamed(isa, tiles[span].iter().rev(), -BYTES_AHEAD);
            for (tile, &known) in tiles.zip(column.iter().rev()) {
                for m in 0..B {
                    sums[m] = sums[m].plus(tile[m].load(isa), known);
                }
            }
            let mut totals = [0.0; B];
            for m in 0..B {
                totals[m] = sums[m].lanes.sum();
            }
            let totals = self.in_units(first + index, totals);
            for m in 0..B {
                x[index][m] -= totals[m];
            }
        }
    }
}

/// Writes `tiles` times `known` to the start of `out`.
#[inline(always)]
fn multiply<I: Isa, T: Stored, const B: usize>(
    isa: I,
    tiles: &[[T; B]],
    known: [f64; B],
    out: &mut [Lanes],
) {
    for (tile, out) in streamed(isa, tiles.iter(), BYTES_AHEAD).zip(out) {
        let mut sums = [isa.pack(0.0); 2];
        for m in 0..B {
            sums[m % 2] = sums[m % 2].plus(tile[m].load(isa), known[m]);
        }
        *out = (sums[0] + sums[1]).lanes;
    }
}
