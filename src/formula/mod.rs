//! Formulas in `x`, `y`, `t` and `nu`, compiled to a short postfix program.

mod functions;
mod interval;
mod parse;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::DVec2;

use crate::error::{Error, Result};
use functions::{Binary, Unary, Value};
pub use interval::Interval;
pub use parse::Definitions;

/// The most values that a program may hold at once. It is four for each level of nesting that the
/// parser allows.
const MAX_STACK_DEPTH: usize = 256;
/// A smaller stack, which is enough for nearly every formula and much faster to clear. It affects
/// only the speed.
const SHALLOW_STACK: usize = 8;

/// A scalar function of place, time and viscosity.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    source: Arc<str>,
    program: Arc<[Instruction]>,
    stack_depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Variable {
    X,
    Y,
    Time,
    Nu,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Instruction {
    Number(f64),
    Load(Variable),
    Unary(Unary),
    Binary(Binary),
}

impl Formula {
    /// Compiles `source`. `-y^2` is −(y²), and `^` binds to the right.
    pub fn parse(source: &str) -> Result<Self> {
        Definitions::default().parse(source).map_err(|fault| Error::input(fault.describe(source)))
    }

    /// The formula that is `value` everywhere.
    pub fn constant(value: f64) -> Self {
        Self {
            source: value.to_string().into(),
            program: [Instruction::Number(value)].into(),
            stack_depth: 1,
        }
    }

    /// The value at a point and time. It may be non-finite.
    pub fn eval(&self, at: DVec2, t: f64, nu: f64) -> f64 {
        let variables = [at.x, at.y, t, nu];
        self.run(variables)
    }

    /// Bounds on its values in the box between two corners, over a span of `time`.
    pub fn bounds(&self, [low, high]: [DVec2; 2], time: Interval, nu: f64) -> Interval {
        let [x, y] = [0, 1].map(|axis| Interval { low: low[axis], high: high[axis] });
        self.run([x, y, time, Interval::point(nu)])
    }

    fn run<V: Value>(&self, variables: [V; 4]) -> V {
        if self.stack_depth <= SHALLOW_STACK {
            self.run_on_stack::<V, SHALLOW_STACK>(variables)
        } else {
            self.run_on_stack::<V, MAX_STACK_DEPTH>(variables)
        }
    }

    fn run_on_stack<V: Value, const DEPTH: usize>(&self, variables: [V; 4]) -> V {
        let mut below = [V::number(0.0); DEPTH];
        let mut held = 0;
        let mut top = V::number(0.0);
        for &instruction in self.program.iter() {
            match instruction {
                Instruction::Number(value) => {
                    below[held] = std::mem::replace(&mut top, V::number(value));
                    held += 1;
                }
                Instruction::Load(variable) => {
                    below[held] = std::mem::replace(&mut top, variables[variable as usize]);
                    held += 1;
                }
                Instruction::Unary(function) => top = top.unary(function),
                Instruction::Binary(function) => {
                    held -= 1;
                    top = below[held].binary(function, top);
                }
            }
        }
        top
    }

    /// The value, if it depends on no variable.
    pub fn as_constant(&self) -> Option<f64> {
        match *self.program {
            [Instruction::Number(value)] => Some(value),
            _ => None,
        }
    }

    /// Whether `t` appears, directly or through a definition.
    pub fn uses_time(&self) -> bool {
        self.program.contains(&Instruction::Load(Variable::Time))
    }

    /// Whether `x` or `y` appears, directly or through a definition.
    pub fn uses_place(&self) -> bool {
        [Variable::X, Variable::Y]
            .iter()
            .any(|&axis| self.program.contains(&Instruction::Load(axis)))
    }

    /// Whether `nu` appears, directly or through a definition.
    pub fn uses_nu(&self) -> bool {
        self.program.contains(&Instruction::Load(Variable::Nu))
    }

    /// The text as it was written.
    pub fn source(&self) -> &str {
        &self.source
    }
}
