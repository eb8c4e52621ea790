//! The values on faces that cells hand to their neighbours.
//!
//! A cell's neighbours are in any lanes of any batches. So the values are stored transposed, a cell's
//! own in runs of four, and are fetched four at a time.

use super::basis::{Face, Faces, Pair};
use super::cells::Cells;
use crate::element::MAX_NODES;
use crate::solver::simd::{Field, Isa, Lanes, MAX_LANES, Quad, Rows, Slot, Span, prefetch, zeros};

/// The runs of four that a face of `side` points takes for each cell.
#[inline(always)]
pub const fn quads(side: usize) -> usize {
    (2 * side).div_ceil(4)
}

/// Where a face starts in a field of traces, counted in runs. Its later runs are `width` apart.
pub fn first_quad(Slot { batch, lane }: Slot, face: usize, [width, side]: [usize; 2]) -> u32 {
    ((batch * 4 + face) * quads(side) * width + lane % 4 * (width / 4) + lane / 4) as u32
}

/// A row of traces, given its `start`.
#[inline(always)]
pub fn whole_row<I: Isa, const N: usize>(start: Span) -> Span {
    start.sized::<[I::Lanes; 16]>().times(quads(N))
}

impl<I: Isa, const N: usize, const K: usize> Cells<'_, I, N, K> {
    /// Whether that run of a face holds any of the components that are worked on.
    #[inline(always)]
    fn needs(&self, quad: usize) -> bool {
        let [first, second] = self.basis.components;
        (first && 4 * quad < N) || (second && 4 * quad + 4 > N)
    }

    #[inline(always)]
    pub fn send(&self, faces: &Faces<I, N>, traces: &mut Rows) {
        let row = &mut traces.row::<[I::Lanes; 4]>(self.batch)[..4 * quads(N)];
        for face in 0..4 {
            for quad in 0..quads(N) {
                if !self.needs(quad) {
                    continue;
                }
                let mut four: [I::Lanes; 4] = zeros();
                for k in 0..4 {
                    let index = (4 * quad + k).min(2 * N - 1);
                    four[k] = faces[face][index / N][index % N];
                }
                row[face * quads(N) + quad] = self.isa().transposed(four);
            }
        }
    }

    /// Sends the values of `u` on the faces, by way of `faces`.
    #[inline(always)]
    pub fn send_values(&self, u: &Pair<I, N>, faces: &mut Faces<I, N>, traces: &mut Rows) {
        self.basis.extrapolate(self.basis.ends, u, faces);
        self.send(faces, traces);
    }

    /// The cells' own `traces` on one face.
    #[inline(always)]
    pub fn own(&self, traces: &Field, face: usize) -> Face<I, N> {
        let stored =
            &traces.typed::<[I::Lanes; 4]>()[(self.batch * 4 + face) * quads(N)..][..quads(N)];
        let mut out: Face<I, N> = zeros();
        for quad in 0..quads(N) {
            if !self.needs(quad) {
                continue;
            }
            let four = self.isa().transposed(stored[quad]);
            for k in 0..4 {
                let index = 4 * quad + k;
                if index < 2 * N {
                    out[index / N][index % N] = four[k];
                }
            }
        }
        out
    }

    /// The neighbours' `traces` on one face, in these cells' order of points; zero on a boundary.
    #[inline(always)]
    pub fn across(&self, traces: &Field, face: usize) -> Face<I, N> {
        let (isa, width, all) = (self.isa(), I::Lanes::WIDTH, traces.typed::<Quad<I>>());
        let facing =
            |batch: usize| &self.space.layout.facing[(batch * 4 + face) * width..][..width];
        // A narrow batch has few neighbours to ask for.
        if width == 4 || self.space.has_far_traces {
            prefetch(isa, [Span::item(facing(self.later), width - 1)]);
            for &first in facing(self.next) {
                for quad in 0..quads(N) {
                    prefetch(isa, [Span::item(all, first as usize + quad * width)]);
                }
            }
        }
        let (facing, mut runs) = (facing(self.batch), zeros::<[[I::Lanes; 4]; quads(MAX_NODES)]>());
        for q in 0..4 {
            let mut cells = [all; MAX_LANES / 4];
            for b in 0..width / 4 {
                let first = facing[4 * b + q] as usize;
                cells[b] = &all[first..first + (quads(N) - 1) * width + 1];
            }
            for quad in 0..quads(N) {
                if !self.needs(quad) {
                    continue;
                }
                runs[quad][q] = isa.joined(
                    #[inline(always)]
                    |b| cells[b][quad * width],
                );
            }
        }
        let mut out: Face<I, N> = zeros();
        for quad in 0..quads(N) {
            if !self.needs(quad) {
                continue;
            }
            let four = isa.transposed(runs[quad]);
            for k in 0..4 {
                let index = 4 * quad + k;
                if index < 2 * N {
                    out[index / N][N - 1 - index % N] = four[k];
                }
            }
        }
        out
    }
}
