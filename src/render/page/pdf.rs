//! A page as a PDF, with one point to a pixel and the letters that it uses embedded.

use std::collections::BTreeSet;
use std::io::{self, Write};

use ab_glyph::ScaleFont;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use glam::{UVec2, Vec2};
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::{Page, ramp_column, software};
use crate::render::drawing::colour::{Rgba, SHADES};
use crate::render::drawing::font::{self, baseline, font, text_width};
use crate::render::drawing::marks::{Mark, Text, polylines};

/// The longest side of a page, in points: Acrobat's limit (ISO 32000-1, annex C).
const LONGEST_SIDE: f32 = 14_400.0;
const FONT: Name = Name(b"F");
/// A subset's name starts with six capitals.
const FONT_NAME: Name = Name(b"EDDYSC+Ubuntu-Light");
const CODES: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

struct Document {
    pdf: Pdf,
    next: Ref,
    content: Content,
    images: Vec<Ref>,
    opacities: BTreeSet<u8>,
    /// The letters that are used. A letter's code is its position here, counted from 1, so one that
    /// the font lacks can still be copied.
    letters: Vec<char>,
}

pub fn write(page: &Page, out: &mut dyn Write) -> io::Result<()> {
    let (images, opacities, letters) = Default::default();
    let (pdf, content) = (Pdf::new(), Content::new());
    let mut document = Document { pdf, next: Ref::new(1), content, images, opacities, letters };
    let size = page.size.as_vec2();
    let Vec2 { x, y } = size_in_points(page);
    document.content.transform([x / size.x, 0.0, 0.0, -y / size.y, 0.0, y]);
    document.content.set_line_join(LineJoinStyle::RoundJoin);
    if let Some(paper) = page.paper {
        document.mark(&Mark::rectangle(Vec2::ZERO, size, paper))?;
    }
    for inset in &page.insets {
        let (corner, size) = (inset.corner.as_vec2(), inset.size.as_vec2());
        document.content.save_state().transform([1.0, 0.0, 0.0, 1.0, corner.x, corner.y]);
        document.content.rect(0.0, 0.0, size.x, size.y).clip_nonzero().end_path();
        if !inset.outline.is_empty() {
            document.content.save_state();
            document.path(inset.outline.iter().cloned(), true).clip_even_odd().end_path();
            document.image([Vec2::ZERO, size], inset.size, inset.rgb_bands())?;
            document.content.restore_state();
        }
        inset.marks.iter().try_for_each(|mark| document.mark(mark))?;
        document.content.restore_state();
    }
    page.marks.iter().try_for_each(|mark| document.mark(mark))?;
    out.write_all(&document.finish(page)?)
}

/// A pixel measures one point, or less on a page that would be too large.
fn size_in_points(page: &Page) -> Vec2 {
    let size = page.size.as_vec2();
    (size * (LONGEST_SIDE / size.max_element()).min(1.0)).min(Vec2::splat(LONGEST_SIDE))
}

fn deflated(parts: impl IntoIterator<Item = Vec<u8>>) -> io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    parts.into_iter().try_for_each(|part| encoder.write_all(&part))?;
    encoder.finish()
}

impl Document {
    fn stream(&mut self, bytes: Vec<u8>) -> io::Result<Ref> {
        let id = self.next.bump();
        self.pdf.stream(id, &deflated([bytes])?).filter(Filter::FlateDecode);
        Ok(id)
    }

    fn path(&mut self, lines: impl Iterator<Item = Vec<Vec2>>, closed: bool) -> &mut Content {
        for line in lines.filter(|line| line.len() > 1) {
            for (index, point) in line.into_iter().enumerate() {
                let Vec2 { x, y } = (100.0 * point).round() / 100.0;
                if index == 0 {
                    self.content.move_to(x, y)
                } else {
                    self.content.line_to(x, y)
                };
            }
            if closed {
                self.content.close_path();
            }
        }
        &mut self.content
    }

    fn colour(&mut self, colour: Rgba) -> &mut Content {
        let [red, green, blue, _] = colour.map(|part| f32::from(part) / 255.0);
        self.opacities.insert(colour[3]);
        self.content.set_parameters(Name(format!("A{}", colour[3]).as_bytes()));
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue)
    }

    fn image(
        &mut self,
        [min, max]: [Vec2; 2],
        size: UVec2,
        bands: impl IntoIterator<Item = Vec<u8>>,
    ) -> io::Result<()> {
        let (id, samples) = (self.next.bump(), deflated(bands)?);
        let mut image = self.pdf.image_xobject(id, &samples);
        image.filter(Filter::FlateDecode);
        image.width(size.x as i32).height(size.y as i32).bits_per_component(8).interpolate(true);
        image.color_space().device_rgb();
        image.finish();
        let name = format!("I{}", self.images.len());
        self.images.push(id);
        let content = self.colour([0, 0, 0, 255]).save_state();
        content.transform([max.x - min.x, 0.0, 0.0, min.y - max.y, min.x, max.y]);
        content.x_object(Name(name.as_bytes())).restore_state();
        Ok(())
    }

    fn mark(&mut self, mark: &Mark) -> io::Result<()> {
        match *mark {
            _ if mark.is_empty() => {}
            Mark::Lines { ref pieces, width, colour } => {
                self.colour(colour).set_line_width(width);
                self.path(polylines(pieces), false).stroke();
            }
            Mark::Dots { ref centres, radius, colour } => {
                self.colour(colour);
                centres.iter().for_each(|&centre| self.disc(centre, radius));
            }
            Mark::Fill { ref rings, colour } => {
                self.colour(colour);
                self.path(rings.iter().cloned(), true).fill_even_odd();
            }
            Mark::Ramp { min, max, shades } => {
                self.image([min, max], UVec2::new(1, SHADES as u32), [ramp_column(shades)])?;
            }
            Mark::Text(ref text) => self.text(text),
        }
        Ok(())
    }

    fn disc(&mut self, centre: Vec2, radius: f32) {
        // Four cubics, with handles of 4(√2 − 1)/3.
        let mut spoke = Vec2::X * radius;
        self.content.move_to(centre.x + radius, centre.y);
        for _ in 0..4 {
            let next = spoke.perp();
            let [a, b, c] =
                [spoke + 0.5523 * next, next + 0.5523 * spoke, next].map(|to| centre + to);
            self.content.cubic_to(a.x, a.y, b.x, b.y, c.x, c.y);
            spoke = next;
        }
        self.content.fill_nonzero();
    }

    fn text(&mut self, text: &Text) {
        let mut code = |letter: char| {
            let known = self.letters.iter().position(|&other| other == letter);
            let place = known.unwrap_or(self.letters.len());
            self.letters.extend(known.is_none().then_some(letter));
            (place as u16).saturating_add(1).to_be_bytes()
        };
        let codes: Vec<u8> = text.text.chars().flat_map(&mut code).collect();
        let along = if text.vertical { -Vec2::Y } else { Vec2::X };
        let (down, before) = (along.perp(), text.anchor * text_width(&text.text, text.size));
        let start = text.at.round() - along * before + down * baseline(text.size);
        let content = self.colour(text.colour).begin_text().set_font(FONT, text.size);
        content.set_text_matrix([along.x, along.y, -down.x, -down.y, start.x, start.y]);
        content.show(Str(&codes)).end_text();
    }

    fn embed_font(&mut self) -> io::Result<Ref> {
        let (font, mut kept) = (font(1000.0), GlyphRemapper::new());
        let glyphs: Vec<_> = self.letters.iter().map(|&letter| font.glyph_id(letter)).collect();
        let renumbered = [0].into_iter().chain(glyphs.iter().map(|glyph| kept.remap(glyph.0)));
        let glyph_of_code = self.stream(renumbered.flat_map(u16::to_be_bytes).collect())?;
        let subset = subsetter::subset(font::FILE, 0, &kept);
        let file = self.stream(subset.map_err(|fault| io::Error::other(fault.to_string()))?)?;
        let mut unicode = UnicodeCmap::<u16>::new(Name(b"Letters"), CODES);
        (1..=u16::MAX).zip(&self.letters).for_each(|(code, &letter)| unicode.pair(code, letter));
        let unicode = self.stream(unicode.finish().to_vec())?;

        let [whole, inner, descriptor] = [(); 3].map(|()| self.next.bump());
        let mut entry = self.pdf.type0_font(whole);
        entry.base_font(FONT_NAME).encoding_predefined(Name(b"Identity-H"));
        entry.descendant_font(inner).to_unicode(unicode);
        entry.finish();
        let mut entry = self.pdf.cid_font(inner);
        entry.subtype(CidFontType::Type2).base_font(FONT_NAME).system_info(CODES);
        entry.font_descriptor(descriptor).cid_to_gid_map_stream(glyph_of_code);
        entry.widths().consecutive(1, glyphs.iter().map(|&glyph| font.h_advance(glyph)));
        entry.finish();
        let mut entry = self.pdf.font_descriptor(descriptor);
        entry.name(FONT_NAME).flags(FontFlags::SYMBOLIC).font_file2(file);
        entry.bbox(Rect::new(-200.0, -200.0, 1200.0, 1000.0)).italic_angle(0.0).stem_v(70.0);
        entry.ascent(font.ascent()).descent(font.descent()).cap_height(693.0);
        Ok(whole)
    }

    fn finish(mut self, page: &Page) -> io::Result<Vec<u8>> {
        let font = (!self.letters.is_empty()).then(|| self.embed_font()).transpose()?;
        let content = std::mem::replace(&mut self.content, Content::new());
        let content = self.stream(content.finish().to_vec())?;
        let [catalog, tree, leaf, info] = [(); 4].map(|()| self.next.bump());
        self.pdf.catalog(catalog).pages(tree);
        self.pdf.pages(tree).kids([leaf]).count(1);
        let mut entry = self.pdf.document_info(info);
        entry.title(TextStr(&page.title)).creator(TextStr(&software()));
        page.settings.iter().for_each(|settings| _ = entry.subject(TextStr(settings)));
        entry.finish();
        let opacities: Vec<_> =
            self.opacities.iter().map(|&alpha| (alpha, self.next.bump())).collect();
        for &(alpha, id) in &opacities {
            let alpha = f32::from(alpha) / 255.0;
            self.pdf.ext_graphics(id).stroking_alpha(alpha).non_stroking_alpha(alpha);
        }
        let (mut entry, size) = (self.pdf.page(leaf), size_in_points(page));
        entry.parent(tree).media_box(Rect::new(0.0, 0.0, size.x, size.y)).contents(content);
        let mut resources = entry.resources();
        resources.fonts().pairs(font.map(|font| (FONT, font)));
        let mut named = resources.x_objects();
        for (index, &id) in self.images.iter().enumerate() {
            named.pair(Name(format!("I{index}").as_bytes()), id);
        }
        named.finish();
        let mut named = resources.ext_g_states();
        for (alpha, id) in opacities {
            named.pair(Name(format!("A{alpha}").as_bytes()), id);
        }
        named.finish();
        resources.finish();
        entry.finish();
        Ok(self.pdf.finish())
    }
}
