//! The checks as a table for a terminal, and as a report with plots.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use super::check::{Check, Findings, Relation};
use crate::error::Result;
use crate::export::write_atomically;
use crate::measure::{Field, Snapshot};
use crate::render::drawing::camera::default_view;
use crate::render::drawing::colour::Theme;
use crate::render::figure::picture::Picture;
use crate::render::painter::Painter;
use crate::render::scene::appearance::{Appearance, Overlay, Pane, default_field};

const HEADER: [&str; 6] = ["quantity", "value", "reference", "tolerance", "source", "result"];
/// The size of a plot, in pixels. A design choice: it fits the width of a Markdown page.
const PLOT_SIZE: [u32; 2] = [800, 500];

fn number(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-2..1e5).contains(&size) => {
            format!("{value:.*}", (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.*e}", digits.min(4) - 1),
    }
}

fn cells(check: &Check) -> [String; 6] {
    let room = check.tolerance.filter(|&room| room > 0.0).map(|room| number(room, 2));
    let tolerance = match (check.relation, room) {
        (Relation::Within, room) => format!("± {}", room.unwrap_or("0".into())),
        (Relation::AtMost, Some(room)) => format!("+ {room}"),
        (Relation::AtMost, None) => "at most".into(),
        (Relation::AtLeast, _) => "at least".into(),
        (Relation::Reported, _) => String::new(),
    };
    let result = match (check.pass, check.relation) {
        (false, _) => "MISS",
        (true, Relation::Reported) => "reported",
        (true, _) => "ok",
    };
    let reference = check.reference.map_or(String::new(), |value| number(value, 5));
    [
        check.quantity.clone(),
        number(check.value, 5),
        reference,
        tolerance,
        check.source.into(),
        result.into(),
    ]
}

/// The checks as a Markdown table, which is aligned so that it also reads in a terminal.
pub fn table(checks: &[Check]) -> String {
    let mut rows = vec![HEADER.map(String::from)];
    rows.extend(checks.iter().map(cells));
    let widths: [usize; 6] =
        std::array::from_fn(|k| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0));
    rows.insert(1, widths.map(|width| "-".repeat(width)));
    let line = |row: &[String; 6]| {
        let padded: Vec<_> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("| {} |\n", padded.join(" | "))
    };
    rows.iter().map(line).collect()
}

fn save_picture(snapshot: &Snapshot, path: &Path) -> Result<()> {
    let field = default_field(&snapshot.case).unwrap_or(Field::Vorticity);
    let mut appearance = Appearance { theme: Theme::Light, ..Appearance::default() };
    appearance.panes[0] = Pane::of(field);
    if field != Field::Vorticity {
        appearance.overlays.insert(Overlay::Streamlines);
    }
    let view = default_view(&snapshot.case);
    let shape = (view.max - view.min).y / (view.max - view.min).x;
    let size = [PLOT_SIZE[0], (720.0 * shape).clamp(150.0, 560.0) as u32 + 40];
    Picture::new(appearance, view, size, Painter::Cpu).save(&snapshot.clone().into(), path)
}

/// Writes report.md and its plots into `folder`.
pub fn write_report(folder: &Path, benchmarks: &[(&str, Findings)]) -> Result<()> {
    let mut text = String::from("# Validation report\n");
    let mut written = BTreeSet::new();
    for (name, findings) in benchmarks {
        write!(text, "\n## {name}\n\n{}", table(&findings.checks)).ok();
        let mut first_use = |stem: &String| {
            written.insert(stem.clone()).then(|| {
                write!(text, "\n![{stem}]({stem}.png)\n").ok();
                folder.join(format!("{stem}.png"))
            })
        };
        for (stem, chart) in &findings.charts {
            first_use(stem).map(|path| chart.save(&path, PLOT_SIZE)).transpose()?;
        }
        for (stem, snapshot) in &findings.pictures {
            first_use(stem).map(|path| save_picture(snapshot, &path)).transpose()?;
        }
    }
    write_atomically(&folder.join("report.md"), |file| file.write_all(text.as_bytes()))
}
