//! A chart on the screen.

use egui::{FontId, RichText, Sense, Stroke, TextStyle, Ui, vec2};
use egui_plot::{GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotBounds, Points};

use glam::DVec2;

use crate::app::widgets::style::colour;
use crate::render::drawing::colour::Palette;
use crate::render::drawing::numbers::{short, ticks};
use crate::render::figure::chart::{Chart, Style, log_ticks};

pub fn legend(ui: &mut Ui, chart: &Chart, palette: &Palette) {
    let small = |text: &str| RichText::new(text).size(12.0);
    let cut = |ui: &mut Ui, text: RichText| _ = ui.add(egui::Label::new(text).truncate());
    let coloured = chart.series.iter().zip(palette.series.iter().cycle());
    for (series, &ink) in coloured.filter(|(series, _)| !series.name.is_empty()) {
        if ui.available_width() < 50.0 {
            return;
        }
        let (key, _) = ui.allocate_exact_size(vec2(14.0, 12.0), Sense::hover());
        if series.style == Style::Markers {
            ui.painter().circle_filled(key.center(), 3.0, colour(ink));
        } else {
            ui.painter().hline(key.x_range(), key.center().y, Stroke::new(2.0, colour(ink)));
        }
        cut(ui, small(&series.name));
        ui.add_space(6.0);
    }
    if ui.available_width() > 50.0 {
        cut(ui, small(&format!("{} against {}", chart.y_label, chart.x_label)).weak());
    }
}

/// `trimmed` is the share of each series that may lie above the plot, and below it.
/// Returns where it was clicked, and how much of each axis a point of the screen is.
pub fn plot(ui: &mut Ui, chart: &Chart, palette: &Palette, trimmed: f64) -> Option<[DVec2; 2]> {
    let logs = [chart.log_x, chart.log_y];
    let value = move |axis: usize, at: f64| if logs[axis] { 10f64.powf(at) } else { at };
    let grid = move |axis: usize, most: usize| {
        move |GridInput { bounds: (low, high), .. }| {
            let marks = if logs[axis] {
                log_ticks([low, high]).into_iter().map(f64::log10).collect()
            } else {
                ticks([low, high], most)
            };
            marks.into_iter().map(|value| GridMark { value, step_size: high - low }).collect()
        }
    };
    let rows = (ui.available_height() / 20.0).clamp(5.0, 8.0) as usize;
    let [across, up] = [chart.range(0, 0.0), chart.range(1, trimmed)];
    let view = Plot::new("plot")
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .show_background(false)
        .grid_color(colour(palette.rule))
        .min_size(vec2(16.0, 16.0))
        .y_axis_min_width(34.0)
        .x_grid_spacer(grid(0, 10))
        .y_grid_spacer(grid(1, rows))
        .x_axis_formatter(move |mark, _| short(value(0, mark.value), 6))
        .y_axis_formatter(move |mark, _| short(value(1, mark.value), 6))
        .label_formatter(move |hovered| {
            let (HoverPosition::NearDataPoint { position, .. }
            | HoverPosition::Elsewhere { position }) = hovered;
            Some(format!("{}, {}", short(value(0, position.x), 4), short(value(1, position.y), 4)))
        });
    ui.style_mut().text_styles.insert(TextStyle::Body, FontId::proportional(11.5));
    let shown = view.show(ui, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max([across[0], up[0]], [across[1], up[1]]));
        for (series, &ink) in chart.series.iter().zip(palette.series.iter().cycle()) {
            let points: Vec<[f64; 2]> = chart.plotted(series).map(Into::into).collect();
            let line = |points| Line::new(&series.name, points).color(colour(ink)).width(1.5);
            match series.style {
                Style::Line => plot.line(line(points)),
                Style::Joined => {
                    plot.points(
                        Points::new(&series.name, points.clone()).color(colour(ink)).radius(2.0),
                    );
                    plot.line(line(points));
                }
                Style::Dashed => plot.line(line(points).style(LineStyle::dashed_dense())),
                Style::Markers => {
                    plot.points(Points::new(&series.name, points).color(colour(ink)).radius(3.5))
                }
            }
        }
    });
    let response = shown.response.accessible_name(&chart.title);
    let at = shown
        .transform
        .value_from_position(response.interact_pointer_pos().filter(|_| response.clicked())?);
    Some([DVec2::new(at.x, at.y), DVec2::from(shown.transform.dvalue_dpos()).abs()])
}
