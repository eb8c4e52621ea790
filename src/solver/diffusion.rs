//! The viscous phase: it replaces the last step's viscous force f by a θ-weighted new one.
//!
//! The change δ of the velocity solves (I + θΔtνA)δ = r, with r = Δt(−νA(θu* + (1 − θ)uⁿ) − f).
//! Both are O(Δt²), so δ = r will do where A is not stiff, and a rough GMRES solve elsewhere. A
//! steady flow has r = 0 whatever the tolerance.

use super::boundary::Boundaries;
use super::field::{Field, Rows};
use super::fields::Fields;
use super::hessenberg::Hessenberg;
use super::lanes::{Isa, Lanes, specialise};
use super::lookahead::{NEIGHBOURS_AHEAD, with_next};
use super::pass::Pass;
use super::space::{INVERSE_MASS, Metric, Space};
use super::team::Team;
use super::tensor::{Face, Faces, Line, Matrix, Pair, each_node, zero_faces, zero_pair};
use super::viscosity::Viscosity;

const RESTART: usize = 8;
const MOST_RESTARTS: usize = 200;
/// The preconditioner is kept while θΔtν stays within this factor of what it was built for.
const DRIFT: f64 = 1.4;

#[derive(Clone, Copy)]
pub struct Settings {
    pub dt: f64,
    pub nu: f64,
    pub theta: f64,
    /// Batches with Δtν·stiffness above this are implicit.
    pub stiff_above: f64,
    /// The solve ends once the residual has shrunk by this factor.
    pub reduction: f64,
    /// The scale of the velocity.
    pub speed: f64,
}

pub struct Diffusion {
    /// For each batch the GMRES basis, which starts with r.
    basis: Field,
    /// For each batch the inverse of its own block, and the θΔtν for which that holds.
    inverses: Field,
    built_for: Field,
    /// The θΔtν that the preconditioner should have.
    pub level: f64,
    /// The values that go with the two sets of traces, which only the symmetric flux needs.
    values: [Field; 2],
    stiff: Pass,
    hessenberg: Hessenberg,
    /// Batch iterations so far.
    pub iterations: u64,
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
type Overlaps = [f64; RESTART + 1];

impl Diffusion {
    pub fn new(space: &Space, viscosity: &Viscosity) -> Self {
        let count = space.batch_count();
        let values = || match viscosity.is_symmetric(space.side()) {
            true => space.face_field(),
            false => Field::zeros(count, 0),
        };
        Self {
            basis: Field::zeros(count, (RESTART + 1) * 2 * space.nodes()),
            inverses: Field::zeros(count, space.nodes().pow(2)),
            built_for: Field::zeros(count, 1),
            level: 0.0,
            values: [values(), values()],
            stiff: Pass::empty(count),
            hessenberg: Hessenberg::new(RESTART),
            iterations: 0,
        }
    }

    /// Updates the provisional velocity and the forces. False if the solve did not converge.
    pub fn advance(&mut self, team: &mut Team, viscous: Viscous, fields: &mut Fields) -> bool {
        let Viscous { space, settings, .. } = viscous;
        let factor = settings.theta * settings.dt * settings.nu;
        if !(self.level / DRIFT..=self.level * DRIFT).contains(&factor) {
            self.level = factor;
        }
        self.stiff
            .select(space.batch_count(), |b| if viscous.is_stiff(b) { space.cost(b) } else { 0 });
        // The norm of an error of one `speed` at every stiff node.
        let scale = settings.speed * ((self.stiff.len() * 8 * space.nodes()) as f64).sqrt();
        let mut goal = None;
        for _ in 0..MOST_RESTARTS {
            let residual = self.residual(team, viscous, fields);
            let goal = *goal
                .get_or_insert((settings.reduction * residual).clamp(1e-14 * scale, 1e-4 * scale));
            if residual <= goal || !residual.is_finite() {
                return residual.is_finite();
            }
            if self.reduce(team, viscous, fields, residual, goal) <= goal {
                return true;
            }
        }
        false
    }

    /// Applies r where it is not stiff; elsewhere stores it and returns its norm.
    fn residual(&mut self, team: &mut Team, viscous: Viscous, fields: &mut Fields) -> f64 {
        let space = viscous.space;
        let Fields { velocity, provisional, traces: [traces, spare], .. } = fields;
        let [values, spare_values] = &mut self.values;
        let job = |batches: &[usize], rows: [Rows; 2]| {
            specialise!(space.kernels, |isa| viscous.emit::<_, N>(
                isa,
                batches,
                [velocity, provisional],
                rows
            ))
        };
        space.everywhere.sweep(team, [traces, values], job, drop);
        let job = |batches: &[usize], rows: [Rows; 6]| {
            specialise!(space.kernels, |isa| viscous.residual::<_, N>(
                isa,
                batches,
                [velocity, traces, values],
                rows
            ))
        };
        let mut squared = 0.0;
        let outputs = [
            provisional,
            &mut fields.viscous,
            &mut fields.forcing,
            &mut self.basis,
            spare,
            spare_values,
        ];
        space.everywhere.sweep(team, outputs, job, |part| squared += part);
        squared.sqrt()
    }

    /// One cycle of GMRES with the cells' own blocks as right preconditioner. Returns the residual.
    fn reduce(
        &mut self,
        team: &mut Team,
        viscous: Viscous,
        fields: &mut Fields,
        mut residual: f64,
        goal: f64,
    ) -> f64 {
        let (space, level) = (viscous.space, self.level);
        let (traces, values) = (&mut fields.traces[1], &mut self.values[1]);
        let (mut overlaps, mut length) = ([0.0; RESTART + 1], residual);
        self.hessenberg.restart(residual);
        for index in 0..RESTART {
            self.iterations += self.stiff.len() as u64;
            let known = (&overlaps[..index], length);
            let job = |batches: &[usize], rows: [Rows; 5]| {
                specialise!(space.kernels, |isa| viscous
                    .precondition::<_, N>(isa, batches, known, level, rows))
            };
            self.stiff.sweep(
                team,
                [&mut self.basis, &mut self.inverses, &mut self.built_for, traces, values],
                job,
                drop,
            );
            let job = |batches: &[usize], [rows]: [Rows; 1]| {
                specialise!(space.kernels, |isa| viscous.couple::<_, N>(
                    isa,
                    batches,
                    index,
                    [traces, values],
                    rows
                ))
            };
            overlaps = [0.0; RESTART + 1];
            let add =
                |part: Overlaps| overlaps.iter_mut().zip(part).for_each(|(sum, more)| *sum += more);
            self.stiff.sweep(team, [&mut self.basis], job, add);
            let (whole, along) = (overlaps[index + 1], &overlaps[..=index]);
            length = (whole - along.iter().map(|h| h * h).sum::<f64>()).max(1e-14 * whole).sqrt();
            residual = self.hessenberg.push(along, length);
            if residual <= goal {
                break;
            }
        }
        let solved = (self.hessenberg.solve(), &self.basis, &self.inverses);
        let job = |batches: &[usize], rows: [Rows; 3]| {
            specialise!(space.kernels, |isa| viscous.finish::<_, N>(isa, batches, solved, rows))
        };
        self.stiff.sweep(
            team,
            [&mut fields.provisional, &mut fields.viscous, &mut fields.forcing],
            job,
            drop,
        );
        residual
    }
}

impl Viscous<'_> {
    #[inline(always)]
    fn is_stiff(&self, batch: usize) -> bool {
        let Settings { dt, nu, stiff_above, .. } = self.settings;
        dt * nu * self.viscosity.stiffness[batch].largest() > stiff_above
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
    fn emit<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, new]: [&Field; 2],
        [mut traces, mut values]: [Rows; 2],
    ) {
        let line = self.space.tables.with::<I, N>(isa);
        for &batch in batches {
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
        batch: usize,
        sent: &Field,
        given: Option<Face<N>>,
    ) -> Faces<N> {
        let mut jumps = Viscosity::incoming(line, self.space, batch, sent.typed());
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
    fn residual<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, traces, values]: [&Field; 3],
        rows: [Rows; 6],
    ) -> f64 {
        let [new, viscous, forcing, mut basis, mut spare, mut spare_values] = rows;
        let mut changed = [new, viscous, forcing];
        let line = self.space.tables.with::<I, N>(isa);
        let Settings { dt, nu, theta, .. } = self.settings;
        let mut squared = isa.pack(0.0);
        for (batch, next) in with_next(batches) {
            let ahead = [
                [changed[0].wanted::<Pair<N>>(next), changed[1].wanted::<Pair<N>>(next)],
                [changed[2].wanted::<Pair<N>>(next), old.wanted::<Pair<N>>(next)],
            ];
            let for_cell = [
                self.space.metric.wanted::<Metric<N>>(next),
                traces.wanted::<Faces<N>>(next + NEIGHBOURS_AHEAD),
            ];
            let (mut given, mut imposed) = (None, None);
            if let Some(rim) = self.space.layout.batches[batch].rim {
                let velocity = self.boundaries.velocity(isa, rim, theta);
                (given, imposed) =
                    (Some(velocity), Some(self.viscosity.imposed(isa, batch, velocity)));
            }
            let flux = self.jumps(line, batch, traces, imposed);
            let jumps = match self.viscosity.is_symmetric(N) {
                true => self.jumps(line, batch, values, given),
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
            if self.is_stiff(batch) {
                squared = squared + line.inner(&r, &r);
                basis.typed::<Basis<N>>(batch)[0] = r;
            } else {
                self.change(isa, batch, &r, &mut changed);
                // The implicit cells see no change beyond their own region.
                if dt * nu * self.viscosity.stiffness_around[batch] > self.settings.stiff_above {
                    *spare.typed(batch) = zero_faces::<N>();
                    if self.viscosity.is_symmetric(N) {
                        *spare_values.typed(batch) = zero_faces::<N>();
                    }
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
    fn precondition<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (overlaps, length): (&[f64], f64),
        level: f64,
        [mut bases, mut inverses, mut built_for, mut traces, mut values]: [Rows; 5],
    ) {
        let line = self.space.tables.with::<I, N>(isa);
        let ratio = self.settings.theta * self.settings.dt * self.settings.nu / level;
        for &batch in batches {
            let inverse: &mut Matrix<N> = inverses.typed(batch);
            if std::mem::replace(built_for.typed::<Lanes>(batch), level.into()).0[0] != level {
                self.viscosity.invert_own_block(line, self.space, batch, level, inverse);
            }
            let (earlier, rest) = bases.typed::<Basis<N>>(batch).split_at_mut(overlaps.len());
            let [v, next, ..] = rest else { continue };
            for (other, &overlap) in earlier.iter().zip(overlaps) {
                each_node!(|c, j, i| v[c][j][i] =
                    isa.pack(v[c][j][i]).minus(other[c][j][i], overlap).lanes);
            }
            each_node!(|c, j, i| v[c][j][i] = (isa.pack(v[c][j][i]) * (1.0 / length)).lanes);
            let z = line.apply(inverse, v);
            each_node!(|c, j, i| next[c][j][i] =
                (isa.pack(z[c][j][i]) * (1.0 - ratio)).plus(v[c][j][i], ratio).lanes);
            self.send(line, batch, &z, [&mut traces, &mut values]);
        }
    }

    /// Completes the next basis vector with the neighbours' part, and takes its overlaps.
    #[inline(always)]
    fn couple<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        index: usize,
        [traces, values]: [&Field; 2],
        mut bases: Rows,
    ) -> Overlaps {
        let line = self.space.tables.with::<I, N>(isa);
        let factor = self.settings.theta * self.settings.dt * self.settings.nu;
        let mut sums = [isa.pack(0.0); RESTART + 1];
        for &batch in batches {
            let inverse_mass = &self.space.metric.typed::<Metric<N>>()[batch][INVERSE_MASS];
            let flux = Viscosity::incoming(line, self.space, batch, traces.typed());
            let mut part = zero_pair::<N>();
            each_node!(|c, j, i| part[c][j][i] = line.lift(&flux, c, j, i).lanes);
            if self.viscosity.is_symmetric(N) {
                let theirs = Viscosity::incoming(line, self.space, batch, values.typed());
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
    fn finish<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (weights, bases, inverses): (&[f64], &Field, &Field),
        mut changed: [Rows; 3],
    ) {
        let line = self.space.tables.with::<I, N>(isa);
        for &batch in batches {
            let mut sum = zero_pair::<N>();
            for (v, &weight) in bases.typed::<Basis<N>>()[batch].iter().zip(weights) {
                each_node!(
                    |c, j, i| sum[c][j][i] = isa.pack(sum[c][j][i]).plus(v[c][j][i], weight).lanes
                );
            }
            self.change(isa, batch, &line.apply(&inverses.typed()[batch], &sum), &mut changed);
        }
    }
}
