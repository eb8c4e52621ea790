//! The choices that decide how a flow is drawn.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::measure::{Field, Snapshot};
use crate::render::drawing::colour::{ColourMap, ColourScale, Theme};
use crate::solver::Problem;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Overlay {
    Streamlines,
    Contours,
    Arrows,
    Tracers,
    Smoke,
    Primal,
    Dual,
    Limiting,
    Texture,
}

impl Overlay {
    pub fn label(self) -> &'static str {
        match self {
            Self::Streamlines => "Streamlines",
            Self::Contours => "Contours",
            Self::Arrows => "Arrows",
            Self::Tracers => "Tracers",
            Self::Smoke => "Smoke",
            Self::Primal => "Triangles",
            Self::Dual => "Dual cells",
            Self::Limiting => "Step limit",
            Self::Texture => "Texture",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Streamlines => "Lines that follow the velocity at this instant",
            Self::Contours => "Level lines of a field",
            Self::Arrows => "The velocity on a grid",
            Self::Tracers => "Particles all over the view, carried by the flow",
            Self::Smoke => "Streak lines from a rake upstream, as in a wind tunnel",
            Self::Primal => "The primal mesh, which carries the pressure",
            Self::Dual => "The dual mesh, one cell for each edge, which carries the velocity",
            Self::Limiting => "Mark the cells that need the shortest time step",
            Self::Texture => "Fine streaks along the flow, which move with it",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pane {
    pub field: Field,
    pub colour_map: ColourMap,
    /// The range of the colours; automatic when absent. It suits one case, so it is not stored.
    #[serde(skip)]
    pub locked: Option<[f64; 2]>,
}

impl Pane {
    pub fn of(field: Field) -> Self {
        Self { field, colour_map: ColourMap::Automatic, locked: None }
    }

    pub fn colours(&self, theme: Theme, range: [f64; 2]) -> ColourScale {
        let default = match self.field {
            Field::Temperature if range[0] == -range[1] => ColourMap::Diverging,
            Field::Temperature => ColourMap::Magma,
            Field::Dye => ColourMap::Ink,
            field if field.is_signed() => ColourMap::Diverging,
            _ => ColourMap::Viridis,
        };
        ColourScale { range, shades: self.colour_map.shades(theme, default) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Appearance {
    pub theme: Theme,
    /// The second pane is shown only in a split view.
    pub panes: [Pane; 2],
    pub split: bool,
    pub overlays: BTreeSet<Overlay>,
    /// The field of the contour lines. Without one, each pane contours its own field.
    pub contours_of: Option<Field>,
    /// Whether to draw the discontinuous polynomials instead of the smoothed fields.
    pub raw: bool,
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            theme: Theme::default(),
            panes: [Field::Vorticity, Field::Pressure].map(Pane::of),
            split: false,
            overlays: BTreeSet::new(),
            contours_of: None,
            raw: false,
        }
    }
}

impl Appearance {
    pub fn shown(&self) -> &[Pane] {
        &self.panes[..1 + usize::from(self.split)]
    }

    pub fn toggle(&mut self, overlay: Overlay) {
        if !self.overlays.remove(&overlay) {
            self.overlays.insert(overlay);
        }
    }

    pub fn has(&self, overlay: Overlay) -> bool {
        self.overlays.contains(&overlay)
    }

    /// The field of the contour lines, when they are drawn and are not of each pane's own.
    pub fn contoured(&self) -> Option<Field> {
        self.contours_of.filter(|_| self.has(Overlay::Contours))
    }

    /// Whether streamlines, arrows and texture show the mean flow. They do when all the fields
    /// under them do.
    pub fn is_averaged(&self) -> bool {
        self.shown().iter().all(|pane| pane.field.is_mean())
    }

    /// These choices, without what `snapshot` lacks if it is the result of an analysis. Such a
    /// result has no time mean and may have no scalars.
    pub fn limited_to_snapshot(mut self, snapshot: &Snapshot) -> Self {
        let Some(analysis_labels) = &snapshot.analysis_labels else { return self };
        for pane in &mut self.panes {
            if pane.field.scalar().is_some_and(|scalar| !snapshot.flow.has_scalar(scalar))
                || pane.field.is_mean()
            {
                *pane = Pane::of(Field::Vorticity);
            }
        }
        self.contours_of.take_if(|field| {
            field.scalar().is_some_and(|scalar| !snapshot.flow.has_scalar(scalar))
        });
        if analysis_labels.field.is_some() {
            (self.panes[0], self.split, self.contours_of) =
                (Pane { locked: Some([0.0, 1.0]), ..Pane::of(Field::Speed) }, false, None);
            self.overlays.retain(|overlay| {
                matches!(overlay, Overlay::Primal | Overlay::Dual | Overlay::Contours)
            });
        }
        self
    }

    /// Puts the default fields in place of those that `problem` lacks.
    pub fn limit_to_problem(&mut self, problem: &Problem) {
        for (pane, default) in self
            .panes
            .iter_mut()
            .zip(Self::default().panes)
            .filter(|(pane, _)| !pane.field.is_in(problem))
        {
            (pane.field, pane.locked) = (default.field, None);
        }
        self.contours_of.take_if(|field| !field.is_in(problem));
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> {
        self.shown().iter().map(|pane| pane.field).chain(self.contoured())
    }
}

/// The field that a case opens with.
pub fn default_field(case: &Case) -> Option<Field> {
    clap::ValueEnum::from_str(case.view.field.as_deref()?, true).ok()
}

/// The overlays that a case opens with.
pub fn default_overlays(case: &Case) -> impl Iterator<Item = Overlay> {
    case.view.overlays.iter().filter_map(|name| clap::ValueEnum::from_str(name, true).ok())
}
