//! Whole figures, of a flow or of a plot, with their axes, colour bars and captions.

pub mod chart;
pub mod layout;
pub mod legend;
pub mod picture;
