//! What a kernel may ask of an instruction set, and the one that every processor has.

use super::arithmetic::Arithmetic;
pub use super::arithmetic::Portable;
use super::lanes::{F32x4, F64x4, I32x4, Lanes, converted, zeros};

pub type Number<I> = <<I as Arithmetic>::Lanes as Lanes>::Number;
/// Four numbers of one cell.
pub type Quad<I> = [Number<I>; 4];
/// An instruction set's lanes in f64.
pub type Wide<I> = <<I as Isa>::Wide as Arithmetic>::Lanes;

/// An instruction set with a width and a precision. Its own lanes have the working precision, in
/// which a step's increments are computed.
pub trait Isa: Arithmetic {
    /// The same number of lanes in f64, for the state and the projection.
    type Wide: Arithmetic<Lanes: Lanes<Number = f64>>;
    /// The same number of lanes in f32.
    type Single: Lanes;
    /// The lanes in which the pressure's operators are stored.
    type Stored: Lanes;
    /// Integers of half the size of the working lanes, for a pressure factor that need not be
    /// exact.
    type Compact: Lanes;

    const IS_MIXED: bool = size_of::<Self::Lanes>() < size_of::<Wide<Self>>();
    /// How many running sums of [`Self::Wide`] fit in the registers beside their operands. AVX2 has
    /// 16 registers.
    const WIDE_SUMS: usize = 12;

    fn wide(self) -> Self::Wide;

    /// Runs `kernel` with these instructions. It and all that it calls must be `#[inline(always)]`.
    #[inline(never)]
    fn enabled<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    /// A hint that `address` will be read soon. It need not be valid.
    #[inline(always)]
    fn prefetch(self, _address: *const u8) {}

    /// The same hint for the L1 cache, which is too small for the rows of two batches.
    #[inline(always)]
    fn prefetch_near(self, _address: *const u8) {}

    #[inline(always)]
    fn widen(self, lanes: Self::Lanes) -> Wide<Self> {
        converted(lanes)
    }

    #[inline(always)]
    fn narrow(self, lanes: Wide<Self>) -> Self::Lanes {
        converted(lanes)
    }

    #[inline(always)]
    fn load_single(self, lanes: Self::Single) -> Self::Lanes {
        converted(lanes)
    }

    #[inline(always)]
    fn load_stored(self, lanes: Self::Stored) -> Wide<Self> {
        converted(lanes)
    }

    #[inline(always)]
    fn load_compact(self, lanes: Self::Compact) -> Self::Lanes {
        converted(lanes)
    }

    /// Transposes each group of four lanes, so that a cell's four values lie side by side: those of
    /// lane 4b + q are group b of vector q. It is its own inverse.
    #[inline(always)]
    fn transposed(self, rows: [Self::Lanes; 4]) -> [Self::Lanes; 4] {
        let mut out: [Self::Lanes; 4] = zeros();
        for row in 0..4 {
            for lane in 0..Self::Lanes::WIDTH {
                out[lane % 4].numbers_mut()[lane / 4 * 4 + row] = rows[row].numbers()[lane];
            }
        }
        out
    }

    /// The horizontal sum of each of four vectors.
    #[inline(always)]
    fn totals(self, four: [Self::Lanes; 4]) -> Quad<Self> {
        let [a, b, c, d] = self.transposed(four);
        self.sum(self.sum(a, b), self.sum(c, d)).folded()
    }

    /// The vector whose b-th group of four lanes is `group(b)`.
    #[inline(always)]
    fn joined(self, group: impl Fn(usize) -> Quad<Self>) -> Self::Lanes {
        let mut out: Self::Lanes = zeros();
        for b in 0..Self::Lanes::WIDTH / 4 {
            out.numbers_mut()[4 * b..4 * b + 4].copy_from_slice(&group(b));
        }
        out
    }
}

impl Isa for Portable {
    type Wide = Self;
    type Single = F32x4;
    type Stored = F64x4;
    type Compact = I32x4;

    #[inline(always)]
    fn wide(self) -> Self {
        self
    }
}
