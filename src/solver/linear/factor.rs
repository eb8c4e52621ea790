//! The block LDLᵀ factor of the pressure matrix, and substitution with it.
//!
//! With D = CCᵀ, a block column is stored as one panel P = [−sC⁻¹; L], where s makes the two parts
//! alike in size. The forward sweep applies P and the backward sweep Pᵀ, so the solve is symmetric
//! however P is rounded.
//!
//! Most panels belong to a supernode: each has the rows of the panel before it, without that
//! panel's diagonal. The backward sweep gathers a supernode's rows only once.

use std::ops::Range;

use bytemuck::cast_slice;
use faer::MatRef;

use crate::element::{MAX_MODES, mode_count};
use crate::solver::simd::{
    Arithmetic, Field, Isa, Kernels, Lanes, Real, Slot, Span, prefetch, specialise, streamed, zeros,
};

/// How far ahead a solve prefetches the panels. A design choice: it must cover the latency of
/// memory, and stay a small part of the L1 cache.
const PREFETCH_BYTES: isize = 6144;
/// The same for the panels' row indices and scales, in block columns.
const PREFETCH_COLUMNS: usize = 8;

/// Which of an instruction set's numbers hold the panels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    /// [`Isa::Stored`], applied in f64.
    Stored,
    /// [`Isa::Compact`], applied in the working precision.
    Compact,
}

#[derive(Clone, Copy, Default)]
struct Start {
    /// Where a panel starts in `rows` and in `tiles`.
    row: usize,
    tile: usize,
    /// How many panels of its supernode come before it.
    depth: usize,
}

pub struct Factor {
    kernels: Kernels,
    storage: Storage,
    /// A tile is as many rows of a panel as a vector has lanes, stored by columns.
    tiles: Field,
    /// For each panel, the fixed-point scale of each column, and then 1/s².
    units: Vec<f64>,
    /// The block rows of L.
    rows: Vec<u32>,
    starts: Vec<Start>,
    /// The first block column of the separators.
    pub top: usize,
}

/// One piece's work space.
pub struct Scratch {
    /// The rows of one panel or supernode, end to end.
    column: Field,
    /// What the piece subtracts from the separators' rows.
    pub separator_update: Vec<f64>,
}

impl Factor {
    /// An empty factor with room for panels of these `heights`.
    pub fn new(
        kernels: Kernels,
        storage: Storage,
        heights: impl Iterator<Item = usize>,
        top: usize,
    ) -> Self {
        let count = heights.map(|height| height.div_ceil(kernels.width())).sum();
        let format = if storage == Storage::Stored { kernels.stored } else { kernels.compact };
        let tiles = Field::zeros(format, count, mode_count(kernels.degree));
        Self {
            kernels,
            storage,
            tiles,
            units: Vec::new(),
            rows: Vec::new(),
            starts: vec![Start::default()],
            top,
        }
    }

    /// Adds the next block column, from [C⁻¹; L] and the block `rows` of L. A supernode never spans
    /// two pieces of the tree.
    pub fn push(&mut self, panel: MatRef<f64>, rows: &[u32], begins_piece: bool) {
        if !begins_piece {
            self.extend_supernode(rows);
        }
        let (modes, width, first) =
            (self.modes(), self.kernels.width(), self.starts[self.columns()].tile);
        let (inverse, lower) = panel.split_at_row(modes);
        let s = lower.norm_max().clamp(0.1, 1.0) / inverse.norm_max();
        let unit = |m: usize| {
            let largest = (s * inverse.col(m).norm_max()).max(lower.col(m).norm_max());
            self.tiles.resolution().map_or(1.0, |resolution| largest * resolution)
        };
        let units: Vec<f64> = (0..modes).map(unit).collect();
        let (scales, mut entries): (Vec<f64>, _) =
            (units.iter().map(|unit| unit.recip()).collect(), [0.0; MAX_MODES]);
        for row in 0..panel.nrows() {
            let factor = if row < modes { -s } else { 1.0 };
            (0..modes).for_each(|m| entries[m] = panel[(row, m)] * factor * scales[m]);
            self.tiles.write(
                Slot { batch: first + row / width, lane: row % width },
                0,
                &entries[..modes],
            );
        }
        self.units.extend(units.into_iter().chain([s.powi(-2)]));
        self.rows.extend_from_slice(rows);
        let tile = first + panel.nrows().div_ceil(width);
        self.starts.push(Start { row: self.rows.len(), tile, depth: 0 });
    }

    /// Adds the next panel to the last one's supernode, if its `rows` allow that.
    fn extend_supernode(&mut self, rows: &[u32]) {
        let own = self.columns() as u32;
        if let [.., last, next] = &mut self.starts[..]
            && self.rows[last.row..].split_first() == Some((&own, rows))
        {
            next.depth = last.depth + 1;
        }
    }

    pub fn modes(&self) -> usize {
        mode_count(self.kernels.degree)
    }

    /// The number of block columns.
    pub fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn scratch(&self) -> Scratch {
        let tallest = self.starts.windows(2).map(|pair| pair[1].tile - pair[0].tile).max();
        Scratch {
            // The last tile of a later panel in a supernode may reach past that of the first.
            column: Field::zeros(self.kernels.wide, 1, tallest.unwrap_or(0) + 1),
            separator_update: vec![0.0; (self.columns() - self.top) * self.modes()],
        }
    }

    pub fn bytes(&self) -> usize {
        self.tiles.typed::<u8>().len()
    }

    pub fn is_exact(&self) -> bool {
        self.tiles.resolution().is_none()
    }

    /// x ← C⁻¹L⁻¹x/s on the block columns from `first` that `x` covers.
    pub fn forward(&self, first: usize, x: &mut [f64], scratch: &mut Scratch) {
        specialise!(self.kernels, |isa| match self.storage {
            Storage::Stored =>
                self.substitute_forward::<_, _, B>(isa, Stored(isa), first, x, scratch),
            Storage::Compact =>
                self.substitute_forward::<_, _, B>(isa, Compact(isa), first, x, scratch),
        })
    }

    /// x ← sL⁻ᵀC⁻ᵀx on the same columns, given the solution `top` at all the last positions.
    pub fn backward(&self, first: usize, x: &mut [f64], top: &[f64], scratch: &mut Scratch) {
        specialise!(self.kernels, |isa| match self.storage {
            Storage::Stored =>
                self.substitute_backward::<_, _, B>(isa, Stored(isa), first, (x, top), scratch),
            Storage::Compact =>
                self.substitute_backward::<_, _, B>(isa, Compact(isa), first, (x, top), scratch),
        })
    }

    /// The tiles of one panel, its block rows and its scales. Those of the panel `later` are
    /// prefetched.
    #[inline(always)]
    fn panel<I: Isa, const B: usize>(
        &self,
        isa: I,
        index: usize,
        later: usize,
    ) -> (Range<usize>, &[u32], &[f64]) {
        if let Some(start) = self.starts.get(later) {
            let units = Span::item(&self.units, later * (B + 1)).times(B + 1);
            prefetch(isa, [Span::item(&self.rows, start.row), units]);
        }
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        (
            start.tile..end.tile,
            &self.rows[start.row..end.row],
            &self.units[index * (B + 1)..][..B + 1],
        )
    }

    #[inline(always)]
    fn substitute_forward<I: Isa, R: Reader, const B: usize>(
        &self,
        isa: I,
        reader: R,
        first: usize,
        x: &mut [f64],
        Scratch { column, separator_update }: &mut Scratch,
    ) {
        let (x, separator_update) =
            (x.as_chunks_mut::<B>().0, separator_update.as_chunks_mut::<B>().0);
        let (tiles, column) =
            (self.tiles.typed::<[R::Entries; B]>(), column.typed_mut::<Vector<R>>());
        for index in 0..x.len() {
            let (span, rows, units) =
                self.panel::<I, B>(isa, first + index, first + index + PREFETCH_COLUMNS);
            let mut known = [zeros(); B];
            for m in 0..B {
                known[m] = Vector::<R>::splat(x[index][m] * units[m]);
            }
            for (tile, out) in streamed(isa, tiles[span].iter(), PREFETCH_BYTES).zip(&mut *column) {
                let mut sums = [reader.arithmetic().pack(0.0); 2];
                for m in 0..B {
                    sums[m % 2] = sums[m % 2].plus(reader.load(tile[m]), known[m]);
                }
                *out = (sums[0] + sums[1]).lanes;
            }
            let blocks = cast_slice::<_, Number<R>>(column).as_chunks::<B>().0;
            x[index] = widened(blocks[0]).map(|value| value * -units[B]);
            for (&row, &change) in rows.iter().zip(&blocks[1..]) {
                let target = match x.get_mut(row as usize - first) {
                    Some(inside) => inside,
                    None => &mut separator_update[row as usize - self.top],
                };
                *target = difference(*target, widened(change));
            }
        }
    }

    #[inline(always)]
    fn substitute_backward<I: Isa, R: Reader, const B: usize>(
        &self,
        isa: I,
        reader: R,
        first: usize,
        (x, top): (&mut [f64], &[f64]),
        Scratch { column, .. }: &mut Scratch,
    ) {
        let (x, top) = (x.as_chunks_mut::<B>().0, top.as_chunks::<B>().0);
        let (stored, supernode) =
            (self.tiles.typed::<[R::Entries; B]>(), column.typed_mut::<Number<R>>());
        let (top_first, width) = (self.columns() - top.len(), Vector::<R>::WIDTH);
        for index in (0..x.len()).rev() {
            let (tiles, rows, units) = self.panel::<I, B>(
                isa,
                first + index,
                (first + index).wrapping_sub(PREFETCH_COLUMNS),
            );
            let column = &mut supernode[self.starts[first + index].depth * B..];
            let ends_supernode = self.starts[first + index + 1].depth == 0;
            if ends_supernode {
                column[(rows.len() + 1) * B..][..width].fill(zeros());
                for (&row, out) in rows.iter().zip(&mut column.as_chunks_mut::<B>().0[1..]) {
                    *out = narrowed(match x.get(row as usize - first) {
                        Some(inside) => *inside,
                        None => top[row as usize - top_first],
                    });
                }
            }
            column.as_chunks_mut::<B>().0[0] = narrowed(x[index]);
            let (mut sums, known) =
                ([zeros(); B], column[..tiles.len() * width].chunks_exact(width));
            // The tiles are taken backwards, like the columns, so that memory is read in one
            // direction.
            for (tile, known) in
                streamed(isa, stored[tiles].iter().rev(), -PREFETCH_BYTES).zip(known.rev())
            {
                let known = unaligned(known);
                for m in 0..B {
                    sums[m] = reader.arithmetic().neg_mul_add(reader.load(tile[m]), known, sums[m]);
                }
            }
            let mut totals = reader.totals(sums);
            for m in 0..B {
                totals[m] *= units[m];
            }
            (x[index], column.as_chunks_mut::<B>().0[0]) = (totals, narrowed(totals));
        }
    }
}

#[inline(always)]
fn unaligned<V: Lanes>(numbers: &[V::Number]) -> V {
    let mut lanes: V = zeros();
    lanes.numbers_mut().copy_from_slice(numbers);
    lanes
}

/// How an instruction set reads one [`Storage`].
trait Reader: Copy {
    type Entries: Lanes;
    type Arithmetic: Arithmetic;

    fn arithmetic(self) -> Self::Arithmetic;
    fn load(self, stored: Self::Entries) -> Vector<Self>;
    /// The horizontal sum of each vector.
    fn totals<const B: usize>(self, vectors: [Vector<Self>; B]) -> [f64; B];
}

type Vector<R> = <<R as Reader>::Arithmetic as Arithmetic>::Lanes;
type Number<R> = <Vector<R> as Lanes>::Number;

#[derive(Clone, Copy)]
struct Stored<I>(I);

#[derive(Clone, Copy)]
struct Compact<I>(I);

impl<I: Isa> Reader for Stored<I> {
    type Entries = I::Stored;
    type Arithmetic = I::Wide;

    #[inline(always)]
    fn arithmetic(self) -> I::Wide {
        self.0.wide()
    }

    #[inline(always)]
    fn load(self, stored: I::Stored) -> Vector<Self> {
        self.0.load_stored(stored)
    }

    #[inline(always)]
    fn totals<const B: usize>(self, vectors: [Vector<Self>; B]) -> [f64; B] {
        let mut totals = [0.0; B];
        for m in 0..B {
            totals[m] = vectors[m].sum();
        }
        totals
    }
}

impl<I: Isa> Reader for Compact<I> {
    type Entries = I::Compact;
    type Arithmetic = I;

    #[inline(always)]
    fn arithmetic(self) -> I {
        self.0
    }

    #[inline(always)]
    fn load(self, stored: I::Compact) -> I::Lanes {
        self.0.load_compact(stored)
    }

    #[inline(always)]
    fn totals<const B: usize>(self, vectors: [I::Lanes; B]) -> [f64; B] {
        let mut totals = [0.0; B];
        for first in (0..B).step_by(4) {
            let at = |k: usize| vectors[(first + k).min(B - 1)];
            let four = self.0.totals([at(0), at(1), at(2), at(3)]);
            for k in 0..4.min(B - first) {
                totals[first + k] = four[k].into();
            }
        }
        totals
    }
}

#[inline(always)]
fn widened<T: Real, const B: usize>(values: [T; B]) -> [f64; B] {
    let mut out = [0.0; B];
    for m in 0..B {
        out[m] = values[m].into();
    }
    out
}

#[inline(always)]
fn narrowed<T: Real, const B: usize>(values: [f64; B]) -> [T; B] {
    let mut out = [zeros(); B];
    for m in 0..B {
        out[m] = T::nearest(values[m]);
    }
    out
}

#[inline(always)]
fn difference<const B: usize>(mut values: [f64; B], other: [f64; B]) -> [f64; B] {
    for m in 0..B {
        values[m] -= other[m];
    }
    values
}
