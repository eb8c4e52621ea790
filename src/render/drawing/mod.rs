//! What every drawing is made of: a camera, colours, lines, text and round numbers.

pub mod camera;
pub mod colour;
pub mod font;
pub mod marks;
pub mod numbers;
