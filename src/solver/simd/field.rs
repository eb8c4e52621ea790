//! Storage with one row for each batch of cells.
//!
//! A kernel views a row as an array of its own lanes. Other code reads and writes one cell at a
//! time, in f64, whatever the format.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::buffer::Buffer;
use super::lanes::{Format, Kind, Real};
use super::prefetch::Span;

/// Where a cell is stored.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub batch: usize,
    pub lane: usize,
}

/// Evaluates `$body` with `$number` as the type of a [`Kind`].
macro_rules! by_kind {
    ($kind:expr, $number:ident, $body:expr) => {
        match $kind {
            Kind::Double => by_kind!(@as f64, $number, $body),
            Kind::Single => by_kind!(@as f32, $number, $body),
            Kind::Int32 => by_kind!(@as i32, $number, $body),
            Kind::Int16 => by_kind!(@as i16, $number, $body),
        }
    };
    (@as $type:ty, $number:ident, $body:expr) => {{
        type $number = $type;
        $body
    }};
}

#[derive(Debug)]
pub struct Field {
    data: Buffer<u8>,
    row_bytes: usize,
    format: Format,
}

impl Clone for Field {
    fn clone(&self) -> Self {
        let mut copy = Self { data: Buffer::zeros(self.data.len()), ..*self };
        copy.copy_from(self);
        copy
    }
}

impl Field {
    /// A field whose rows have `entries` numbers for each cell.
    pub fn zeros(format: Format, rows: usize, entries: usize) -> Self {
        let row_bytes = entries * format.width * format.kind.bytes();
        Self { data: Buffer::zeros(rows * row_bytes), row_bytes, format }
    }

    /// A field whose rows have `entries` numbers of f64 for the batch as a whole.
    pub fn numbers(rows: usize, entries: usize) -> Self {
        Self::zeros(Format { kind: Kind::Double, width: 1 }, rows, entries)
    }

    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// The whole field, viewed as rows, lanes or numbers.
    #[inline(always)]
    pub fn typed<T: Pod>(&self) -> &[T] {
        cast_slice(&self.data)
    }

    #[inline(always)]
    pub fn typed_mut<T: Pod>(&mut self) -> &mut [T] {
        cast_slice_mut(&mut self.data)
    }

    /// The relative resolution, if the field holds integers.
    pub fn resolution(&self) -> Option<f64> {
        self.format.kind.resolution()
    }

    /// One row, as the `T`s that it is made of.
    #[inline(always)]
    pub fn row<T: Pod>(&self, row: usize) -> &[T] {
        cast_slice(&self.data[row * self.row_bytes..][..self.row_bytes])
    }

    /// The first `T` of a row, for prefetching.
    #[inline(always)]
    pub fn span<T>(&self, row: usize) -> Span {
        Span::at::<u8, _>(&self.data, row * self.row_bytes).sized::<T>()
    }

    /// Reads a cell's entries from `first` on.
    pub fn read(&self, Slot { batch, lane }: Slot, first: usize, out: &mut [f64]) {
        let width = self.format.width;
        by_kind!(self.format.kind, T, {
            let entries = self.row::<T>(batch)[first * width..].chunks_exact(width);
            out.iter_mut().zip(entries).for_each(|(out, lanes)| *out = value_of(lanes[lane]));
        })
    }

    pub fn get(&self, slot: Slot, entry: usize) -> f64 {
        let mut value = [0.0];
        self.read(slot, entry, &mut value);
        value[0]
    }

    pub fn write(&mut self, slot: Slot, first: usize, values: &[f64]) {
        self.rows_mut().write(slot, first, values);
    }

    /// Adds `factor` times `values` to a cell's entries from `first` on.
    pub fn add_to(&mut self, slot: Slot, first: usize, factor: f64, values: &[f64]) {
        self.rows_mut().update(slot, first, values, |old, value| old + factor * value);
    }

    pub fn clear(&mut self) {
        self.data.fill(0);
    }

    /// Copies `other`, which must have the same format.
    pub fn copy_from(&mut self, other: &Self) {
        self.data.copy_from_slice(&other.data);
    }

    /// Adds `factor` times `other`, whose numbers may be of another kind.
    pub fn add(&mut self, factor: f64, other: &Self) {
        by_kind!(
            self.format.kind,
            T,
            by_kind!(other.format.kind, U, {
                for (sum, &term) in
                    cast_slice_mut::<_, T>(&mut self.data).iter_mut().zip(other.typed::<U>())
                {
                    *sum = T::nearest(value_of(*sum) + factor * value_of(term));
                }
            })
        )
    }

    /// The dot product of two fields of f64.
    pub fn dot(&self, other: &Self) -> f64 {
        let mut sums = [0.0; 4];
        for (a, b) in self.typed::<[f64; 4]>().iter().zip(other.typed::<[f64; 4]>()) {
            sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
        }
        sums.iter().sum()
    }

    /// The largest difference from a field of the same format, in each half of the rows.
    pub fn distances(&self, other: &Self) -> [f64; 2] {
        let (half, mut most) = (self.row_bytes / 2 / self.format.kind.bytes(), [0.0; 2]);
        by_kind!(self.format.kind, T, {
            for (index, (&a, &b)) in self.typed::<T>().iter().zip(other.typed::<T>()).enumerate() {
                most[index / half % 2] =
                    (value_of(a) - value_of(b)).abs().max(most[index / half % 2]);
            }
        });
        most
    }

    pub fn rows_mut(&mut self) -> Rows<'_> {
        Rows { data: &mut self.data, row_bytes: self.row_bytes, format: self.format, first: 0 }
    }
}

#[inline(always)]
fn value_of(number: impl Real) -> f64 {
    number.into()
}

/// A field of f64 and, in mixed precision, a copy that is rounded to the working lanes.
pub struct MixedField {
    pub exact: Field,
    pub rounded: Field,
}

impl MixedField {
    pub fn zeros([wide, working]: [Format; 2], rows: usize, entries: usize) -> Self {
        let rounded = Field::zeros(working, rows, if working == wide { 0 } else { entries });
        Self { exact: Field::zeros(wide, rows, entries), rounded }
    }

    #[inline(always)]
    pub fn working(&self) -> &Field {
        if self.rounded.row_bytes == 0 { &self.exact } else { &self.rounded }
    }
}

/// The range of a field's rows that one thread may write.
pub struct Rows<'a> {
    data: &'a mut [u8],
    row_bytes: usize,
    format: Format,
    first: usize,
}

impl Rows<'_> {
    /// One row, as the `T`s that it is made of.
    #[inline(always)]
    pub fn row<T: Pod>(&mut self, row: usize) -> &mut [T] {
        cast_slice_mut(&mut self.data[(row - self.first) * self.row_bytes..][..self.row_bytes])
    }

    /// One row, which is a `T`.
    #[inline(always)]
    pub fn typed<T: Pod>(&mut self, row: usize) -> &mut T {
        debug_assert_eq!(size_of::<T>(), self.row_bytes);
        bytemuck::from_bytes_mut(
            &mut self.data[(row - self.first) * size_of::<T>()..][..size_of::<T>()],
        )
    }

    #[inline(always)]
    pub fn span<T>(&self, row: usize) -> Span {
        Span::at::<u8, _>(self.data, (row - self.first) * self.row_bytes).sized::<T>()
    }

    pub fn write(&mut self, slot: Slot, first: usize, values: &[f64]) {
        self.update(slot, first, values, |_, value| value);
    }

    fn update(&mut self, slot: Slot, first: usize, values: &[f64], new: impl Fn(f64, f64) -> f64) {
        let Format { kind, width } = self.format;
        by_kind!(kind, T, {
            for (lanes, &value) in
                self.row::<T>(slot.batch)[first * width..].chunks_exact_mut(width).zip(values)
            {
                lanes[slot.lane] = T::nearest(new(value_of(lanes[slot.lane]), value));
            }
        })
    }

    /// Splits off the rows before `end`.
    pub fn take_before(&mut self, end: usize) -> Self {
        let length = (end - self.first) * self.row_bytes;
        let (head, tail) = std::mem::take(&mut self.data).split_at_mut(length);
        let taken = Self { data: head, ..*self };
        (self.data, self.first) = (tail, end);
        taken
    }
}
