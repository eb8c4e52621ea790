//! Changes of a case that leave its mesh alone, and so can be made between two steps.

use std::f64::consts::TAU;

use crate::case::input::{
    Defines, Expression, FreedomInput, Located, LocatedError, Location, MotionInput, SpringInput,
    mass_key,
};
use crate::case::model::Case;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::solver::{ANGLE, Condition, FREEDOMS, Freedom, ScalarCondition, Spring, body_edges};
use crate::text::{excerpt, significant, suggestion};

/// The benchmark of Ahn and Kallinderis (2006): an undamped cylinder of mass 2ρD², which is 8/π
/// times the displaced mass, at a reduced velocity in the middle of its lock-in range.
const DEFAULT_SPRING: SpringNumbers = SpringNumbers {
    reduced_velocity: 5.0,
    mass_ratio: 8.0 / std::f64::consts::PI,
    damping_ratio: 0.0,
};
/// Of a driven body, in units of L. A design choice: the motion is easy to see.
const DEFAULT_AMPLITUDE: f64 = 0.3;
/// In units of U/L. It is near a cylinder's St of 0.165 at Re 100, so that the wake locks in.
const DEFAULT_FREQUENCY: f64 = 0.17;

#[derive(Clone, Debug, PartialEq)]
pub enum Tuning {
    /// A value under `[define]`.
    Define(String, f64),
    Mount(Mount),
    /// New values for the springs that have sliders.
    Springs(SpringNumbers),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mount {
    Fixed,
    Spring,
    Driven,
}

/// A spring in dimensionless numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpringNumbers {
    /// U/(fL), with f the frequency in a vacuum.
    pub reduced_velocity: f64,
    /// Over the mass of the fluid that the bodies displace.
    pub mass_ratio: f64,
    /// Over the critical damping in a vacuum.
    pub damping_ratio: f64,
}

impl Tuning {
    /// What changed and how, for the time line.
    pub fn label(&self) -> (&'static str, String) {
        match self {
            Self::Define(name, value) => ("set", format!("{name} to {}", significant(*value, 4))),
            Self::Mount(mount) => {
                ("body", ["fixed", "on a spring", "driven"][*mount as usize].into())
            }
            Self::Springs(SpringNumbers { reduced_velocity, mass_ratio, damping_ratio }) => {
                let [u, m, zeta] = [reduced_velocity, mass_ratio, damping_ratio]
                    .map(|value| significant(*value, 3));
                ("spring", format!("U* {u}, m* {m}, ζ {zeta}"))
            }
        }
    }
}

impl Case {
    pub(crate) fn mount(&self) -> Mount {
        let mut freedoms = self.problem.motion.iter().flat_map(|motion| &motion.freedoms);
        match () {
            () if self.adjustable_springs().next().is_some() => Mount::Spring,
            () if freedoms.any(Freedom::moves) => Mount::Driven,
            () => Mount::Fixed,
        }
    }

    /// The degree of freedom in which a mount moves the bodies: across the stream, or else along
    /// it.
    pub(crate) fn default_freedom(&self) -> Option<usize> {
        self.problem.body_bounds()?;
        [1, 0].into_iter().find(|&k| self.problem.motion_obstacle(glam::DVec2::ZERO, k).is_none())
    }

    /// The springs that the sliders set: those of y and x, or else that of the angle.
    fn adjustable_springs(&self) -> impl Iterator<Item = (usize, Spring)> {
        let spring = |k: usize| Some((k, self.problem.motion.as_ref()?.freedoms[k].spring()?));
        let shifts = [spring(1), spring(0)];
        shifts.into_iter().chain([spring(ANGLE).filter(|_| shifts == [None; 2])]).flatten()
    }

    /// The mass or the inertia of the fluid that the bodies displace. A plate counts as its circle.
    fn displaced_mass(&self, freedom: usize) -> f64 {
        let (mesh, length) = (&self.problem.mesh, self.problem.reference.length);
        let curves =
            body_edges(mesh, &self.problem.conditions).into_iter().map(|id| mesh.edge(id).curve);
        let area = -curves.map(|curve| curve.swept_area(mesh.vertices[0])).sum::<f64>();
        let area = if area > 1e-6 * length * length {
            area
        } else {
            std::f64::consts::FRAC_PI_4 * length * length
        };
        // A disc of diameter L has the moment of inertia mL²/8.
        if freedom == ANGLE { area * length * length / 8.0 } else { area }
    }

    pub(crate) fn spring_numbers(&self) -> Option<SpringNumbers> {
        let (k, spring) = self.adjustable_springs().next()?;
        Some(SpringNumbers {
            reduced_velocity: (spring.frequency(0.0) * self.problem.reference.time()).recip(),
            mass_ratio: spring.mass / self.displaced_mass(k),
            damping_ratio: spring.damping
                / (2.0 * (spring.stiffness * spring.mass).sqrt()).max(f64::MIN_POSITIVE),
        })
    }

    pub(crate) fn tuned(&self, tuning: &Tuning) -> Result<Self> {
        let mut case = self.clone();
        let changed = match *tuning {
            Tuning::Define(ref name, value) => case.redefine(name, value),
            Tuning::Mount(mount) => case.set_mount(mount),
            Tuning::Springs(numbers) => {
                self.adjustable_springs().for_each(|(k, _)| case.set_spring(k, numbers));
                Ok(())
            }
        };
        changed.and_then(|()| case.evaluate_motion()).map_err(LocatedError::without_location)?;
        Ok(case)
    }

    fn redefine(&mut self, name: &str, value: f64) -> Located<()> {
        let mut entries = self.defines.entries().to_vec();
        let Some(entry) = entries.iter_mut().find(|entry| entry.key == name) else {
            let hint = match self.defines.entries() {
                [] => "add it under [define]".into(),
                entries => suggestion(name, entries.iter().map(|entry| &entry.key)),
            };
            return Err(
                Error::input(format!("the case defines no `{}`; {hint}", excerpt(name))).into()
            );
        };
        *entry = Expression::number(name, value);
        self.defines = Defines::new(entries)?;
        self.recompile_formulas()
    }

    /// Replaces the motion, but for its pivot. Published and exact results then no longer apply.
    fn set_mount(&mut self, mount: Mount) -> Located<()> {
        let (k, reference) = (self.default_freedom().unwrap_or(1), self.problem.reference);
        let pivot = self.motion.as_ref().and_then(|motion| motion.pivot);
        let motion = self.motion.insert(MotionInput { pivot, ..MotionInput::default() });
        match mount {
            Mount::Fixed => {}
            Mount::Spring => self.set_spring(k, DEFAULT_SPRING),
            Mount::Driven => {
                let sine = Expression::formula(FREEDOMS[k], "amplitude*sin(2*pi*frequency*t)");
                motion.freedoms[k] = Some(FreedomInput::Prescribed(sine));
                let defaults = [
                    Expression::number("amplitude", DEFAULT_AMPLITUDE * reference.length),
                    Expression::number("frequency", DEFAULT_FREQUENCY / reference.time()),
                ];
                let is_new = |entry: &Expression| self.defines.compiled().get(&entry.key).is_none();
                let entries = self.defines.entries().iter().cloned();
                self.defines =
                    Defines::new(entries.chain(defaults.into_iter().filter(is_new)).collect())?;
            }
        }
        (self.builtin, self.exact) = (None, None);
        Ok(())
    }

    /// Puts degree of freedom `k` on a spring. One that is there already keeps its initial state.
    fn set_spring(&mut self, k: usize, numbers: SpringNumbers) {
        let mass = numbers.mass_ratio * self.displaced_mass(k);
        let omega = TAU / (numbers.reduced_velocity * self.problem.reference.time());
        let freedom = &mut self.motion.get_or_insert_default().freedoms[k];
        let (start, start_velocity) = match freedom.take() {
            Some(FreedomInput::Spring(earlier)) => (earlier.start, earlier.start_velocity),
            _ => (None, None),
        };
        *freedom = Some(FreedomInput::Spring(Box::new(SpringInput {
            mass: Expression::number(mass_key(k), mass),
            stiffness: Some(Expression::number("stiffness", mass * omega * omega)),
            reduced_velocity: None,
            damping: Some(Expression::number(
                "damping",
                2.0 * numbers.damping_ratio * mass * omega,
            )),
            start,
            start_velocity,
            location: Location::default(),
        })));
    }

    /// A compiled formula has the definitions folded into it, so it must follow when they change.
    fn recompile_formulas(&mut self) -> Located<()> {
        let names = self.defines.compiled();
        let problem = &mut self.problem;
        let mut all: Vec<&mut Formula> =
            problem.initial.iter_mut().chain(&mut problem.body_force).flatten().collect();
        for condition in &mut problem.conditions {
            match condition {
                Condition::Velocity(velocity) | Condition::Wall(Some(velocity)) => {
                    all.extend(velocity)
                }
                Condition::Pressure(pressure) | Condition::Reservoir(pressure) => {
                    all.push(pressure)
                }
                Condition::Wall(None) | Condition::Slip | Condition::Outflow => {}
            }
        }
        for setup in problem.scalars.iter_mut().flatten() {
            all.extend([&mut setup.initial].into_iter().chain(&mut setup.source));
            all.extend(setup.conditions.iter_mut().filter_map(|scalar_condition| {
                match scalar_condition {
                    ScalarCondition::ZeroFlux => None,
                    ScalarCondition::Dirichlet(formula) | ScalarCondition::Neumann(formula) => {
                        Some(formula)
                    }
                }
            }));
        }
        all.extend(
            self.exact
                .iter_mut()
                .flat_map(|exact| exact.velocity.iter_mut().chain(&mut exact.pressure)),
        );
        for formula in all.into_iter().chain(&mut self.exact_temperature) {
            *formula = names
                .parse(formula.source())
                .map_err(|error| Error::input(error.describe(formula.source())))?;
        }
        Ok(())
    }
}
