//! Storage with one row for each batch of cells.

use bytemuck::Pod;

use super::buffer::Buffer;
use super::lanes::Lanes;
use super::prefetch::Span;

#[derive(Debug)]
pub struct Field {
    data: Buffer,
    stride: usize,
}

impl Clone for Field {
    fn clone(&self) -> Self {
        let mut copy = Self { data: Buffer::zeros(self.data.len()), stride: self.stride };
        copy.copy_from(self);
        copy
    }
}

impl Field {
    pub fn zeros(rows: usize, stride: usize) -> Self {
        Self { data: Buffer::zeros(rows * stride), stride }
    }

    /// The rows as a kernel sees them; `T` is an array of [`Lanes`] as long as a row.
    #[inline(always)]
    pub fn typed<T: Pod>(&self) -> &[T] {
        debug_assert_eq!(size_of::<T>(), self.stride * size_of::<Lanes>());
        bytemuck::cast_slice(&self.data)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Lanes] {
        &self.data[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn span<T>(&self, row: usize) -> Span {
        Span::at::<T, _>(&self.data, row)
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [Lanes] {
        &mut self.data[row * self.stride..][..self.stride]
    }

    pub fn all(&self) -> &[Lanes] {
        &self.data
    }

    pub fn clear(&mut self) {
        self.data.fill(Lanes::ZERO);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.data.copy_from_slice(&other.data);
    }

    /// Adds `factor` times `other`.
    pub fn add(&mut self, factor: f64, other: &Self) {
        let sums = bytemuck::cast_slice_mut::<_, f64>(&mut self.data).iter_mut();
        let terms = bytemuck::cast_slice::<_, f64>(&other.data);
        sums.zip(terms).for_each(|(sum, term)| *sum += factor * term);
    }

    /// The sum of the products of all entries.
    pub fn dot(&self, other: &Self) -> f64 {
        let mut sums = Lanes::ZERO;
        for (a, b) in self.data.iter().zip(other.all()) {
            sums.0 = std::array::from_fn(|lane| sums.0[lane] + a.0[lane] * b.0[lane]);
        }
        sums.sum()
    }

    pub fn rows_mut(&mut self) -> Rows<'_> {
        Rows { data: &mut self.data, stride: self.stride, first: 0 }
    }
}

/// The run of a field's rows that one thread may write.
pub struct Rows<'a> {
    data: &'a mut [Lanes],
    stride: usize,
    first: usize,
}

impl Rows<'_> {
    #[inline(always)]
    pub fn row(&mut self, row: usize) -> &mut [Lanes] {
        &mut self.data[(row - self.first) * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn typed<T: Pod>(&mut self, row: usize) -> &mut T {
        bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(self.row(row)))
    }

    #[inline(always)]
    pub fn span<T>(&self, row: usize) -> Span {
        Span::at::<T, _>(self.data, row - self.first)
    }

    /// Gives away the rows before `end`.
    pub fn take_before(&mut self, end: usize) -> Self {
        let length = (end - self.first) * self.stride;
        let (head, tail) = std::mem::take(&mut self.data).split_at_mut(length);
        let taken = Self { data: head, stride: self.stride, first: self.first };
        (self.data, self.first) = (tail, end);
        taken
    }
}
