//! Whether the mesh follows the flow, and how closely.

use crate::keyword::Keyword;

/// The lowest limit on triangles that is accepted. A design choice: fewer cannot represent a flow.
pub const FEWEST_TRIANGLES: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Off,
    Coarse,
    Normal,
    Fine,
}

impl Keyword for Level {
    const ALL: &'static [Self] = &[Self::Off, Self::Coarse, Self::Normal, Self::Fine];

    fn name(self) -> &'static str {
        ["off", "coarse", "normal", "fine"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Adaptation {
    /// When it is absent, a run keeps its mesh and the window chooses.
    pub level: Option<Level>,
    pub max_triangles: Option<usize>,
}

impl Adaptation {
    pub fn level(self) -> Level {
        self.level.unwrap_or(Level::Off)
    }

    pub fn is_on(self) -> bool {
        self.level() != Level::Off
    }
}
