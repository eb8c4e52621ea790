//! A plot as plain data, and as a picture or a table.

use std::path::Path;

use glam::{DVec2, UVec2, Vec2};

use crate::error::Result;
use crate::export::{csv, write_atomically};
use crate::render::drawing::colour::{Rgba, Theme};
use crate::render::drawing::font::text_width;
use crate::render::drawing::marks::{Mark, Text, pieces};
use crate::render::drawing::numbers::{short, ticks};
use crate::render::page::Page;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub log_x: bool,
    pub log_y: bool,
    pub series: Vec<Series>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    pub name: String,
    pub points: Vec<[f64; 2]>,
    pub style: Style,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Line,
    Dashed,
    Markers,
    /// Markers on a line.
    Joined,
}

impl Series {
    pub fn new(name: impl Into<String>, style: Style, points: Vec<[f64; 2]>) -> Self {
        Self { name: name.into(), points, style }
    }
}

impl Chart {
    /// The points of `series` that can be drawn, as logarithms on a logarithmic axis.
    pub fn plotted(&self, series: &Series) -> impl Iterator<Item = DVec2> {
        let along = |value: f64, log: bool| if log { value.log10() } else { value };
        let place =
            move |&[x, y]: &[f64; 2]| DVec2::new(along(x, self.log_x), along(y, self.log_y));
        series.points.iter().map(place).filter(|point| point.is_finite())
    }

    /// One row for each point: its series, x and y.
    pub fn save_csv(&self, path: &Path) -> Result<()> {
        write_atomically(path, |file| {
            let name = |label: &str, axis| csv::text(if label.is_empty() { axis } else { label });
            writeln!(file, "series,{},{}", name(&self.x_label, "x"), name(&self.y_label, "y"))?;
            for series in &self.series {
                let name = csv::text(&series.name);
                for [x, y] in series.points.iter().filter(|p| p.iter().all(|v| v.is_finite())) {
                    writeln!(file, "{name},{x},{y}")?;
                }
            }
            Ok(())
        })
    }

    /// Saves the chart as a PNG, an SVG or a PDF, by the extension.
    pub fn save(&self, path: &Path, size: [u32; 2]) -> Result<()> {
        let (size, paper) = (UVec2::from(size), Some(Theme::Light.palette().paper));
        let (marks, title) = (self.marks(size.as_vec2()), self.title.clone());
        Page { size, paper, insets: Vec::new(), marks, title, settings: None }.save(path)
    }

    /// The range of an axis, with a margin. The fraction `trimmed` of each series may lie beyond
    /// each end.
    pub fn range(&self, axis: usize, trimmed: f64) -> [f64; 2] {
        let ends = |series| {
            let mut values: Vec<f64> = self.plotted(series).map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            let cut = (trimmed * values.len() as f64) as usize;
            Some([*values.get(cut)?, values[values.len() - 1 - cut]])
        };
        let bounds =
            self.series.iter().filter_map(ends).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let [low, high] = bounds.unwrap_or([0.0, 1.0]);
        let flat = high - low <= 1e-9 * high.abs();
        let margin =
            if flat { 0.1 * high.abs().max(1e-3) } else { [0.02, 0.06][axis] * (high - low) };
        [low - margin, high + margin]
    }

    fn marks(&self, size: Vec2) -> Vec<Mark> {
        let palette = Theme::Light.palette();
        let em = 17.6 * (size / Vec2::new(800.0, 480.0)).min_element().max(0.55);
        let (across, up) =
            (Axis::new(self.range(0, 0.0), self.log_x), Axis::new(self.range(1, 0.0), self.log_y));
        let label_width = up.ticks.iter().map(|(_, text)| text_width(text, em)).fold(0.0, f32::max);
        let left = label_width + 3.2 * em;
        let right = size.x - 1.8 * em;
        let title_size = (1.2 * em).min(em * (right - left) / text_width(&self.title, em));
        let title = Text::new(&self.title, Vec2::new(left, 1.5 * em), 0.0, title_size, palette.ink);
        let mut marks = vec![Mark::Text(title)];
        let top = self.legend([left, right], em, &mut marks) + 1.2 * em;
        let bottom = size.y - 3.8 * em;
        let x = |value| left + (right - left) * across.fraction(value);
        let y = |value| bottom + (top - bottom) * up.fraction(value);

        let mut rules = Vec::new();
        let mut write = |text: &str, at, anchor, vertical| {
            marks.push(Mark::Text(Text {
                vertical,
                ..Text::new(text, at, anchor, em, palette.ink)
            }));
        };
        for (value, text) in &across.ticks {
            rules.push([top, bottom].map(|y| Vec2::new(x(*value), y)));
            write(text, Vec2::new(x(*value), bottom + em), 0.5, false);
        }
        for (value, text) in &up.ticks {
            rules.push([left, right].map(|x| Vec2::new(x, y(*value))));
            write(text, Vec2::new(left - 0.5 * em, y(*value)), 1.0, false);
        }
        write(&self.x_label, Vec2::new(left.midpoint(right), bottom + 2.6 * em), 0.5, false);
        write(&self.y_label, Vec2::new(1.3 * em, top.midpoint(bottom)), 0.5, true);
        marks.push(Mark::Lines { pieces: rules, width: em / 15.0, colour: palette.rule });
        let axes = pieces([(left, top), (left, bottom), (right, bottom)].map(Vec2::from)).collect();
        marks.push(Mark::Lines { pieces: axes, width: em / 15.0, colour: palette.muted });
        for (series, &colour) in self.series.iter().zip(palette.series.iter().cycle()) {
            let points = self.plotted(series).map(|point| Vec2::new(x(point.x), y(point.y)));
            marks.extend(series.style.marks(points.collect(), em, colour));
        }
        marks
    }

    /// Lays the names out in rows under the title, and returns the y of the last row.
    fn legend(&self, [left, right]: [f32; 2], em: f32, marks: &mut Vec<Mark>) -> f32 {
        let palette = Theme::Light.palette();
        let mut cursor = Vec2::new(left, 3.1 * em);
        let coloured = self.series.iter().zip(palette.series.iter().cycle());
        for (series, &colour) in coloured.filter(|(series, _)| !series.name.is_empty()) {
            let width = 2.0 * em + text_width(&series.name, 0.95 * em);
            if cursor.x + width > right && cursor.x > left {
                cursor = Vec2::new(left, cursor.y + 1.3 * em);
            }
            let key: &[f32] = if series.style == Style::Markers { &[0.8] } else { &[0.0, 1.6] };
            let key = key.iter().map(|along| cursor + Vec2::X * along * em).collect();
            marks.extend(series.style.marks(key, em, colour));
            let at = cursor + Vec2::X * 2.0 * em;
            marks.push(Mark::Text(Text::new(&series.name, at, 0.0, 0.95 * em, palette.ink)));
            cursor.x += width + 1.4 * em;
        }
        cursor.y
    }
}

impl Style {
    fn marks(self, points: Vec<Vec2>, em: f32, colour: Rgba) -> impl Iterator<Item = Mark> {
        let line = (self == Self::Joined).then(|| Self::Line.mark(points.clone(), em, colour));
        line.into_iter().chain([self.mark(points, em, colour)])
    }

    fn mark(self, points: Vec<Vec2>, em: f32, colour: Rgba) -> Mark {
        let width = 0.11 * em;
        match self {
            Self::Line if points.len() > 1 => {
                Mark::Lines { pieces: pieces(points).collect(), width, colour }
            }
            Self::Dashed if points.len() > 1 => {
                Mark::Lines { pieces: dashes(points, 0.32 * em), width, colour }
            }
            _ => Mark::Dots { centres: points, radius: 0.22 * em, colour },
        }
    }
}

/// A line with every third stretch of `unit` left out.
fn dashes(points: Vec<Vec2>, unit: f32) -> Vec<[Vec2; 2]> {
    let (mut drawn, mut start) = (Vec::new(), 0.0);
    for [a, b] in pieces(points).filter(|[a, b]| a != b) {
        let end = start + a.distance(b) / unit;
        let at = |along: f32| a.lerp(b, ((along - start) / (end - start)).clamp(0.0, 1.0));
        let stretches = (start as usize..=end as usize).filter(|stretch| stretch % 3 != 2);
        drawn.extend(stretches.map(|stretch| [at(stretch as f32), at(stretch as f32 + 1.0)]));
        start = end;
    }
    drawn
}

struct Axis {
    range: [f64; 2],
    ticks: Vec<(f64, String)>,
}

impl Axis {
    fn new(range: [f64; 2], log: bool) -> Self {
        let values = if log { log_ticks(range) } else { ticks(range, 8) };
        let tick = |value: f64| (if log { value.log10() } else { value }, short(value, 10));
        Self { range, ticks: values.into_iter().map(tick).collect() }
    }

    fn fraction(&self, value: f64) -> f32 {
        ((value - self.range[0]) / (self.range[1] - self.range[0])) as f32
    }
}

/// Round values whose logarithms lie in the range.
pub fn log_ticks([low, high]: [f64; 2]) -> Vec<f64> {
    let range = [low, high].map(|exponent| 10f64.powf(exponent));
    match high - low {
        ..0.8 => ticks(range, 6),
        ..2.5 => (low.floor() as i32..=high.ceil() as i32)
            .flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade)))
            .filter(|value| (range[0]..=range[1]).contains(value))
            .collect(),
        _ => {
            let whole = ticks([low, high], 8).into_iter().filter(|tick| tick.fract() == 0.0);
            whole.map(|exponent| 10f64.powf(exponent)).collect()
        }
    }
}
