//! A page as an SVG, with its images and its font inside it.

use std::fmt::Write as _;
use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::{UVec2, Vec2};
use quick_xml::escape::escape;

use super::{Inset, Page, png, ramp_column};
use crate::render::drawing::colour::{Rgba, SHADES};
use crate::render::drawing::font::{self, baseline, text_width};
use crate::render::drawing::marks::{Mark, Text, polylines, printable};

/// libxml2, which most viewers use, refuses an attribute of over 10 MB. So an image is cut into
/// strips of at most this many bytes of pixels, which are 8.4 MB in base64 if they do not compress.
const STRIP_BYTES: usize = 6 << 20;
/// Likewise a path has at most this many segments, of up to 36 bytes each.
const PATH_SEGMENTS: usize = 100_000;
/// It also refuses 10 MB of elements in a row, and frees its buffer only in the text between them.
/// It reads 4,000 bytes at a time, so that text must be longer.
const GAP_BYTES: usize = 4096;
/// Each strip starts with this many rows of the one above, so that no seam shows when it is scaled.
const OVERLAP_ROWS: usize = 16;

pub fn write(page: &Page, out: &mut dyn Write) -> io::Result<()> {
    let UVec2 { x: width, y: height } = page.size;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif" font-weight="300" stroke-linejoin="round" fill-rule="evenodd">"#
    )?;
    writeln!(out, "<title>{}</title>", escape(printable(&page.title)))?;
    if let Some(settings) = &page.settings {
        writeln!(out, "<metadata>{}</metadata>", escape(printable(settings)))?;
    }
    if page.marks.iter().any(|mark| matches!(mark, Mark::Text(_))) {
        writeln!(
            out,
            "<style>@font-face {{ font-family: Ubuntu; font-weight: 300; src: url(data:font/ttf;base64,{}) }} \
             text {{ font-kerning: none; font-variant-ligatures: none }}</style>",
            BASE64_STANDARD.encode(font::FILE)
        )?;
    }
    if let Some(paper) = page.paper {
        writeln!(out, r#"<rect width="{width}" height="{height}" {}/>"#, paint("fill", paper))?;
    }
    for (index, inset) in page.insets.iter().enumerate() {
        let (UVec2 { x, y }, UVec2 { x: width, y: height }) = (inset.corner, inset.size);
        let outline = path(inset.outline.iter().cloned(), "z");
        writeln!(
            out,
            r#"<clipPath id="pane{index}"><rect width="{width}" height="{height}"/></clipPath>"#
        )?;
        writeln!(
            out,
            r#"<clipPath id="fluid{index}"><path clip-rule="evenodd" d="{outline}"/></clipPath>"#
        )?;
        writeln!(out, r#"<g transform="translate({x} {y})" clip-path="url(#pane{index})">"#)?;
        strips(out, inset, index)?;
        inset.marks.iter().try_for_each(|own| mark(out, own))?;
        writeln!(out, "</g>")?;
    }
    page.marks.iter().try_for_each(|own| mark(out, own))?;
    writeln!(out, "</svg>")
}

/// Writes the image of the inset with this `index`.
fn strips(out: &mut dyn Write, inset: &Inset, index: usize) -> io::Result<()> {
    let (width, row_bytes) = (inset.size.x, 3 * inset.size.x as usize);
    let (most_rows, mut bands) = (STRIP_BYTES / row_bytes, inset.rgb_bands());
    let (mut top, mut pixels) = (0, Vec::new());
    loop {
        let rows = most_rows.min(inset.size.y as usize - top);
        while pixels.len() < rows * row_bytes
            && let Some(band) = bands.next()
        {
            pixels.extend(band);
        }
        let place =
            format!(r#"y="{top}" width="{width}" height="{rows}" clip-path="url(#fluid{index})""#);
        image(out, &place, UVec2::new(width, rows as u32), [pixels[..rows * row_bytes].to_vec()])?;
        gap(out)?;
        if top + rows == inset.size.y as usize {
            return Ok(());
        }
        pixels.drain(..(rows - OVERLAP_ROWS) * row_bytes);
        top += rows - OVERLAP_ROWS;
    }
}

fn gap(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{:GAP_BYTES$}", "")
}

fn paint(part: &str, [red, green, blue, alpha]: Rgba) -> String {
    let opacity = format!(r#" {part}-opacity="{:.3}""#, f32::from(alpha) / 255.0);
    let opacity = if alpha < 255 { &opacity } else { "" };
    format!(r##"{part}="#{red:02x}{green:02x}{blue:02x}"{opacity}"##)
}

/// Each line is followed by `end`.
fn path(lines: impl Iterator<Item = Vec<Vec2>>, end: &str) -> String {
    let mut data = String::new();
    for line in lines.filter(|line| line.len() > 1) {
        for (index, Vec2 { x, y }) in line.into_iter().enumerate() {
            _ = write!(data, "{}{x:.2} {y:.2}", if index == 0 { 'M' } else { ' ' });
        }
        data += end;
    }
    data
}

fn image(
    out: &mut dyn Write,
    place: &str,
    size: UVec2,
    bands: impl IntoIterator<Item = Vec<u8>>,
) -> io::Result<()> {
    let mut file = Vec::new();
    png::encode(&mut file, size, ::png::ColorType::Rgb, &[], bands)?;
    let data = BASE64_STANDARD.encode(file);
    writeln!(
        out,
        r#"<image {place} preserveAspectRatio="none" xlink:href="data:image/png;base64,{data}"/>"#
    )
}

fn mark(out: &mut dyn Write, mark: &Mark) -> io::Result<()> {
    match *mark {
        _ if mark.is_empty() => Ok(()),
        Mark::Lines { ref pieces, width, colour } => {
            let stroke = paint("stroke", colour);
            pieces.chunks(PATH_SEGMENTS).try_for_each(|segments| {
                let data = path(polylines(segments), "");
                writeln!(
                    out,
                    r#"<path fill="none" {stroke} stroke-width="{width:.2}" d="{data}"/>"#
                )?;
                if data.len() > PATH_SEGMENTS { gap(out) } else { Ok(()) }
            })
        }
        Mark::Dots { ref centres, radius, colour } => {
            writeln!(out, "<g {}>", paint("fill", colour))?;
            for Vec2 { x, y } in centres {
                writeln!(out, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}"/>"#)?;
            }
            writeln!(out, "</g>")
        }
        Mark::Fill { ref rings, colour } => {
            writeln!(
                out,
                r#"<path {} d="{}"/>"#,
                paint("fill", colour),
                path(rings.iter().cloned(), "z")
            )
        }
        Mark::Ramp { min, max, shades } => {
            let size = max - min;
            let place =
                format!(r#"x="{}" y="{}" width="{}" height="{}""#, min.x, min.y, size.x, size.y);
            image(out, &place, UVec2::new(1, SHADES as u32), [ramp_column(shades)])
        }
        Mark::Text(ref own) => text(out, own),
    }
}

/// Writes a text with its length, so that the layout holds in a viewer that substitutes another
/// font.
fn text(
    out: &mut dyn Write,
    Text { text, at, anchor, size, colour, vertical }: &Text,
) -> io::Result<()> {
    let (Vec2 { x, y }, fill) = (at.round(), paint("fill", *colour));
    let turn =
        if *vertical { format!(r#" transform="rotate(-90 {x} {y})""#) } else { String::new() };
    let (y, length) = (y + baseline(*size), text_width(text, *size));
    let anchor = ["start", "middle", "end"][((2.0 * anchor).round() as usize).min(2)];
    writeln!(
        out,
        r#"<text x="{x}" y="{y}"{turn} font-size="{size:.2}" {fill} text-anchor="{anchor}" textLength="{length:.2}" lengthAdjust="spacingAndGlyphs" xml:space="preserve">{}</text>"#,
        escape(text)
    )
}

#[cfg(test)]
mod tests {
    use tiny_skia::{IntSize, Pixmap};

    use super::*;

    #[test]
    fn an_image_that_does_not_compress_is_cut_into_strips_that_cover_it() {
        let size = UVec2::new(2000, 1500);
        let rows = Box::new(move |_, rows| {
            let noise =
                (0..size.x * rows).flat_map(|_| (fastrand::u32(..) | 0xff00_0000).to_le_bytes());
            Pixmap::from_vec(noise.collect(), IntSize::from_wh(size.x, rows).unwrap()).unwrap()
        });
        let inset =
            Inset { corner: UVec2::ZERO, size, outline: Vec::new(), rows, marks: Vec::new() };
        let mut file = Vec::new();
        strips(&mut file, &inset, 0).unwrap();
        let text = String::from_utf8(file).unwrap();
        assert!(text.lines().all(|line| line.len() < 10_000_000));
        assert!(text.contains(r#"y="0" width="2000" height="1048""#));
        assert!(text.contains(r#"y="1032" width="2000" height="468""#));
    }
}
