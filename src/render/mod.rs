//! Drawing flows and charts, for the window and for files. It knows no widget.
//!
//! A `scene` says what is drawn of a snapshot, in the terms of `drawing`. The `painter` turns its
//! fields into pixels. A `figure` lays those out on a `page`, and a `movie` is a series of figures.

pub mod drawing;
pub mod figure;
pub mod movie;
pub mod page;
pub mod painter;
pub mod scene;
#[cfg(test)]
mod tests;
