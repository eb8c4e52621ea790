//! Painting a page and its marks on the CPU.

use ab_glyph::ScaleFont;
use glam::{UVec2, Vec2};
use tiny_skia::{
    Color, FillRule, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke,
    Transform,
};

use super::Page;
use crate::render::drawing::colour::{Rgba, SHADES, Shades, dither};
use crate::render::drawing::font::{baseline, font, text_width};
use crate::render::drawing::marks::{Mark, Text, polylines};

/// An image filled with one colour, or with none. Its sides are at least one pixel.
pub fn blank(size: UVec2, colour: Option<Rgba>) -> Pixmap {
    let mut pixmap = Pixmap::new(size.x.max(1), size.y.max(1)).expect("a size within the limit");
    if let Some([red, green, blue, _]) = colour {
        pixmap.fill(Color::from_rgba8(red, green, blue, 255));
    }
    pixmap
}

/// The pixels of an opaque image without their alpha.
pub fn rgb(image: &Pixmap) -> Vec<u8> {
    image.data().chunks_exact(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect()
}

pub fn straight_rgba(image: &Pixmap) -> Vec<u8> {
    let pixels = image.pixels().iter().map(|pixel| pixel.demultiply());
    pixels.flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue(), pixel.alpha()]).collect()
}

/// Renders `rows` rows of the page, from `top` on.
pub fn band(page: &Page, top: u32, rows: u32) -> Pixmap {
    let mut band = blank(page.size.with_y(rows), page.paper);
    for inset in &page.insets {
        let [first, end] =
            [top, top + rows].map(|row| row.saturating_sub(inset.corner.y).min(inset.size.y));
        if first == end {
            continue;
        }
        let (mut part, origin) = ((inset.rows)(first, end - first), Vec2::Y * first as f32);
        let mut mask = Mask::new(part.width(), part.height()).expect("the size of an image");
        if let Some(outline) = path(inset.outline.iter().cloned(), true) {
            mask.fill_path(&outline, FillRule::EvenOdd, true, shift(origin));
        }
        part.apply_mask(&mask);
        paint(&inset.marks, &mut part, origin);
        let (x, y) = (inset.corner.x as i32, (inset.corner.y + first - top) as i32);
        band.draw_pixmap(x, y, part.as_ref(), &PixmapPaint::default(), Transform::identity(), None);
    }
    paint(&page.marks, &mut band, Vec2::Y * top as f32);
    band
}

fn shift(origin: Vec2) -> Transform {
    Transform::from_translate(-origin.x, -origin.y)
}

fn path(lines: impl Iterator<Item = Vec<Vec2>>, closed: bool) -> Option<Path> {
    let mut path = PathBuilder::new();
    for line in lines.filter(|line| line.len() > 1) {
        path.move_to(line[0].x, line[0].y);
        line[1..].iter().for_each(|point| path.line_to(point.x, point.y));
        if closed {
            path.close();
        }
    }
    path.finish()
}

/// Paints on a `pixmap` whose top left corner is at `origin`.
pub fn paint(marks: &[Mark], pixmap: &mut Pixmap, origin: Vec2) {
    let end = origin + Vec2::new(pixmap.width() as f32, pixmap.height() as f32);
    for mark in marks {
        match *mark {
            Mark::Lines { ref pieces, width, colour } => {
                let is_seen = |[a, b]: &[Vec2; 2]| {
                    a.max(*b).cmpge(origin - width).all() && a.min(*b).cmple(end + width).all()
                };
                let seen: Vec<_> = pieces.iter().copied().filter(is_seen).collect();
                let stroke = Stroke { width, line_join: LineJoin::Round, ..Stroke::default() };
                if let Some(path) = path(polylines(&seen), false) {
                    pixmap.stroke_path(&path, &brush(colour), &stroke, shift(origin), None);
                }
            }
            Mark::Dots { ref centres, radius, colour } => {
                centres
                    .iter()
                    .for_each(|&centre| paint_dot(pixmap, centre - origin, radius, colour));
            }
            Mark::Fill { ref rings, colour } => {
                if let Some(path) = path(rings.iter().cloned(), true) {
                    pixmap.fill_path(&path, &brush(colour), FillRule::EvenOdd, shift(origin), None);
                }
            }
            Mark::Ramp { min, max, shades } => {
                paint_ramp(pixmap, [min - origin, max - origin], shades)
            }
            Mark::Text(ref text) => paint_text(pixmap, text, origin),
        }
    }
}

fn brush([red, green, blue, alpha]: Rgba) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn cover(pixmap: &mut Pixmap, [x, y]: [i32; 2], [red, green, blue, alpha]: Rgba, coverage: f32) {
    let (width, height) = (pixmap.width() as i32, pixmap.height() as i32);
    if (0..width).contains(&x) && (0..height).contains(&y) {
        let weight = coverage.clamp(0.0, 1.0) * f32::from(alpha) / 255.0;
        let pixel = &mut pixmap.data_mut()[4 * (y * width + x) as usize..][..4];
        for (old, new) in pixel.iter_mut().zip([red, green, blue, 255]) {
            *old = (f32::from(*old) + (f32::from(new) - f32::from(*old)) * weight + 0.5) as u8;
        }
    }
}

fn paint_dot(pixmap: &mut Pixmap, centre: Vec2, radius: f32, colour: Rgba) {
    let size = Vec2::new(pixmap.width() as f32, pixmap.height() as f32);
    let low = (centre - radius - 0.5).max(Vec2::ZERO).as_ivec2();
    let high = (centre + radius + 0.5).min(size).ceil().as_ivec2();
    for y in low.y..high.y {
        for x in low.x..high.x {
            let distance = centre.distance(Vec2::new(x as f32, y as f32) + 0.5);
            cover(pixmap, [x, y], colour, radius + 0.5 - distance);
        }
    }
}

fn paint_ramp(pixmap: &mut Pixmap, [min, max]: [Vec2; 2], shades: &Shades) {
    for y in (min.y as i32).max(0)..max.y as i32 {
        let shade = ((max.y - y as f32 - 0.5) / (max.y - min.y) * SHADES as f32) as usize;
        for x in (min.x as i32).max(0)..max.x as i32 {
            cover(pixmap, [x, y], shades[dither(x as u32, y as u32)][shade.min(SHADES - 1)], 1.0);
        }
    }
}

fn paint_text(pixmap: &mut Pixmap, text: &Text, origin: Vec2) {
    let (font, at) = (font(text.size), (text.at.round() - origin).as_ivec2());
    // The font is a light one; at small sizes this gives its thin strokes their full colour.
    let gamma = (0.4 + text.size / 45.0).clamp(0.7, 1.0);
    let mut cursor = -text.anchor * text_width(&text.text, text.size);
    for letter in text.text.chars() {
        let mut glyph = font.scaled_glyph(letter);
        glyph.position = ab_glyph::point(cursor, baseline(text.size));
        cursor += font.h_advance(glyph.id);
        let Some(outline) = font.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|x, y, coverage| {
            let (along, down) = (corner.x as i32 + x as i32, corner.y as i32 + y as i32);
            let [x, y] = if text.vertical { [down, -along - 1] } else { [along, down] };
            cover(pixmap, [at.x + x, at.y + y], text.colour, coverage.powf(gamma));
        });
    }
}
