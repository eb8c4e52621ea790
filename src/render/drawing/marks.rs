//! Lines, dots, shapes and text, in pixels.

use std::ops::Range;

use glam::{UVec2, Vec2};

use super::colour::{Rgba, Shades};
use super::font::text_width;

/// Something to draw. The origin is at the top left.
#[derive(Clone, Debug)]
pub enum Mark {
    Lines {
        pieces: Vec<[Vec2; 2]>,
        width: f32,
        colour: Rgba,
    },
    Dots {
        centres: Vec<Vec2>,
        radius: f32,
        colour: Rgba,
    },
    /// A polygon that is filled by the even-odd rule.
    Fill {
        rings: Vec<Vec<Vec2>>,
        colour: Rgba,
    },
    /// A colour map, with its low end at the bottom.
    Ramp {
        min: Vec2,
        max: Vec2,
        shades: &'static Shades,
    },
    Text(Text),
}

#[derive(Clone, Debug)]
pub struct Text {
    pub text: String,
    /// The anchor point, halfway up the line.
    pub at: Vec2,
    /// The fraction of the text's length that lies before `at`.
    pub anchor: f32,
    /// The font's em, in pixels.
    pub size: f32,
    pub colour: Rgba,
    /// Whether the text reads from bottom to top.
    pub vertical: bool,
}

impl Mark {
    pub fn rectangle(min: Vec2, max: Vec2, colour: Rgba) -> Self {
        Self::Fill { rings: vec![vec![min, min.with_x(max.x), max, min.with_y(max.y)]], colour }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Lines { pieces, .. } => pieces.is_empty(),
            Self::Dots { centres, .. } => centres.is_empty(),
            Self::Fill { rings, .. } => rings.is_empty(),
            Self::Ramp { .. } => false,
            Self::Text(text) => text.text.is_empty(),
        }
    }

    /// Changes the colour of lines and dots, but not their opacity.
    pub fn recolour(&mut self, from: Rgba, to: Rgba) {
        if let Self::Lines { colour, .. } | Self::Dots { colour, .. } = self
            && colour[..3] == from[..3]
        {
            colour[..3].copy_from_slice(&to[..3]);
        }
    }
}

impl Text {
    pub fn new(text: impl AsRef<str>, at: Vec2, anchor: f32, size: f32, colour: Rgba) -> Self {
        Self { text: printable(text.as_ref()), at, anchor, size, colour, vertical: false }
    }

    /// The text in a smaller size, if it would be longer than `room`.
    pub fn within(self, room: f32) -> Self {
        Self { size: self.size.min(room / text_width(&self.text, 1.0)).max(0.1), ..self }
    }
}

/// The text with a space for each character that a line of text or XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// The segments of the polyline through `points`.
pub fn pieces<P: Copy>(points: impl IntoIterator<Item = P>) -> impl Iterator<Item = [P; 2]> {
    let mut last = None;
    points.into_iter().filter_map(move |point| Some([last.replace(point)?, point]))
}

/// Joins consecutive segments into polylines.
pub fn polylines(pieces: &[[Vec2; 2]]) -> impl Iterator<Item = Vec<Vec2>> {
    let polylines = pieces.chunk_by(|earlier, later| earlier[1] == later[0]);
    polylines.map(|run| [run[0][0]].into_iter().chain(run.iter().map(|piece| piece[1])).collect())
}

/// The pixels whose centres the rings enclose, as a row and the columns in it.
pub fn spans(rings: &[Vec<Vec2>], size: UVec2) -> Vec<(u32, Range<u32>)> {
    let next_centre = |at: f32, end: u32| ((at - 0.5).ceil() as u32).min(end);
    let mut crossings = Vec::new();
    for [a, b] in rings.iter().flat_map(|ring| pieces(ring.iter().chain(ring.first()))) {
        for row in next_centre(a.y.min(b.y), size.y)..next_centre(a.y.max(b.y), size.y) {
            let x = a.x + (b.x - a.x) * (row as f32 + 0.5 - a.y) / (b.y - a.y);
            crossings.push((row, next_centre(x, size.x)));
        }
    }
    crossings.sort_unstable();
    crossings.as_chunks().0.iter().map(|&[(row, from), (_, to)]| (row, from..to)).collect()
}
