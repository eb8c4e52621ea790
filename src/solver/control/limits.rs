//! How long a step a cell can take.
//!
//! A cell's stiffness λ bounds its gradients and its traces by √λ. So at the speed |u| convection
//! has a spectral radius of about |u|√λ, and the divergence penalty adds τλ, with τ = r|u|/(p + 1)².
//! That holds for a cell of any shape. Only the factors on the sum are measured.

use super::fitted::FACTORS;
use crate::solver::convection::{MOST_STAGES, stability_limit};

/// A design choice. The pressure is held through all sub-steps, and the limits in `substeps` were
/// only tried up to this many.
const MOST_SUBSTEPS: usize = 4;

/// (√λ + τλ) at unit speed, for a cell of radius r with `nodes` = (p + 1)².
pub fn rate_at_unit_speed(stiffness: f64, radius: f64, nodes: usize) -> f64 {
    stiffness.sqrt() + radius / nodes as f64 * stiffness
}

/// The measured factors of one degree.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// On the rate of a quadrilateral.
    pub interior: f64,
    /// The pressure lags behind the stages, which costs the longer methods this power of their gain
    /// over three stages.
    pub lag: f64,
    /// On the rate of a cell at a boundary.
    pub boundary: f64,
    /// On every rate, for the penalties of an inviscid flow, and besides on a boundary cell's.
    pub inviscid: f64,
    pub inviscid_boundary: f64,
    pub most_stages: usize,
    pub most_substeps: usize,
}

impl Limits {
    pub fn of(degree: usize) -> Self {
        let [interior, lag, boundary, inviscid, inviscid_boundary] = FACTORS[degree];
        Self {
            interior,
            lag,
            boundary,
            inviscid,
            inviscid_boundary,
            most_stages: MOST_STAGES,
            most_substeps: MOST_SUBSTEPS,
        }
    }

    /// The largest Δt·rate to use with each number of stages from two up.
    pub fn courant_limits(&self) -> Vec<f64> {
        let with_lag = |limit: f64| limit * (stability_limit(3) / limit).min(1.0).powf(self.lag);
        (2..=self.most_stages).map(stability_limit).map(with_lag).collect()
    }
}
