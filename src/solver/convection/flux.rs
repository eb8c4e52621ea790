//! The convective flux at one point of a face.
//!
//! u⁻ is the cell's own trace and u⁺ the other side's. The outward normal n carries the point's
//! share of the face's length, and so does each flux.

use crate::solver::simd::{Isa, Number, Pack, Real};
use crate::solver::space::{Vector, blend, dot, plus};

/// ½a·u⁺ + ½|a|(u⁻ − u⁺), given ½a. On a face that moves with the `mesh_flux` s = v·n, |a| becomes |a − s| + s.
#[inline(always)]
pub fn skew<I: Isa>(
    half_a: Pack<I>,
    mesh_flux: Option<Pack<I>>,
    own: Vector<I>,
    other: Vector<I>,
) -> Vector<I> {
    let upwind = match mesh_flux {
        Some(mesh_flux) => half_a.minus(mesh_flux, 0.5).abs().plus(mesh_flux, 0.5),
        None => half_a.abs(),
    };
    blend(upwind, own, half_a - upwind, other)
}

/// ½((u⁻·n)u⁻ + (u⁺·n)u⁺) − ½s(u⁺ − u⁻) with s = 2·max|u·n|: the convective part of (33) and (34).
#[inline(always)]
pub fn rusanov<I: Isa>(own: Vector<I>, other: Vector<I>, normal: Vector<I>) -> Vector<I> {
    let (a, b) = (dot(own, normal), dot(other, normal));
    let speed = a.abs().max(b.abs());
    blend(speed.plus(a, 0.5), own, b * 0.5 - speed, other)
}

/// u − 2(u·n̂)n̂.
#[inline(always)]
pub fn mirrored<I: Isa>(u: Vector<I>, normal: Vector<I>) -> Vector<I> {
    plus(u, dot(u, normal) * -2.0 / (dot(normal, normal) + Number::<I>::TINY), normal)
}

/// The penalty s·[u·n̂]·n on a `jump` of u·n, as its factor on n, given s².
#[inline(always)]
pub fn jump_penalty<I: Isa>(speed_squared: Pack<I>, jump: Pack<I>, normal: Vector<I>) -> Pack<I> {
    (speed_squared / (dot(normal, normal) + Number::<I>::TINY)).sqrt() * jump
}

/// max(−u·n, 0)·cos²α·(u − (u·n̂)n̂), where α is the angle between u and n.
///
/// Nothing says what vorticity comes in with a given pressure, so inflow is drawn towards the
/// normal. The cos²α leaves a stream that only grazes the boundary alone.
#[inline(always)]
pub fn inflow_penalty<I: Isa>(u: Vector<I>, normal: Vector<I>) -> Vector<I> {
    let leaving = dot(u, normal);
    let along_normal = leaving / (dot(normal, normal) + Number::<I>::TINY);
    let strength =
        (leaving * -1.0).max(0.0) * (along_normal * leaving / (dot(u, u) + Number::<I>::TINY));
    blend(strength, u, strength * along_normal * -1.0, normal)
}
