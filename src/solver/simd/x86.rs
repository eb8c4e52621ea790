//! AVX2 with FMA, and AVX-512.

use std::arch::x86_64::{__m128i, __m256, __m256d, __m256i, __m512d, _MM_HINT_T0, _MM_HINT_T1};
use std::marker::PhantomData;

use pulp::cast;
use pulp::x86::{V3, V4};

use super::arithmetic::{Arithmetic, RegisterPair, register};
use super::isa::Isa;
use super::lanes::{
    F32x4, F32x8, F32x16, F64x4, F64x8, F64x16, I16x8, I16x16, I32x4, I32x8, I32x16,
};

register!(Avx2(V3): F64x4, f64);
register!(Avx2Mixed(V3): F32x8, f32);
register!(Avx512(V4): F64x8, f64);
register!(Avx512Mixed(V4): F32x16, f32);

macro_rules! enabled_and_prefetch {
    () => {
        #[inline(always)]
        fn enabled<R>(self, kernel: impl FnOnce() -> R) -> R {
            self.0.vectorize(kernel)
        }

        #[inline(always)]
        fn prefetch(self, address: *const u8) {
            self.0.sse._mm_prefetch::<_MM_HINT_T1>(address.cast());
        }

        #[inline(always)]
        fn prefetch_near(self, address: *const u8) {
            self.0.sse._mm_prefetch::<_MM_HINT_T0>(address.cast());
        }
    };
}

/// [`Isa::transposed`] for f32: pairs of numbers are interleaved, and then pairs of pairs.
macro_rules! transposed_singles {
    ($unit:ident, $low:ident, $high:ident, $low_pairs:ident, $high_pairs:ident) => {
        #[inline(always)]
        fn transposed(self, [a, b, c, d]: [Self::Lanes; 4]) -> [Self::Lanes; 4] {
            let unit = self.0.$unit;
            let low = [cast(unit.$low(cast(a), cast(b))), cast(unit.$low(cast(c), cast(d)))];
            let high = [cast(unit.$high(cast(a), cast(b))), cast(unit.$high(cast(c), cast(d)))];
            [
                cast(unit.$low_pairs(low[0], low[1])),
                cast(unit.$high_pairs(low[0], low[1])),
                cast(unit.$low_pairs(high[0], high[1])),
                cast(unit.$high_pairs(high[0], high[1])),
            ]
        }
    };
}

impl Isa for Avx2 {
    type Wide = Self;
    type Single = F32x4;
    type Stored = F64x4;
    type Compact = I32x4;

    enabled_and_prefetch!();

    #[inline(always)]
    fn load_compact(self, lanes: I32x4) -> F64x4 {
        cast(self.0.avx._mm256_cvtepi32_pd(cast(lanes)))
    }

    #[inline(always)]
    fn wide(self) -> Self {
        self
    }

    #[inline(always)]
    fn widen(self, lanes: F64x4) -> F64x4 {
        lanes
    }

    #[inline(always)]
    fn narrow(self, lanes: F64x4) -> F64x4 {
        lanes
    }

    #[inline(always)]
    fn load_single(self, lanes: F32x4) -> F64x4 {
        cast(self.0.avx._mm256_cvtps_pd(cast(lanes)))
    }

    #[inline(always)]
    fn load_stored(self, lanes: F64x4) -> F64x4 {
        lanes
    }

    #[inline(always)]
    fn transposed(self, rows: [F64x4; 4]) -> [F64x4; 4] {
        let (avx, [a, b, c, d]): (_, [__m256d; 4]) = (self.0.avx, cast(rows));
        let low =
            [avx._mm256_permute2f128_pd::<0x20>(a, c), avx._mm256_permute2f128_pd::<0x20>(b, d)];
        let high =
            [avx._mm256_permute2f128_pd::<0x31>(a, c), avx._mm256_permute2f128_pd::<0x31>(b, d)];
        cast([
            avx._mm256_unpacklo_pd(low[0], low[1]),
            avx._mm256_unpackhi_pd(low[0], low[1]),
            avx._mm256_unpacklo_pd(high[0], high[1]),
            avx._mm256_unpackhi_pd(high[0], high[1]),
        ])
    }

    #[inline(always)]
    fn joined(self, group: impl Fn(usize) -> [f64; 4]) -> F64x4 {
        F64x4(group(0))
    }
}

impl Isa for Avx2Mixed {
    type Wide = RegisterPair<Avx2, F64x8>;
    type Single = F32x8;
    type Stored = I32x8;
    type Compact = I16x8;

    // Each sum takes two of the 16 registers.
    const WIDE_SUMS: usize = 4;

    enabled_and_prefetch!();
    transposed_singles!(
        avx,
        _mm256_unpacklo_ps,
        _mm256_unpackhi_ps,
        _mm256_unpacklo_pd,
        _mm256_unpackhi_pd
    );

    #[inline(always)]
    fn load_compact(self, lanes: I16x8) -> F32x8 {
        cast(self.0.avx._mm256_cvtepi32_ps(self.0.avx2._mm256_cvtepi16_epi32(cast(lanes))))
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        RegisterPair(Avx2(self.0), PhantomData)
    }

    #[inline(always)]
    fn widen(self, lanes: F32x8) -> F64x8 {
        let [low, high]: [F32x4; 2] = cast(lanes);
        cast([Avx2(self.0).load_single(low), Avx2(self.0).load_single(high)])
    }

    #[inline(always)]
    fn narrow(self, lanes: F64x8) -> F32x8 {
        let (avx, [low, high]): (_, [__m256d; 2]) = (self.0.avx, cast(lanes));
        cast(avx._mm256_set_m128(avx._mm256_cvtpd_ps(high), avx._mm256_cvtpd_ps(low)))
    }

    #[inline(always)]
    fn load_single(self, lanes: F32x8) -> F32x8 {
        lanes
    }

    #[inline(always)]
    fn load_stored(self, lanes: I32x8) -> F64x8 {
        let (avx, [low, high]): (_, [__m128i; 2]) = (self.0.avx, cast(lanes));
        cast([avx._mm256_cvtepi32_pd(low), avx._mm256_cvtepi32_pd(high)])
    }

    #[inline(always)]
    fn joined(self, group: impl Fn(usize) -> [f32; 4]) -> F32x8 {
        cast(self.0.avx._mm256_set_m128(cast(group(1)), cast(group(0))))
    }
}

impl Isa for Avx512Mixed {
    type Wide = RegisterPair<Avx512, F64x16>;
    type Single = F32x16;
    type Stored = I32x16;
    type Compact = I16x16;

    enabled_and_prefetch!();
    transposed_singles!(
        avx512f,
        _mm512_unpacklo_ps,
        _mm512_unpackhi_ps,
        _mm512_unpacklo_pd,
        _mm512_unpackhi_pd
    );

    #[inline(always)]
    fn load_compact(self, lanes: I16x16) -> F32x16 {
        let avx = self.0.avx512f;
        cast(avx._mm512_cvtepi32_ps(avx._mm512_cvtepi16_epi32(cast(lanes))))
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        RegisterPair(Avx512(self.0), PhantomData)
    }

    #[inline(always)]
    fn widen(self, lanes: F32x16) -> F64x16 {
        let (avx, [low, high]): (_, [__m256; 2]) = (self.0.avx512f, cast(lanes));
        cast([avx._mm512_cvtps_pd(low), avx._mm512_cvtps_pd(high)])
    }

    #[inline(always)]
    fn narrow(self, lanes: F64x16) -> F32x16 {
        let (avx, [low, high]): (_, [__m512d; 2]) = (self.0.avx512f, cast(lanes));
        let low = avx._mm512_castps256_ps512(avx._mm512_cvtpd_ps(low));
        cast(self.0.avx512dq._mm512_insertf32x8::<1>(low, avx._mm512_cvtpd_ps(high)))
    }

    #[inline(always)]
    fn load_single(self, lanes: F32x16) -> F32x16 {
        lanes
    }

    #[inline(always)]
    fn load_stored(self, lanes: I32x16) -> F64x16 {
        let (avx, [low, high]): (_, [__m256i; 2]) = (self.0.avx512f, cast(lanes));
        cast([avx._mm512_cvtepi32_pd(low), avx._mm512_cvtepi32_pd(high)])
    }

    #[inline(always)]
    fn joined(self, group: impl Fn(usize) -> [f32; 4]) -> F32x16 {
        let avx = self.0.avx512f;
        let two =
            avx._mm512_insertf32x4::<1>(avx._mm512_castps128_ps512(cast(group(0))), cast(group(1)));
        let three = avx._mm512_insertf32x4::<2>(two, cast(group(2)));
        cast(avx._mm512_insertf32x4::<3>(three, cast(group(3))))
    }
}
