//! The passes of the viscous phase over its batches. diffusion.rs has their order.

use super::boundary::Boundaries;
use super::field::{Field, Rows};
use super::lanes::{Isa, Lanes};
use super::lookahead::{Wanted, fetch, fetch_whole, with_next};
use super::metric::{Metric, MetricRow};
use super::own_blocks::{inverse_in, keep_up, wanted_inverse};
use super::space::Space;
use super::tensor::{Face, Faces, Grid, Line, Pair, each_node, zero_faces, zero_pair};
use super::viscosity::Viscosity;

pub const RESTART: usize = 8;
/// A cell that is solved alone takes its block this many times. With less, cells that change in
/// opposite directions would overshoot each other.
const ALONE_WEIGHT: f64 = 2.0;

/// How a batch finds its change δ.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    Explicit,
    /// From each cell's own block.
    Alone,
    /// By GMRES.
    Coupled,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub dt: f64,
    pub nu: f64,
    pub theta: f64,
    /// κ/(Δtν).
    pub weight: f64,
    /// Batches with Δtν·stiffness above this are implicit.
    pub stiff_above: f64,
    /// Likewise for being solved together.
    pub coupled_above: f64,
    /// The solve ends once the residual has shrunk by this factor.
    pub reduction: f64,
    /// The scale of the velocity.
    pub speed: f64,
}

/// What every kernel of the phase reads.
#[derive(Clone, Copy)]
pub struct Viscous<'a> {
    pub space: &'a Space,
    pub viscosity: &'a Viscosity,
    pub boundaries: &'a Boundaries,
    pub settings: Settings,
}

type Basis<const N: usize> = [Pair<N>; RESTART + 1];
/// Overlaps with the basis, the last of them with itself.
pub type Overlaps = [f64; RESTART + 1];

impl Viscous<'_> {
    #[inline(always)]
    pub fn treatment(&self, batch: usize) -> Treatment {
        let Settings { dt, nu, stiff_above, coupled_above, .. } = self.settings;
        match dt * nu * self.viscosity.stiffness[batch].largest() {
            stiffness if stiffness > coupled_above => Treatment::Coupled,
            stiffness if stiffness > stiff_above => Treatment::Alone,
            _ => Treatment::Explicit,
        }
    }

    /// θu* + (1 − θ)uⁿ.
    #[inline(always)]
    fn weighted<I: Isa, const N: usize>(&self, isa: I, old: &Pair<N>, new: &Pair<N>) -> Pair<N> {
        let (theta, mut out) = (self.settings.theta, zero_pair());
        each_node!(|c, j, i| out[c][j][i] =
            (isa.pack(old[c][j][i]) * (1.0 - theta)).plus(new[c][j][i], theta).lanes);
        out
    }

    #[inline(always)]
    pub fn emit<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, new]: [&Field; 2],
        [mut traces, mut values]: [Rows; 2],
    ) {
        let line = self.space.tables.with::<I, N>(isa);
        for (batch, next) in with_next(isa, &self.space.layout, batches) {
            // So little is computed here that one batch ahead would be too late.
            let later = next + 1;
            fetch_whole(isa, [old.wanted::<Pair<N>>(later), new.wanted::<Pair<N>>(later)]);
            fetch_whole(isa, [self.viscosity.wanted::<N>(later), traces.wanted::<Faces<N>>(later)]);
            let u = self.weighted(isa, &old.typed()[batch], &new.typed()[batch]);
            self.send(line, batch, &u, [&mut traces, &mut values]);
        }
    }

    /// Writes what the neighbours need of `u`.
    #[inline(always)]
    fn send<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        batch: usize,
        u: &Pair<N>,
        [traces, values]: [&mut Rows; 2],
    ) {
        let on_faces = self.viscosity.outgoing(line, batch, u, traces.typed(batch));
        if self.viscosity.is_symmetric(N) {
            *values.typed(batch) = on_faces;
        }
    }

    /// The cell's own `sent` less its neighbours', or less `given` on a boundary.
    #[inline(always)]
    fn jumps<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        [batch, next]: [usize; 2],
        sent: &Field,
        given: Option<Face<N>>,
    ) -> Faces<N> {
        let mut jumps = Viscosity::incoming(line, self.space, [batch, next], sent.typed());
        if let Some(given) = given {
            jumps[0] = given;
        }
        let own = &sent.typed::<Faces<N>>()[batch];
        for face in 0..4 {
            for c in 0..2 {
                for k in 0..N {
                    jumps[face][c][k] = (line.isa.pack(own[face][c][k]) - jumps[face][c][k]).lanes;
                }
            }
        }
        jumps
    }

    #[inline(always)]
    pub fn residual<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, traces, values]: [&Field; 3],
        level: f64,
        rows: [Rows; 7],
    ) -> f64 {
        let [new, viscous, forcing, mut basis, mut inverses, mut spare, mut spare_values] = rows;
        let mut changed = [new, viscous, forcing];
        let line = self.space.tables.with::<I, N>(isa);
        let Settings { dt, nu, theta, .. } = self.settings;
        let mut squared = isa.pack(0.0);
        for (batch, next) in with_next(isa, &self.space.layout, batches) {
            let Viscosity { stiffness, stiffness_around, .. } = self.viscosity;
            fetch_whole(
                isa,
                [Wanted::item(stiffness, next + 2), Wanted::item(stiffness_around, next)],
            );
            let inverse = (self.treatment(next) != Treatment::Explicit)
                .then_some([wanted_inverse::<N>(inverses.row(next))]);
            if let Some(inverse) = &inverse {
                fetch(isa, inverse, 0, 2);
            }
            let ahead = [
                [changed[0].wanted::<Pair<N>>(next), changed[1].wanted::<Pair<N>>(next)],
                [changed[2].wanted::<Pair<N>>(next), old.wanted::<Pair<N>>(next)],
            ];
            let for_cell =
                [self.space.metric.wanted::<MetricRow<N>>(next), traces.wanted::<Faces<N>>(next)];
            let (mut given, mut imposed) = (None, None);
            if let Some(rim) = self.space.layout.batches[batch].rim {
                let velocity = self.boundaries.velocity(isa, rim, theta);
                (given, imposed) =
                    (Some(velocity), Some(self.viscosity.imposed(isa, batch, velocity)));
            }
            let flux = self.jumps(line, [batch, next], traces, imposed);
            let jumps = match self.viscosity.is_symmetric(N) {
                true => self.jumps(line, [batch, next], values, given),
                false => zero_faces(),
            };
            let u = self.weighted(isa, &old.typed()[batch], changed[0].typed(batch));
            let mut r = self.viscosity.apply(
                line,
                self.space,
                batch,
                &u,
                [&flux, &jumps],
                (&for_cell, &ahead),
            );
            let force: &Pair<N> = changed[1].typed(batch);
            each_node!(
                |c, j, i| r[c][j][i] = (isa.pack(force[c][j][i]).plus(r[c][j][i], nu) * -dt).lanes
            );
            if let Some(inverse) = &inverse {
                fetch(isa, inverse, 1, 2);
            }
            match self.treatment(batch) {
                Treatment::Explicit => {}
                Treatment::Alone => {
                    keep_up(self.space, self.viscosity, &mut inverses, batch, ALONE_WEIGHT * level);
                    r = line.apply(inverse_in(inverses.row(batch)), &r);
                }
                Treatment::Coupled => {
                    keep_up(self.space, self.viscosity, &mut inverses, batch, level);
                    squared = squared + line.inner(&r, &r);
                    basis.typed::<Basis<N>>(batch)[0] = r;
                    continue;
                }
            }
            self.change(isa, batch, &r, &mut changed);
            // The coupled cells see no change beyond their own region.
            if dt * nu * stiffness_around[batch] > self.settings.coupled_above {
                *spare.typed(batch) = zero_faces::<N>();
                if self.viscosity.is_symmetric(N) {
                    *spare_values.typed(batch) = zero_faces::<N>();
                }
            }
        }
        squared.lanes.sum()
    }

    /// Adds δ to the velocity and δ/Δt to the forces.
    #[inline(always)]
    fn change<I: Isa, const N: usize>(
        &self,
        isa: I,
        batch: usize,
        delta: &Pair<N>,
        fields: &mut [Rows; 3],
    ) {
        let rate = 1.0 / self.settings.dt;
        for (field, factor) in fields.iter_mut().zip([1.0, rate, rate]) {
            let values: &mut Pair<N> = field.typed(batch);
            each_node!(|c, j, i| values[c][j][i] =
                isa.pack(values[c][j][i]).plus(delta[c][j][i], factor).lanes);
        }
    }

    /// Orthonormalises the newest basis vector v, and starts the next with the cell's own part of
    /// (I + κA)z, where z = (I + κ₀A_own)⁻¹v. That part is z + (κ/κ₀)(v − z).
    #[inline(always)]
    pub fn precondition<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (overlaps, length): (&[f64], f64),
        (inverses, level): (&Field, f64),
        [mut bases, mut traces, mut values]: [Rows; 3],
    ) {
        let line = self.space.tables.with::<I, N>(isa);
        let ratio = self.settings.weight * self.settings.dt * self.settings.nu / level;
        for (batch, after) in with_next(isa, &self.space.layout, batches) {
            fetch_vectors::<I, N>(isa, bases.row(after), overlaps.len() + 2);
            fetch_whole(isa, [self.viscosity.wanted::<N>(after), traces.wanted::<Faces<N>>(after)]);
            let (earlier, rest) = bases.typed::<Basis<N>>(batch).split_at_mut(overlaps.len());
            let [v, next, ..] = rest else { continue };
            for (other, &overlap) in earlier.iter().zip(overlaps) {
                each_node!(|c, j, i| v[c][j][i] =
                    isa.pack(v[c][j][i]).minus(other[c][j][i], overlap).lanes);
            }
            each_node!(|c, j, i| v[c][j][i] = (isa.pack(v[c][j][i]) * (1.0 / length)).lanes);
            fetch_whole(isa, [wanted_inverse::<N>(inverses.row(after))]);
            let z = line.apply(inverse_in(inverses.row(batch)), v);
            each_node!(|c, j, i| next[c][j][i] =
                (isa.pack(z[c][j][i]) * (1.0 - ratio)).plus(v[c][j][i], ratio).lanes);
            self.send(line, batch, &z, [&mut traces, &mut values]);
        }
    }

    /// Completes the next basis vector with the neighbours' part, and takes its overlaps.
    #[inline(always)]
    pub fn couple<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        index: usize,
        [traces, values]: [&Field; 2],
        mut bases: Rows,
    ) -> Overlaps {
        let line = self.space.tables.with::<I, N>(isa);
        let factor = self.settings.weight * self.settings.dt * self.settings.nu;
        let mut sums = [isa.pack(0.0); RESTART + 1];

        for (batch, after) in with_next(isa, &self.space.layout, batches) {
            fetch_whole(isa, [Wanted::item(self.space.metric.row(after), 0).sized::<Grid<N>>()]);
            let inverse_mass = Metric::<N>::of(self.space.metric.row(batch)).inverse_mass;
            let flux = Viscosity::incoming(line, self.space, [batch, after], traces.typed());
            fetch_vectors::<I, N>(isa, bases.row(after), index + 2);
            let mut part = zero_pair::<N>();
            each_node!(|c, j, i| part[c][j][i] = line.lift(&flux, c, j, i).lanes);
            if self.viscosity.is_symmetric(N) {
                let theirs = Viscosity::incoming(line, self.space, [batch, after], values.typed());
                let more = self.viscosity.symmetric_term(line, batch, &theirs);
                each_node!(
                    |c, j, i| part[c][j][i] = (isa.pack(part[c][j][i]) + more[c][j][i]).lanes
                );
            }
            each_node!(
                |c, j, i| part[c][j][i] = (isa.pack(part[c][j][i]) * inverse_mass[j][i]).lanes
            );
            self.space.constrain(line, batch, &mut part);
            let basis: &mut Basis<N> = bases.typed(batch);
            let next = &mut basis[index + 1];
            each_node!(|c, j, i| next[c][j][i] =
                isa.pack(next[c][j][i]).minus(part[c][j][i], factor).lanes);
            for k in 0..=index + 1 {
                sums[k] = sums[k] + line.inner(&basis[k], &basis[index + 1]);
            }
        }
        sums.map(|sum| sum.lanes.sum())
    }

    #[inline(always)]
    pub fn finish<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (weights, bases, inverses): (&[f64], &Field, &Field),
        mut changed: [Rows; 3],
    ) {
        let line = self.space.tables.with::<I, N>(isa);
        for (batch, next) in with_next(isa, &self.space.layout, batches) {
            fetch_vectors::<I, N>(isa, bases.row(next), weights.len());
            fetch_whole(isa, [wanted_inverse::<N>(inverses.row(next))]);
            let mut sum = zero_pair::<N>();
            for (v, &weight) in bases.typed::<Basis<N>>()[batch].iter().zip(weights) {
                each_node!(
                    |c, j, i| sum[c][j][i] = isa.pack(sum[c][j][i]).plus(v[c][j][i], weight).lanes
                );
            }
            for field in &changed {
                fetch_whole(isa, [field.wanted::<Pair<N>>(next)]);
            }
            let delta = line.apply(inverse_in(inverses.row(batch)), &sum);
            self.change(isa, batch, &delta, &mut changed);
        }
    }
}

/// Asks for the first `count` vectors of a batch's basis.
#[inline(always)]
fn fetch_vectors<I: Isa, const N: usize>(isa: I, basis: &[Lanes], count: usize) {
    for index in 0..count {
        fetch_whole(isa, [Wanted::at::<Pair<N>, _>(basis, index)]);
    }
}
