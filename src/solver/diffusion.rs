//! The viscous phase: it replaces the last step's viscous force f by a θ-weighted new one.
//!
//! The change δ of the velocity solves (I + κA)δ = r, with r = Δt(−νA(θu* + (1 − θ)uⁿ) − f) and
//! κ about θΔtν. Both are O(Δt²), so δ = r will do where A is not stiff, each cell's own block
//! where it is a little stiff, and a rough GMRES solve elsewhere. A steady flow has r = 0 whatever
//! the tolerance.

use super::field::{Field, Rows};
use super::fields::Fields;
use super::hessenberg::Hessenberg;
use super::lanes::specialise;
use super::own_blocks::inverse_field;
use super::pass::Pass;
use super::space::Space;
use super::team::Team;
use super::viscosity::Viscosity;
use super::viscous_passes::{Overlaps, RESTART, Treatment, Viscous};

const MOST_RESTARTS: usize = 200;
/// The preconditioner is kept while κ stays within this factor of what it was built for.
const DRIFT: f64 = 1.4;

pub struct Diffusion {
    /// For each batch the GMRES basis, which starts with r.
    basis: Field,
    inverses: Field,
    /// The κ that the preconditioner should have.
    pub level: f64,
    /// The values that go with the two sets of traces, which only the symmetric flux needs.
    values: [Field; 2],
    stiff: Pass,
    hessenberg: Hessenberg,
    /// Batch iterations so far.
    pub iterations: u64,
}

impl Diffusion {
    pub fn new(space: &Space, viscosity: &Viscosity) -> Self {
        let count = space.batch_count();
        let values = || match viscosity.is_symmetric(space.side()) {
            true => space.face_field(),
            false => Field::zeros(count, 0),
        };
        Self {
            basis: Field::zeros(count, (RESTART + 1) * 2 * space.nodes()),
            inverses: inverse_field(space),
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
        let factor = settings.weight * settings.dt * settings.nu;
        if !(self.level / DRIFT..=self.level * DRIFT).contains(&factor) {
            self.level = factor;
        }
        self.stiff.select(space.batch_count(), |b| {
            if viscous.treatment(b) == Treatment::Coupled { space.costs[b] } else { 0 }
        });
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

    /// Stores r where cells are coupled and returns its norm there. Elsewhere it makes the change.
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
        let job = |batches: &[usize], rows: [Rows; 7]| {
            specialise!(space.kernels, |isa| viscous.residual::<_, N>(
                isa,
                batches,
                [velocity, traces, values],
                self.level,
                rows
            ))
        };
        let mut squared = 0.0;
        let outputs = [
            provisional,
            &mut fields.viscous,
            &mut fields.forcing,
            &mut self.basis,
            &mut self.inverses,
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
            let job = |batches: &[usize], rows: [Rows; 3]| {
                specialise!(space.kernels, |isa| viscous.precondition::<_, N>(
                    isa,
                    batches,
                    known,
                    (&self.inverses, level),
                    rows
                ))
            };
            self.stiff.sweep(team, [&mut self.basis, traces, values], job, drop);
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
