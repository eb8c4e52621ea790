//! Coordinate files: which of their rows are sections, and how several sections lie together.

use std::path::Path;

use glam::{DAffine2, DVec2};

use super::order::{MIN_POINTS, Section};
use super::rows::{self, Block, LineError};
use crate::error::Error;
use crate::mesh::bounds_of;
use crate::mesh::geometry::{Body, Shape, extent};
use crate::text;

/// A guard against a file that is not an airfoil. Real high-lift systems have a handful of
/// elements.
const MAX_ELEMENTS: usize = 16;
/// An outline is back at its start when it is within this fraction of its size. A design choice
/// that allows for a blunt trailing edge.
const CLOSURE_TOLERANCE: f64 = 0.05;

/// The sections of a coordinate file.
#[derive(Clone, Debug)]
pub struct Airfoil {
    /// In the file's order. The longest has a chord of 1 and its quarter chord at the origin.
    pub elements: Vec<Body>,
    pub notes: Vec<String>,
}

pub fn read(path: &Path) -> Result<Airfoil, Error> {
    parse(&path.to_string_lossy(), &text::read_limited(path, text::MEGABYTE, "airfoil file")?)
}

pub fn parse(name: &str, bytes: &[u8]) -> Result<Airfoil, Error> {
    let mut notes = Vec::new();
    let blocks = rows::blocks(&text::decode_leniently(bytes));
    let sections = blocks.and_then(|blocks| sections(blocks, &mut notes));
    let sections = sections.map_err(|(line, message)| match line {
        0 => Error::input(format!("{name}: {message}")),
        _ => Error::input(format!("{name}:{line}: {message}")),
    })?;
    if sections.len() > 1 {
        notes.push(format!(
            "{name} holds {} elements, and each is a body; the chord is that of the longest",
            sections.len()
        ));
    }
    Ok(Airfoil { elements: bodies(sections), notes })
}

/// The sections in the blocks. An error that belongs to no single line has the line number 0.
fn sections(mut blocks: Vec<Block>, notes: &mut Vec<String>) -> Result<Vec<Section>, LineError> {
    let is_mistyped = |block: &Block| block.end.as_ref().is_some_and(|end| end.is_like_a_point());
    // A first block of one row is a title or point counts, with more text before the points.
    if blocks.len() > 1 && blocks[0].rows.len() == 1 && !is_mistyped(&blocks[0]) {
        blocks.remove(0);
    }
    let is_guide = |block: &Block| {
        let heading = block.heading.replace([' ', '_', '-'], "");
        ["camberline", "chordline", "meanline"].iter().any(|name| heading.contains(name))
            && block.rows.is_sorted_by(|a, b| a.x <= b.x)
    };
    blocks.retain(|block| !is_guide(block));
    let mut outlines: Vec<Vec<DVec2>> = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        if index > 0 && block.rows.len() < MIN_POINTS {
            continue;
        }
        let found = split_outlines(without_header(block, notes).map_err(|fault| (0, fault))?);
        // Text may follow a whole section, but not stand in for one of its points.
        if let (Some(end), Some(last)) = (&block.end, found.last()) {
            let more = index + 1 < blocks.len();
            let has_stray_rows = more && blocks[index + 1].rows.len() < MIN_POINTS;
            let is_level = last.first().map(|p| p.x) == last.last().map(|p| p.x);
            let broken =
                || Section::of(last.clone(), DAffine2::IDENTITY).is_err() && !is_closed(last);
            let is_in_the_way = (is_mistyped(block) && more)
                || (end.adjoins && (is_mistyped(block) || has_stray_rows));
            if (is_in_the_way && !is_level) || (more && broken()) {
                return Err(end.fault());
            }
        }
        outlines.extend(found);
        if outlines.len() > MAX_ELEMENTS {
            return Err((0, format!("over the limit of {MAX_ELEMENTS} elements")));
        }
    }
    if outlines.len() <= 1 {
        let points = outlines.pop().unwrap_or_default();
        return Ok(vec![Section::of(points, DAffine2::IDENTITY).map_err(|fault| (0, fault))?]);
    }
    let element = |(number, points): (usize, Vec<DVec2>)| {
        along_its_chord(points).map_err(|fault| (0, format!("element {number}: {fault}")))
    };
    (1..).zip(outlines).map(element).collect()
}

fn is_closed(points: &[DVec2]) -> bool {
    points.len() >= MIN_POINTS && super::trailing_gap(points) < CLOSURE_TOLERANCE * extent(points)
}

/// The rows without a title that reads as two numbers, and without Lednicer's point counts.
fn without_header<'a>(block: &'a Block, notes: &mut Vec<String>) -> Result<&'a [DVec2], String> {
    let are_counts = |row: DVec2| row.fract() == DVec2::ZERO && row.min_element() >= 2.0;
    let counted = |rows: &[DVec2]| {
        rows.first().is_some_and(|&row| {
            are_counts(row) && row.element_sum() == (rows.len() - 1) as f64 && !is_closed(rows)
        })
    };
    let (rows, on_top) = (&block.rows[..], block.first_line == 1);
    let [first, ref rest @ ..] = *rows else { return Ok(rows) };
    if counted(rows) || rest.len() < MIN_POINTS {
        return Ok(if counted(rows) { rest } else { rows });
    }
    let [low, high] = bounds_of(rest.iter().copied());
    let is_above = first.y > 2.0 * high.y - low.y;
    let from_nose = rest[0].x < low.x + 0.5 * (high.x - low.x);
    if are_counts(first) && is_above && (from_nose || !on_top) && !counted(rest) {
        return Err(format!(
            "the header counts {} + {} points but {} follow; is the file cut short?",
            first.x,
            first.y,
            rest.len()
        ));
    }
    let is_stray = first.distance(rest[0]) > 0.5 * (high.x - low.x) && is_closed(rest);
    if !(on_top && (counted(rest) || is_stray)) {
        return Ok(rows);
    }
    notes.push("took the two numbers on the first line for a title".into());
    Ok(if counted(rest) { &rest[1..] } else { rest })
}

/// Splits the rows where an outline has come back to its start and another follows.
fn split_outlines(mut rows: &[DVec2]) -> Vec<Vec<DVec2>> {
    let mut outlines = Vec::new();
    while let Some(end) = end_of_outline(rows).filter(|_| outlines.len() <= MAX_ELEMENTS) {
        outlines.push(rows[..end].to_vec());
        rows = &rows[end..];
    }
    outlines.push(rows.to_vec());
    outlines
}

fn end_of_outline(rows: &[DVec2]) -> Option<usize> {
    let step = |k: usize| rows[k].distance(rows[k - 1]);
    let from_start = |k: usize| rows[k].distance(rows[0]);
    let mut size: f64 = 0.0;
    let back = (1..rows.len()).find(|&k| {
        size = size.max(from_start(k));
        from_start(k) < CLOSURE_TOLERANCE * size
    })?;
    // Lednicer's second side starts with a jump back to the nose.
    if back + 1 < MIN_POINTS || step(back) > 0.5 * size {
        return None;
    }
    let away = (back..rows.len()).find(|&k| from_start(k) >= CLOSURE_TOLERANCE * size)?;
    let end = (back + 1..=away).max_by(|&a, &b| step(a).total_cmp(&step(b)))?;
    (rows.len() - end >= MIN_POINTS).then_some(end)
}

/// A flap or slat may stand at any angle, so one that is steep is read along its own chord.
fn along_its_chord(points: Vec<DVec2>) -> Result<Section, String> {
    let tail = points[0].midpoint(points[points.len() - 1]);
    let from_tail = |a: &DVec2, b: &DVec2| a.distance(tail).total_cmp(&b.distance(tail));
    let nose = points.iter().copied().max_by(from_tail).unwrap_or(tail);
    let chord = tail - nose;
    let is_steep = is_closed(&points) && chord.y.abs() > 0.2 * chord.x.abs();
    let frame = if is_steep {
        DAffine2::from_angle_translation(chord.to_angle(), nose)
    } else {
        DAffine2::IDENTITY
    };
    let inverse = frame.inverse();
    Section::of(points.into_iter().map(|point| inverse.transform_point2(point)).collect(), frame)
}

fn bodies(sections: Vec<Section>) -> Vec<Body> {
    let measures =
        |section: &Section| (section.chord.length(), section.origin + 0.25 * section.chord);
    let longest = sections.iter().rev().map(measures).max_by(|a, b| a.0.total_cmp(&b.0));
    let (unit, centre) = longest.unwrap_or((1.0, DVec2::ZERO));
    let body = |section: Section| {
        let (length, quarter) = measures(&section);
        let angle = 0.0 - section.chord.to_angle().to_degrees();
        let shape = Shape::Airfoil { points: section.points };
        Body { angle, ..Body::new(shape, (quarter - centre) / unit, length / unit) }
    };
    sections.into_iter().map(body).collect()
}
