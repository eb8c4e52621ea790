//! A flow at one instant, with its time mean, tracers and smoke.

use std::sync::Arc;

use glam::DVec2;

use super::Field;
use super::Streak;
use crate::case::Case;
use crate::flow::Flow;
use crate::mesh::CellId;
use crate::solver::{Controls, Kinematics, Problem};

/// All that a picture of one instant needs.
#[derive(Clone)]
pub struct Snapshot {
    pub case: Arc<Case>,
    pub controls: Controls,
    pub time: f64,
    pub flow: Flow,
    /// If the case has motion.
    pub bodies: Option<Kinematics>,
    /// The time mean, once there is one.
    pub mean: Option<Flow>,
    /// How long the mean has been taken over, up to `time`.
    pub mean_duration: f64,
    pub tracers: Vec<DVec2>,
    pub smoke: Vec<Streak>,
    /// The dual cells that limit the time step, when they were asked for.
    pub limiting: Vec<CellId>,
    pub analysis_labels: Option<AnalysisLabels>,
}

/// The labels of a result that is not an instant of a run, such as a steady flow or a mode.
#[derive(Clone)]
pub struct AnalysisLabels {
    /// It is shown in place of the time.
    pub title: String,
    /// If the result is a single field, its name. That field is stored as the speed.
    pub field: Option<&'static str>,
}

impl Snapshot {
    pub fn new(case: Arc<Case>, controls: Controls, time: f64, flow: Flow) -> Self {
        let (tracers, smoke, limiting) = Default::default();
        Self {
            case,
            controls,
            time,
            flow,
            bodies: None,
            mean: None,
            mean_duration: 0.0,
            tracers,
            smoke,
            limiting,
            analysis_labels: None,
        }
    }

    /// The case's problem, on the mesh that the flow has now.
    pub fn problem(&self) -> Problem {
        Problem { mesh: self.flow.mesh.clone(), ..self.case.problem.clone() }
    }

    pub fn label(&self, field: Field) -> &'static str {
        self.analysis_labels
            .as_ref()
            .and_then(|analysis_labels| analysis_labels.field)
            .unwrap_or(field.label())
    }

    /// How far the bodies' pivot has moved.
    pub fn displacement(&self) -> DVec2 {
        self.case.problem.motion.as_ref().map_or(DVec2::ZERO, |motion| {
            self.flow.mesh.pose().transform_point2(motion.pivot) - motion.pivot
        })
    }

    /// The mean if it is wanted and there is one, else the present flow.
    pub fn flow_or_mean(&self, mean: bool) -> &Flow {
        self.mean.as_ref().filter(|_| mean).unwrap_or(&self.flow)
    }
}
