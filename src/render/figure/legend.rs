//! What explains a pane: its colour bar, its axes and its settings. Sizes are in ems of the text.

use glam::Vec2;

use crate::flow::Scalar;
use crate::measure::Snapshot;
use crate::render::drawing::camera::Camera;
use crate::render::drawing::colour::{Palette, faded};
use crate::render::drawing::font::text_width;
use crate::render::drawing::marks::{Mark, Text, pieces};
use crate::render::drawing::numbers::{clock, large, short, ticks};
use crate::render::scene::ScenePane;

/// The room to the right of a pane, which fits the label, the bar and its numbers in
/// [`colour_bar`].
pub const BAR_WIDTH: f32 = 6.2;
/// The room to the left of a pane and below it, which fits the ticks and labels of [`axes`].
pub const AXES_ROOM: Vec2 = Vec2::new(4.2, 2.7);

/// The colour bar, in a strip of `height` pixels that begins at `corner`.
pub fn colour_bar(
    pane: &ScenePane,
    corner: Vec2,
    height: f32,
    em: f32,
    palette: &Palette,
) -> Vec<Mark> {
    let (colours, length) =
        (pane.colours, (height - 1.2 * em).clamp(1.0, (23.0 * em).max(1.0)).round());
    let min = (corner + Vec2::new(2.0 * em, (height - length) / 2.0)).round();
    let max = min + Vec2::new((0.75 * em).round(), length);
    let y = |fraction: f64| max.y - length * fraction as f32;
    let mut marks = vec![Mark::Ramp { min, max, shades: colours.shades }];
    let clear = f64::from(1.3 * em / length).max(0.15);
    let inner = ticks(colours.range, if length > 7.0 * em { 4 } else { 2 }).into_iter();
    let inner = inner.filter(|&value| (clear..1.0 - clear).contains(&colours.fraction(value)));
    // Enough digits to tell the ends of a narrow range apart.
    let [low, high] = colours.range;
    let digits = 3 + (high.abs() / (high - low)).log10().clamp(0.0, 8.0) as usize;
    for value in inner.chain(colours.range) {
        let at = Vec2::new(max.x + 0.35 * em, y(colours.fraction(value)));
        marks.push(Mark::Text(
            Text::new(short(value, digits), at, 0.0, 0.96 * em, palette.ink).within(3.1 * em),
        ));
    }
    let name = Text::new(
        pane.frame_data.snapshot.label(pane.field),
        Vec2::new(corner.x + 1.1 * em, y(0.5)),
        0.5,
        em,
        palette.ink,
    );
    marks.push(Mark::Text(Text { vertical: true, ..name.within(height) }));
    marks
}

/// A frame round the pane at `corner`, with ticks on its left and below it.
pub fn axes(camera: Camera, corner: Vec2, em: f32, palette: &Palette) -> Vec<Mark> {
    let (view, end) = (camera.visible(), corner + camera.size);
    let frame =
        [corner, end.with_y(corner.y), end, end.with_x(corner.x), corner, end.with_y(corner.y)];
    let (mut lines, mut marks) = (Vec::from_iter(pieces(frame)), Vec::new());
    let label = |text: &str, at, anchor| Text::new(text, at, anchor, 0.96 * em, palette.ink);
    let values = |axis: usize, apart: f32| {
        ticks([view.min[axis], view.max[axis]], ((camera.size[axis] / apart) as usize).clamp(2, 12))
    };
    let widest =
        values(0, 2.6 * em).into_iter().map(|x| text_width(&short(x, 10), em)).fold(0.0, f32::max);
    for x in values(0, (widest + em).max(2.6 * em)) {
        let at = end.with_x(corner.x + camera.to_pixel(view.min.with_x(x)).x);
        lines.push([at, at + Vec2::Y * 0.3 * em]);
        marks.push(label(&short(x, 10), at + Vec2::Y * 0.95 * em, 0.5));
    }
    for y in values(1, 1.7 * em) {
        let at = corner + Vec2::Y * camera.to_pixel(view.min.with_y(y)).y;
        lines.push([at, at - Vec2::X * 0.3 * em]);
        marks.push(label(&short(y, 10), at - Vec2::X * 0.5 * em, 1.0).within(2.8 * em));
    }
    let middle = corner.midpoint(end);
    marks.push(label("x", middle.with_y(end.y + 2.0 * em), 0.5));
    marks.push(label("y", middle.with_x(corner.x - 3.7 * em), 0.5));
    let frame = Mark::Lines { pieces: lines, width: (em / 20.0).max(1.0), colour: palette.muted };
    marks.into_iter().map(Mark::Text).chain([frame]).collect()
}

/// The main settings as text: Re or Ra, Pr if there is heat, θ and the degree.
pub fn settings(snapshot: &Snapshot) -> String {
    let (controls, reference) = (snapshot.controls, snapshot.case.problem.reference);
    let re = reference.reynolds(controls.nu);
    let viscosity = if re.is_finite() { format!("Re {}", short(re, 4)) } else { "inviscid".into() };
    let viscosity = snapshot
        .case
        .problem
        .rayleigh(controls)
        .map_or(viscosity, |ra| format!("Ra {}", large(ra)));
    let prandtl = Some(controls.prandtl())
        .filter(|prandtl| snapshot.flow.has_scalar(Scalar::Heat) && prandtl.is_finite());
    let prandtl = prandtl.map_or(String::new(), |prandtl| format!(" · Pr {}", short(prandtl, 3)));
    format!("{viscosity}{prandtl} · θ {} · degree {}", short(controls.theta, 3), controls.degree)
}

pub fn time(snapshot: &Snapshot) -> String {
    match &snapshot.analysis_labels {
        Some(analysis_labels) => analysis_labels.title.clone(),
        None => format!("t = {}", clock(snapshot.time, snapshot.case.problem.reference.time())),
    }
}

/// The interval of a time mean.
pub fn span(snapshot: &Snapshot, start: f64) -> String {
    let unit = snapshot.case.problem.reference.time();
    format!("t = {} to {}", clock(start, unit), clock(snapshot.time, unit))
}

/// A label with the settings in the pane's top left corner, to tell the pane from the one beside
/// it.
pub fn tag(
    lead: &str,
    snapshot: &Snapshot,
    (corner, width): (Vec2, f32),
    em: f32,
    palette: &Palette,
) -> [Mark; 2] {
    let lead = if snapshot.analysis_labels.is_some() { "" } else { lead };
    let words = format!("{lead}{} · {}", settings(snapshot), time(snapshot));
    let text = Text::new(words, corner + Vec2::new(0.8, 1.1) * em, 0.0, em, palette.ink)
        .within(width - 1.6 * em);
    let end = text.at + Vec2::new(text_width(&text.text, text.size) + 0.5 * em, 0.8 * em);
    [Mark::rectangle(corner + 0.3 * em, end, faded(palette.paper, 0.85)), Mark::Text(text)]
}
