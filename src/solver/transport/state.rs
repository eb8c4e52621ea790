//! Heat and dye from outside a step: starting, saving, restoring and painting them.

use std::cell::Cell;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Transport;
use crate::error::Result;
use crate::flow::{Flow, Scalar, ScalarValues};
use crate::mesh::CellId;
use crate::solver::fields::Fields;
use crate::solver::operators::Operators;
use crate::solver::problem::{Controls, evaluate};
use crate::solver::space::Space;
use crate::solver::stroke::{Brush, Stroke};

/// Their part of a state. The fields are laid out as the velocity, and are empty without them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ScalarState {
    pub present: [bool; 2],
    datum: DVec2,
    bounds: [DVec2; 2],
    block_kappas: [f64; 2],
    /// Less the datum.
    values: Vec<DVec2>,
    change: Vec<DVec2>,
    pub diffusive: Vec<DVec2>,
}

impl ScalarState {
    pub fn bytes(&self) -> usize {
        3 * size_of_val(&self.values[..])
    }

    pub fn values(&self) -> ScalarValues {
        let values = self.values.iter().map(|value| value + self.datum).collect();
        ScalarValues { present: self.present, values, bounds: self.bounds }
    }

    pub fn disturb(&mut self, by: &ScalarValues, amount: f64) {
        self.values.iter_mut().zip(&by.values).for_each(|(value, more)| *value += more * amount);
    }

    /// For a velocity with so many nodes.
    pub fn is_sound(&self, nodes: usize) -> bool {
        let nodes = if self.present.contains(&true) { nodes } else { 0 };
        let numbers = [self.datum, self.bounds[0], self.bounds[1], self.block_kappas.into()];
        let fields = [&self.values, &self.change, &self.diffusive];
        fields.iter().all(|field| field.len() == nodes)
            && fields.into_iter().flatten().chain(&numbers).all(|value| value.is_finite())
            && self.bounds[0].cmple(self.bounds[1]).all()
    }
}

impl Transport {
    pub fn save(&self, space: &Space, state: &mut ScalarState) {
        (state.datum, state.bounds) = (self.datum, self.bounds);
        (state.present, state.block_kappas) = Default::default();
        for diffusion in &self.diffusions {
            let c = diffusion.scalar.index();
            (state.present[c], state.block_kappas[c]) = (true, diffusion.implicit.block_kappa);
        }
        space.export(&self.values.exact, &mut state.values);
        space.export(&self.change, &mut state.change);
        space.export(&self.diffusive, &mut state.diffusive);
    }

    pub fn constrain(&mut self, space: &Space) {
        space.constrain(&mut self.values.exact);
    }

    pub fn restore(&mut self, space: &Space, state: &ScalarState) {
        (self.datum, self.bounds) = (state.datum, state.bounds);
        for diffusion in &mut self.diffusions {
            diffusion.implicit.block_kappa = state.block_kappas[diffusion.scalar.index()];
        }
        space.import(&state.values, &mut self.values.exact);
        space.import(&state.change, &mut self.change);
        space.import(&state.diffusive, &mut self.diffusive);
    }

    /// Takes each scalar from an `earlier` flow, where `found` gives its values at a cell, reference point
    /// and point. Whatever that lacks starts from the initial formula.
    pub fn start(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        controls: Controls,
        earlier: Option<&Flow>,
        found: impl Fn(CellId, DVec2, DVec2) -> Option<DVec2>,
    ) -> Result<()> {
        let Operators { space, problem, boundaries, .. } = &*operators;
        let pose = boundaries.pose(1.0);
        let (mut bounds, fault) = ([DVec2::ZERO; 2], Cell::new(None));
        let kept = Scalar::ALL.map(|scalar| earlier.filter(|flow| flow.has_scalar(scalar)));
        let initial = |scalar: Scalar, at: DVec2| {
            let Some(setup) = problem.scalar(scalar) else { return 0.0 };
            let value = evaluate(
                &setup.initial,
                format_args!("the initial {}", scalar.value_name()),
                pose.transform_point2(at),
                0.0,
                controls.nu,
            );
            value.map_err(|error| fault.set(Some(error))).unwrap_or(0.0)
        };
        let points = earlier.map_or(space.side() + 2, |flow| space.side().max(flow.degree + 1));
        for (scalar, setup) in problem.present_scalars() {
            let c = scalar.index();
            [bounds[0][c], bounds[1][c]] = match kept[c] {
                Some(flow) => flow.scalars.bounds.map(|bound| bound[c]),
                None => {
                    let inner = space
                        .mesh
                        .cell_ids()
                        .flat_map(|cell| space.mesh.dual_map(cell).quadrature(points));
                    let corners = space
                        .mesh
                        .vertices
                        .iter()
                        .map(|&at| setup.initial.eval(at, 0.0, controls.nu));
                    let values = inner
                        .map(|(_, at, _)| initial(scalar, at))
                        .chain(corners.filter(|value| value.is_finite()));
                    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
                        [low.min(value), high.max(value)]
                    })
                }
            };
        }
        // So that the clean fluid, which has no dye, is exactly zero.
        let datum = DVec2::ZERO.clamp(bounds[0], bounds[1]);
        space.project(&mut self.values.exact, points, |cell, reference, at| {
            let old = found(cell, reference, at);
            let value = |scalar: Scalar| match old {
                Some(old) if kept[scalar.index()].is_some() && problem.scalar(scalar).is_some() => {
                    old[scalar.index()]
                }
                _ => initial(scalar, at),
            };
            DVec2::from(Scalar::ALL.map(value)) - datum
        });
        (self.datum, self.bounds) = (datum, bounds);
        self.diffusive.clear();
        self.limit(operators, fields, controls);
        fault.into_inner().map_or(Ok(()), Err)
    }

    /// Brings the values within their bounds, and forgets their last change.
    pub fn limit(&mut self, operators: &mut Operators, fields: &mut Fields, controls: Controls) {
        self.change.clear();
        self.update(operators, fields, controls, Some(f64::INFINITY));
    }

    pub fn paint(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        controls: Controls,
        stroke: &Stroke,
        scalar: Scalar,
    ) {
        let Some(setup) = operators.problem.scalar(scalar) else { return };
        let (c, mut target) = (scalar.index(), self.datum);
        let [low, high] = self.bounds.map(|bound| bound[c]);
        target[c] = match stroke.brush {
            Brush::Heat => setup.neutral.clamp(low, high) + setup.difference,
            Brush::Cold => setup.neutral.clamp(low, high) - setup.difference,
            _ if high > low => high,
            _ => low + setup.difference,
        };
        let wanted = target[c] - self.datum[c];
        stroke.apply(&operators.space, &mut self.values.exact, |value| {
            DVec2::AXES[c] * (wanted - value[c])
        });
        self.extend_bounds([target; 2]);
        self.limit(operators, fields, controls);
    }
}
