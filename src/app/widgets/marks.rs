//! The renderer's marks, drawn by egui.

use egui::epaint::TextShape;
use egui::{FontId, Painter, Pos2, Rect, Shape, Stroke};
use glam::Vec2;

use super::style::colour;
use crate::render::marks::Mark;

/// Draws marks, counted in points from `origin`, with egui.
pub fn paint_marks(painter: &Painter, marks: &[Mark], origin: Pos2) {
    let at = |point: Vec2| origin + point.to_array().into();
    let mut boxes = egui::Mesh::default();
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
            Mark::Box { min, max, colour: fill } => {
                boxes.add_colored_rect(Rect::from_min_max(at(min), at(max)), colour(fill));
            }
            Mark::Text(ref text) => {
                let ink = colour(text.colour);
                let galley =
                    painter.layout_no_wrap(text.text.clone(), FontId::proportional(text.size), ink);
                let angle = if text.turned { -std::f32::consts::FRAC_PI_2 } else { 0.0 };
                let offset = egui::emath::Rot2::from_angle(angle)
                    * (galley.size() * egui::vec2(text.anchor, 0.5));
                painter.add(TextShape::new(at(text.at) - offset, galley, ink).with_angle(angle));
            }
        }
    }
    painter.add(boxes);
}
