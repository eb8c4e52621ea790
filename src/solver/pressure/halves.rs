//! Between a pressure, which is stored by triangles, and its modes on the two halves of each cell of a batch.

use crate::solver::simd::{Field, Isa, Lanes, Span, Wide, prefetch};
use crate::solver::space::{Cells, Space};

/// How far ahead a loop over the triangles of a large mesh asks for their data.
pub const PLACES_AHEAD: usize = 16;

/// The pressure's modes on the left and the right triangle.
pub type Modes<I, const B: usize> = [[Wide<I>; B]; 2];

/// The modes of `pressure` on both sides of the cells.
#[inline(always)]
pub fn distribute<I: Isa, const N: usize, const B: usize>(
    cells: &Cells<I, N>,
    pressure: &[f64],
    out: &mut Modes<I, B>,
) {
    let width = I::Lanes::WIDTH;
    let places = |batch: usize| &cells.space.layout.triangles[batch * 2 * width..][..2 * width];
    let isa = cells.isa();
    prefetch(isa, [Span::item(places(cells.later), 0).times(2 * width + 1)]);
    let (pressure, next) = (pressure.as_chunks::<B>().0, places(cells.next));
    for (side, (out, places)) in
        out.iter_mut().zip(places(cells.batch).chunks_exact(width)).enumerate()
    {
        for (run, &[a, b, c, d]) in places.as_chunks::<4>().0.iter().enumerate() {
            for &place in &next[side * width + 4 * run..][..4] {
                prefetch(isa, [Span::item(pressure, place as usize)]);
            }
            let from = [
                &pressure[a as usize],
                &pressure[b as usize],
                &pressure[c as usize],
                &pressure[d as usize],
            ];
            for m in 0..B {
                out[m].numbers_mut().as_chunks_mut().0[run] =
                    [from[0][m], from[1][m], from[2][m], from[3][m]];
            }
        }
    }
}

/// Adds up the three halves on each triangle from `first` on, less the boundary's `flux`.
#[inline(always)]
pub fn collect<I: Isa, const B: usize>(
    isa: I,
    space: &Space,
    halves: &Field,
    flux: Option<&[f64]>,
    first: usize,
    out: &mut [f64],
) {
    let halves = halves.typed::<[Wide<I>; B]>();
    let triangles = out.as_chunks_mut::<B>().0.iter_mut().zip(&space.layout.halves[first..]);
    for (offset, (sums, three)) in triangles.enumerate() {
        if space.is_large() {
            prefetch_halves::<I, B>(isa, space, (halves, flux), first + offset + PLACES_AHEAD, B);
        }
        let from =
            three.map(|[half, lane]| (&halves[half as usize], lane as usize % I::Lanes::WIDTH));
        let given = flux.map_or(&[0.0; B], |flux| &flux.as_chunks().0[first + offset]);
        for m in 0..B {
            let part = |k: usize| from[k].0[m].numbers()[from[k].1];
            sums[m] = part(0) + part(1) + part(2) - given[m];
        }
    }
}

/// The first mode of that sum, for the triangle on which these `three` lie.
#[inline(always)]
pub fn net_flow<I: Isa, const B: usize>(
    _: I,
    halves: &[[Wide<I>; B]],
    three: &[[u32; 2]; 3],
) -> f64 {
    let part = |k: usize| {
        halves[three[k][0] as usize][0].numbers()[three[k][1] as usize % I::Lanes::WIDTH]
    };
    part(0) + part(1) + part(2)
}

/// Asks for the first `modes` of all that goes into the sum on the triangle at `place`, if there is one.
#[inline(always)]
pub fn prefetch_halves<I: Isa, const B: usize>(
    isa: I,
    space: &Space,
    (halves, flux): (&[[Wide<I>; B]], Option<&[f64]>),
    place: usize,
    modes: usize,
) {
    let given =
        Span::item(flux.unwrap_or_default(), place * B).times(modes).only_if(flux.is_some());
    prefetch(isa, [given, Span::item(&space.layout.halves, place + 2 * PLACES_AHEAD)]);
    let Some(three) = space.layout.halves.get(place) else { return };
    for &[half, lane] in three {
        for m in 0..modes {
            let number = (half as usize * B + m) * I::Lanes::WIDTH + lane as usize;
            prefetch(isa, [Span::at::<f64, _>(halves, number)]);
        }
    }
}
