//! Changes of a case that leave its mesh alone, and so can be made between two steps.

use std::sync::Arc;

use toml::{Table, Value};

use super::document::Document;
use super::edit::section;
use super::geometry::table_of;
use super::read::{TABLES, definitions};
use super::{Case, motion};
use crate::error::{Error, Result};
use crate::formula::{Definitions, Formula};
use crate::solver::{ANGLE, Condition, FREEDOMS, Freedom, ScalarCondition, Spring, body_edges};
use crate::text::{excerpt, significant, suggestion};

/// The spring of the published benchmark.
const USUAL_MASS_RATIO: f64 = 8.0 / std::f64::consts::PI;
const USUAL_REDUCED_VELOCITY: f64 = 5.0;
/// In L and U/L: near the street's own frequency, which then locks in.
const USUAL_SHAKE: [f64; 2] = [0.3, 0.17];

#[derive(Clone, Debug, PartialEq)]
pub enum Tuning {
    /// A value under `[define]`.
    Define(String, f64),
    Mount(Mount),
    /// For the springs that have sliders.
    Springs(SpringNumbers),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mount {
    Fixed,
    Spring,
    Driven,
}

/// A spring without dimensions.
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
    /// For the time line.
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
            () if self.tuned_springs().next().is_some() => Mount::Spring,
            () if freedoms.any(Freedom::moves) => Mount::Driven,
            () => Mount::Fixed,
        }
    }

    /// The freedom in which a mount moves the bodies: across the stream, or else along it.
    pub(crate) fn usual_freedom(&self) -> Option<usize> {
        self.problem.body_bounds()?;
        [1, 0].into_iter().find(|&k| self.problem.motion_obstacle(glam::DVec2::ZERO, k).is_none())
    }

    /// Those of y and x, or else that of the angle.
    fn tuned_springs(&self) -> impl Iterator<Item = (usize, Spring)> {
        let spring = |k: usize| Some((k, self.problem.motion.as_ref()?.freedoms[k].spring()?));
        let shifts = [spring(1), spring(0)];
        shifts.into_iter().chain([spring(ANGLE).filter(|_| shifts == [None; 2])]).flatten()
    }

    /// The mass or the inertia of the fluid that the bodies displace. A plate counts as its circle.
    fn displaced(&self, freedom: usize) -> f64 {
        let (mesh, length) = (&self.problem.mesh, self.problem.reference.length);
        let curves =
            body_edges(mesh, &self.problem.conditions).into_iter().map(|id| mesh.edge(id).curve);
        let area = -curves.map(|curve| curve.swept_area(mesh.vertices[0])).sum::<f64>();
        let area = if area > 1e-6 * length * length {
            area
        } else {
            std::f64::consts::FRAC_PI_4 * length * length
        };
        if freedom == ANGLE { area * length * length / 8.0 } else { area }
    }

    pub(crate) fn spring_numbers(&self) -> Option<SpringNumbers> {
        let (k, spring) = self.tuned_springs().next()?;
        Some(SpringNumbers {
            reduced_velocity: (spring.frequency(0.0) * self.problem.reference.time()).recip(),
            mass_ratio: spring.mass / self.displaced(k),
            damping_ratio: spring.damping
                / (2.0 * (spring.stiffness * spring.mass).sqrt()).max(f64::MIN_POSITIVE),
        })
    }

    /// The value of a definition, if it is a number.
    pub(crate) fn defined(&self, name: &str) -> Option<f64> {
        self.source.definitions.get(name)?.as_constant()
    }

    pub(crate) fn tuned(&self, tuning: &Tuning) -> Result<Self> {
        let mut table: Table = self.source.text.parse().unwrap_or_default();
        match *tuning {
            Tuning::Define(ref name, value) => {
                let names = section(&mut table, "define");
                let hint = if names.is_empty() {
                    "add it under [define]".into()
                } else {
                    suggestion(name, names.keys())
                };
                let unknown =
                    || Error::input(format!("the case defines no `{}`; {hint}", excerpt(name)));
                *names.get_mut(name).ok_or_else(unknown)? = value.into();
            }
            Tuning::Mount(mount) => self.write_mount(&mut table, mount),
            Tuning::Springs(numbers) => {
                self.tuned_springs().for_each(|(k, _)| self.write_spring(&mut table, k, numbers));
            }
        }
        let (mut case, text) = (self.clone(), table.to_string());
        let document = Document::parse("", &text)?;
        let root = document.root().section(&TABLES)?;
        let names = definitions(&root)?;
        if matches!(tuning, Tuning::Define(..)) {
            case.rebind(&names)?;
        }
        motion::read(&root, &names, self.geometry(), &mut case.problem)?;
        (case.source.text, case.source.definitions) = (text.as_str().into(), Arc::new(names));
        if matches!(tuning, Tuning::Mount(_)) {
            (case.builtin, case.exact) = (None, None);
        }
        Ok(case)
    }

    fn write_mount(&self, table: &mut Table, mount: Mount) {
        let (k, reference) = (self.usual_freedom().unwrap_or(1), self.problem.reference);
        section(table, "motion").retain(|key, _| key == "pivot");
        match mount {
            Mount::Fixed => {}
            Mount::Spring => {
                let usual = SpringNumbers {
                    reduced_velocity: USUAL_REDUCED_VELOCITY,
                    mass_ratio: USUAL_MASS_RATIO,
                    damping_ratio: 0.0,
                };
                self.write_spring(table, k, usual);
            }
            Mount::Driven => {
                section(table, "motion")
                    .insert(FREEDOMS[k].into(), "amplitude*sin(2*pi*frequency*t)".into());
                for (name, value) in [
                    ("amplitude", USUAL_SHAKE[0] * reference.length),
                    ("frequency", USUAL_SHAKE[1] / reference.time()),
                ] {
                    section(table, "define").entry(name).or_insert(value.into());
                }
            }
        }
    }

    fn write_spring(&self, table: &mut Table, k: usize, numbers: SpringNumbers) {
        let mass = numbers.mass_ratio * self.displaced(k);
        let omega =
            std::f64::consts::TAU / (numbers.reduced_velocity * self.problem.reference.time());
        let values = [
            (motion::mass_key(k), mass),
            ("stiffness", mass * omega * omega),
            ("damping", 2.0 * numbers.damping_ratio * mass * omega),
        ];
        let spring = section(section(table, "motion"), FREEDOMS[k]);
        spring.remove("reduced_velocity");
        spring.extend(table_of(values.map(|(key, value)| (key, Value::from(value)))));
    }

    /// Compiles every formula again, with other definitions.
    fn rebind(&mut self, names: &Definitions) -> Result<()> {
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
                .map_err(|fault| Error::input(fault.describe(formula.source())))?;
        }
        Ok(())
    }
}
