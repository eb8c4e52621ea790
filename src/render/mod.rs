//! Drawing flows and charts, for the window and for files. It knows no widget.
//!
//! A `study` does the costly work on a moment, and a `scene` turns it into panes of a field and
//! `marks`. The window hands those to the `gpu`; a `picture` or a `chart` puts them on a `page`.

pub mod camera;
pub mod chart;
pub mod colour;
mod font;
#[cfg(feature = "gui")]
pub mod gpu;
mod layout;
pub mod legend;
pub mod look;
pub mod marks;
pub mod movie;
pub mod numbers;
pub mod overlays;
pub mod page;
pub mod painter;
#[cfg(feature = "gui")]
pub mod patches;
pub mod picture;
pub mod range;
pub mod scene;
mod solids;
pub mod study;
pub mod supply;
#[cfg(test)]
mod tests;
pub mod texture;
