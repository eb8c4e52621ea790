//! All that a key, a panel, a plot or a tool can ask of the window.

use std::path::PathBuf;

use glam::DVec2;

use super::session::Preferences;
use crate::case::{Adaptation, BoundarySetting, Tuning};
use crate::measure::Field;
use crate::mesh::geometry::Geometry;
use crate::render::page::Format;
use crate::render::scene::appearance::Overlay;
use crate::simulation::Change;
use crate::solver::Stroke;

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    PlayOrPause,
    Step,
    Back,
    Rewind(f64),
    Reset,
    StartFromSteady,
    /// In reference times a second.
    LimitSpeed(f64),
    Change(Change),
    Stroke(Stroke),
    Tune(Tuning),
    /// Drags the bodies towards a displacement, or releases them.
    Hold(Option<DVec2>),
    Adapt(Adaptation),
    RaiseRe,
    LowerRe,
    RaiseDegree,
    LowerDegree,

    Home,
    Fit,
    Follow,
    Show(Field),
    Toggle(Overlay),
    /// Turns it on, if it is off.
    Overlay(Overlay),
    Split,
    Raw,
    Pin,
    Present,
    FullScreen,
    /// The size of the whole interface.
    Zoom(f32),
    Plots,
    ShowPlot(Tab),
    SwitchTheme,
    SetPreferences(Box<Preferences>),
    RestartMean,

    Use(Tool),
    Release {
        centre: DVec2,
        radius: f64,
    },
    Refine,
    Remesh,
    SetBoundary(Box<BoundarySetting>),
    SetGeometry(Box<Geometry>),
    Delete,
    Undo,
    Redo,

    Screenshot,
    Copy,
    Record,
    SavePlot(PlotFormat),
    SaveCheckpoint,
    SaveCase,
    SaveVtu,
    SaveInto(PathBuf),
    Gallery,
    /// Shows the sheet for opening a file.
    Choose,
    Browse,
    /// A built-in name, or a file of any kind that the command line takes.
    Open(PathBuf),
    ResumeLastRun,

    Notify(String),
    Help,
    Quit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tool {
    #[default]
    Move,
    Stir,
    Paint,
    Probe,
    Line,
    Puff,
    Inspect,
    Boundary,
    Body,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Forces,
    Heat,
    Motion,
    Probes,
    Profile,
    Wall,
    Strouhal,
    Comparison,
    Stability,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlotFormat {
    Figure(Format),
    Csv,
}

/// What the user has asked for in one part of the window, in order.
pub type Actions = Vec<Action>;
