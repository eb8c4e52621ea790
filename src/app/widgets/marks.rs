//! The renderer's marks, drawn by egui.

use egui::epaint::TextShape;
use egui::{FontId, Painter, Pos2, Rect, Shape, Stroke};
use glam::Vec2;

use super::style::colour;
use crate::render::drawing::colour::{DITHERS, SHADES, Shades};
use crate::render::drawing::marks::Mark;

/// Draws marks, counted in points from `origin`, with egui. A fill must be convex.
pub fn paint_marks(painter: &Painter, marks: &[Mark], origin: Pos2) {
    let at = |point: Vec2| origin + point.to_array().into();
    for mark in marks {
        match *mark {
            Mark::Lines { ref pieces, width, colour: ink } => {
                let stroke = Stroke::new(width, colour(ink));
                painter.extend(pieces.iter().map(|ends| Shape::line_segment(ends.map(at), stroke)));
            }
            Mark::Dots { ref centres, radius, colour: ink } => {
                painter.extend(
                    centres
                        .iter()
                        .map(|&centre| Shape::circle_filled(at(centre), radius, colour(ink))),
                );
            }
            Mark::Fill { ref rings, colour: fill } => {
                let convex = |ring: &Vec<Vec2>| {
                    Shape::convex_polygon(
                        ring.iter().copied().map(at).collect(),
                        colour(fill),
                        Stroke::NONE,
                    )
                };
                painter.extend(rings.iter().map(convex));
            }
            Mark::Ramp { min, max, shades } => {
                _ = painter.add(ramp(Rect::from_min_max(at(min), at(max)), shades))
            }
            Mark::Text(ref text) => {
                let ink = colour(text.colour);
                let galley =
                    painter.layout_no_wrap(text.text.clone(), FontId::proportional(text.size), ink);
                let angle = if text.vertical { -std::f32::consts::FRAC_PI_2 } else { 0.0 };
                let offset = egui::emath::Rot2::from_angle(angle)
                    * (galley.size() * egui::vec2(text.anchor, 0.5));
                painter.add(TextShape::new(at(text.at) - offset, galley, ink).with_angle(angle));
            }
        }
    }
}

fn ramp(rect: Rect, shades: &Shades) -> egui::Mesh {
    /// egui interpolates between them, so more would look the same.
    const STEPS: usize = 64;
    let mut mesh = egui::Mesh::default();
    for step in 0..=STEPS {
        let y = rect.bottom() - rect.height() * step as f32 / STEPS as f32;
        for x in [rect.left(), rect.right()] {
            mesh.colored_vertex(
                Pos2::new(x, y),
                colour(shades[DITHERS / 2][step * (SHADES - 1) / STEPS]),
            );
        }
    }
    (0..2 * STEPS as u32).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
    mesh
}
