//! The block LDLᵀ factor of the pressure matrix, and substitution with it.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::solver::simd::{
    Arithmetic, Buffer, Isa, Kernels, Kind, Lanes, Scalar, Span, Tile, prefetch, specialise,
    streamed, zeros,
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

/// The tiles of L below the diagonal.
pub enum Lower {
    Exact(Buffer<f64>),
    /// With what 1 stands for in each column.
    Rounded(Buffer<i32>, Vec<f64>),
}

/// A tile is as many rows of a block column as a vector has lanes, stored by columns.
pub struct Factor {
    pub kernels: Kernels,
    /// The tiles of D⁻¹.
    pub diagonal: Buffer<f64>,
    pub lower: Lower,
    /// The block rows of L.
    pub rows: Vec<u32>,
    pub starts: Vec<Start>,
    /// The first block column of the separators.
    pub top: usize,
}

/// One piece's work space.
pub struct Scratch {
    /// The rows of one block column, end to end.
    column: Buffer<f64>,
    /// What the piece subtracts from the separators' rows.
    pub spill: Vec<f64>,
}

impl Factor {
    pub fn scratch(&self, modes: usize) -> Scratch {
        let tallest = self.starts.windows(2).map(|pair| pair[1].tile - pair[0].tile).max();
        let height = self.kernels.tile.width;
        Scratch {
            column: Buffer::zeros(tallest.unwrap_or(0).max(modes.div_ceil(height)) * height),
            spill: vec![0.0; (self.starts.len() - 1 - self.top) * modes],
        }
    }

    pub fn bytes(&self, modes: usize) -> usize {
        let kind = if matches!(self.lower, Lower::Exact(_)) { Kind::Double } else { Kind::Whole };
        size_of_val(&self.diagonal[..]) + self.entries(modes) * kind.bytes()
    }

    fn entries(&self, modes: usize) -> usize {
        self.starts.last().map_or(0, |end| end.tile) * modes * self.kernels.tile.width
    }

    /// Rounds L to whole multiples of a unit for each column.
    pub fn round(&mut self, modes: usize) {
        let (Lower::Exact(exact), height) = (&self.lower, self.kernels.tile.width) else { return };
        let mut rounded = Buffer::<i32>::zeros(self.entries(modes));
        let mut units = vec![f64::MIN_POSITIVE; (self.starts.len() - 1) * modes];
        for (pair, units) in self.starts.windows(2).zip(units.chunks_exact_mut(modes)) {
            let span = pair[0].tile * modes * height..pair[1].tile * modes * height;
            let columns = exact[span.clone()].chunks_exact(height).zip((0..modes).cycle());
            for (entries, m) in columns.clone() {
                let largest = entries
                    .iter()
                    .fold(0.0, |most, entry| if entry.abs() > most { entry.abs() } else { most });
                units[m] = units[m].max(largest * Kind::RESOLUTION);
            }
            for (out, (entries, m)) in rounded[span].chunks_exact_mut(height).zip(columns) {
                let scale = units[m].recip();
                out.iter_mut()
                    .zip(entries)
                    .for_each(|(out, entry)| *out = i32::nearest(entry * scale));
            }
        }
        self.lower = Lower::Rounded(rounded, units);
    }

    /// x ← D⁻¹L⁻¹x on the block columns from `first` that `x` covers.
    pub fn forward(&self, first: usize, x: &mut [f64], scratch: &mut Scratch) {
        specialise!(self.kernels, |isa| match &self.lower {
            Lower::Exact(lower) =>
                self.substitute_forward::<_, _, B>(isa, exact(isa, lower), first, x, scratch),
            Lower::Rounded(lower, _) =>
                self.substitute_forward::<_, _, B>(isa, rounded(isa, lower), first, x, scratch),
        })
    }

    /// x ← L⁻ᵀx on the same columns, given the solution `top` of all the last places.
    pub fn backward(&self, first: usize, x: &mut [f64], top: &[f64], scratch: &mut Scratch) {
        let column = &mut scratch.column[..];
        specialise!(self.kernels, |isa| match &self.lower {
            Lower::Exact(lower) =>
                self.substitute_backward::<_, _, B>(isa, exact(isa, lower), first, (x, top), column),
            Lower::Rounded(lower, _) => self.substitute_backward::<_, _, B>(
                isa,
                rounded(isa, lower),
                first,
                (x, top),
                column
            ),
        })
    }

    /// The tiles of one block column, and its block rows.
    #[inline(always)]
    fn column(&self, index: usize) -> (Range<usize>, &[u32]) {
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        (start.tile..end.tile, &self.rows[start.row..end.row])
    }

    #[inline(always)]
    fn prefetch_column<I: Isa, const B: usize>(&self, isa: I, index: usize) {
        if let (Lower::Rounded(_, units), Some(start)) = (&self.lower, self.starts.get(index)) {
            prefetch(
                isa,
                [Span::item(&self.rows, start.row), Span::at::<[f64; B], _>(units, index)],
            );
        }
    }

    /// `values` times the units of a block column.
    #[inline(always)]
    fn in_units<const B: usize>(&self, index: usize, mut values: [f64; B]) -> [f64; B] {
        if let Lower::Rounded(_, units) = &self.lower {
            let units = &units.as_chunks::<B>().0[index];
            for m in 0..B {
                values[m] *= units[m];
            }
        }
        values
    }

    #[inline(always)]
    fn substitute_forward<I: Isa, T: Lanes, const B: usize>(
        &self,
        isa: I,
        (tiles, load): (&[[T; B]], impl Fn(T) -> Tile<I>),
        first: usize,
        x: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let (x, spill) = (x.as_chunks_mut::<B>().0, scratch.spill.as_chunks_mut::<B>().0);
        let (column, height) =
            (cast_slice_mut::<_, Tile<I>>(&mut scratch.column), B.div_ceil(T::WIDTH));
        let (diagonal, unchanged) = exact::<I, B>(isa, &self.diagonal);
        for index in 0..x.len() {
            self.prefetch_column::<I, B>(isa, first + index + COLUMNS_AHEAD);
            let known = x[index];
            multiply(
                isa,
                (&diagonal[(first + index) * height..][..height], &unchanged),
                known,
                column,
            );
            x[index].copy_from_slice(&cast_slice(column)[..B]);
            let (span, rows) = self.column(first + index);
            multiply(isa, (&tiles[span], &load), self.in_units(first + index, known), column);
            for (&row, &change) in rows.iter().zip(cast_slice::<_, f64>(column).as_chunks::<B>().0)
            {
                let target = match x.get_mut(row as usize - first) {
                    Some(inside) => inside,
                    None => &mut spill[row as usize - self.top],
                };
                *target = less(*target, change);
            }
        }
    }

    #[inline(always)]
    fn substitute_backward<I: Isa, T: Lanes, const B: usize>(
        &self,
        isa: I,
        (tiles, load): (&[[T; B]], impl Fn(T) -> Tile<I>),
        first: usize,
        (x, top): (&mut [f64], &[f64]),
        column: &mut [f64],
    ) {
        let (x, top) = (x.as_chunks_mut::<B>().0, top.as_chunks::<B>().0);
        let (column, top_first) =
            (cast_slice_mut::<_, Tile<I>>(column), self.starts.len() - 1 - top.len());
        for index in (0..x.len()).rev() {
            let (span, rows) = self.column(first + index);
            self.prefetch_column::<I, B>(isa, (first + index).saturating_sub(COLUMNS_AHEAD));
            let column = &mut column[..span.len()];
            if let Some(padded) = column.last_mut() {
                *padded = zeros();
            }
            for (&row, out) in
                rows.iter().zip(cast_slice_mut::<_, f64>(column).as_chunks_mut::<B>().0)
            {
                *out = match x.get(row as usize - first) {
                    Some(inside) => *inside,
                    None => top[row as usize - top_first],
                };
            }
            let mut sums = [isa.tile().pack(0.0); B];
            // Backwards like the columns, so that memory is read in one direction.
            let tiles = streamed(isa, tiles[span].iter().rev(), -BYTES_AHEAD);
            for (tile, &known) in tiles.zip(column.iter().rev()) {
                for m in 0..B {
                    sums[m] = sums[m].plus(load(tile[m]), known);
                }
            }
            let mut totals = [0.0; B];
            for m in 0..B {
                totals[m] = sums[m].lanes.sum();
            }
            x[index] = less(x[index], self.in_units(first + index, totals));
        }
    }
}

/// Tiles, and how to load a column of one.
type Tiles<'a, T, const B: usize, Load> = (&'a [[T; B]], Load);

/// `entries` may go on past the last tile.
#[inline(always)]
fn exact<I: Isa, const B: usize>(
    _: I,
    entries: &[f64],
) -> Tiles<'_, Tile<I>, B, impl Fn(Tile<I>) -> Tile<I>> {
    (
        cast_slice::<_, Tile<I>>(entries).as_chunks().0,
        #[inline(always)]
        |lanes| lanes,
    )
}

#[inline(always)]
fn rounded<I: Isa, const B: usize>(
    isa: I,
    entries: &[i32],
) -> Tiles<'_, I::Whole, B, impl Fn(I::Whole) -> Tile<I>> {
    (
        cast_slice::<_, I::Whole>(entries).as_chunks().0,
        #[inline(always)]
        move |lanes| isa.load_whole(lanes),
    )
}

#[inline(always)]
fn less<const B: usize>(mut values: [f64; B], other: [f64; B]) -> [f64; B] {
    for m in 0..B {
        values[m] -= other[m];
    }
    values
}

/// Writes `tiles` times `known` to the start of `out`.
#[inline(always)]
fn multiply<I: Isa, T: Lanes, const B: usize>(
    isa: I,
    (tiles, load): (&[[T; B]], &impl Fn(T) -> Tile<I>),
    known: [f64; B],
    out: &mut [Tile<I>],
) {
    for (tile, out) in streamed(isa, tiles.iter(), BYTES_AHEAD).zip(out) {
        let mut sums = [isa.tile().pack(0.0); 2];
        for m in 0..B {
            sums[m % 2] = sums[m % 2].plus(load(tile[m]), known[m]);
        }
        *out = (sums[0] + sums[1]).lanes;
    }
}
