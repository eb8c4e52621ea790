//! The figures beside the plots.

use egui::{RichText, ScrollArea, Ui};

use crate::app::session::Session;
use crate::app::widgets::{note, row};
use crate::measure::{Cycle, blockage};
use crate::reference::published;
use crate::render::numbers::short;

/// Real cylinder wakes turn three-dimensional at about this Reynolds number.
const THREE_DIMENSIONAL: f64 = 190.0;

fn signed(value: f64, decimals: usize) -> String {
    if value.abs() >= 1e4 {
        return format!("{value:.2e}").replace('-', "−");
    }
    let rounded = (value * 10f64.powi(decimals as i32)).round() / 10f64.powi(decimals as i32) + 0.0;
    format!("{rounded:.decimals$}").replace('-', "−")
}

fn strouhal(ui: &mut Ui, cycle: Option<Cycle>, published: Option<f64>) {
    let hint = "The Strouhal number fL/U of the last period of lift. It is settling until two periods agree";
    ui.horizontal(|ui| {
        ui.label(RichText::new("St").heading().weak()).on_hover_text(hint);
        let value = cycle.map_or("–".into(), |cycle| format!("{:.4}", cycle.strouhal));
        ui.label(RichText::new(value).heading()).on_hover_text(hint);
        match cycle {
            None => ui.weak("no period yet"),
            Some(cycle) if cycle.settled => ui.weak("settled"),
            Some(_) => ui.colored_label(ui.visuals().warn_fg_color, "settling"),
        };
    });
    if let Some(published) = published {
        let off =
            cycle.map(|cycle| format!("  ({:+.1} %)", 100.0 * (cycle.strouhal / published - 1.0)));
        let text = format!("{published:.4}{}", off.unwrap_or_default().replace('-', "−"));
        row(
            ui,
            "Published",
            "For this geometry at this Re; the St–Re plot names the source",
            |ui| ui.label(text),
        );
    }
}

/// `wall` is the one that is measured.
pub fn show(ui: &mut Ui, session: &Session, wall: Option<usize>) {
    let Some(snapshot) = &session.snapshot else { return };
    let (moment, history) = (&snapshot.moment, &session.history);
    let reference = moment.case.problem.reference;
    let re = reference.reynolds(moment.controls.nu);
    let blockage = blockage(&moment.flow.mesh).filter(|_| !history.walls.is_empty());
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        ui.spacing_mut().item_spacing.y = 4.0;
        if let Some(wall) = wall {
            let cycle = snapshot.cycles.get(wall).copied().flatten().filter(|_| !snapshot.rewound);
            if blockage.is_some() || cycle.is_some() {
                strouhal(ui, cycle, published::strouhal(&moment.case, re));
            } else {
                ui.weak(format!("On {}", history.walls[wall]));
            }
            let count = history.times.partition_point(|&time| time <= moment.time);
            if let Some(load) = history.loads[wall][..count].last() {
                let [total, pressure, friction] = [load.total(), load.pressure, load.friction].map(|f| reference.coefficient(f));
                let over_period = |name: &str, value: Option<f64>| value.map_or(String::new(), |v| format!("{name} {v:.3}   "));
                // A lifting body's mean matters more than its swing.
let lift_over_period = match cycle {
Some(cycle) if cycle.cl_mean.abs() > cycle.cl_rms => over_period("mean", Some(cycle.cl_mean)),
_ => over_period("rms", cycle.map(|cycle| cycle.cl_rms)),
};
let figures = [
                    ("Drag Cd", over_period("mean", cycle.map(|cycle| cycle.cd_mean)), total.x),
                    ("Lift Cl", lift_over_period, total.y),
                ];
                for (name, period, now) in figures {
                    row(ui, name, "2F / (U²L): over the last period, and now", |ui| {
                        ui.allocate_ui([48.0, 16.0].into(), |ui| { ui.set_min_width(48.0); ui.label(signed(now, 3)); });
                        ui.weak(period);
                    });
                }
                note(ui, format!("Drag from pressure {}, from friction {}", signed(pressure.x, 3), signed(friction.x, 3)));
            }
        }
        let blocked = blockage.map_or(String::new(), |share| format!(" Blockage {} %.", short(100.0 * share, 2)));
        note(ui, format!("Re = UL/ν with U = {}, L = {}.{blocked}", short(reference.speed, 3), short(reference.length, 3)));
        if blockage.is_some() && re.is_finite() && re > THREE_DIMENSIONAL {
            note(ui, "Real cylinder wakes turn three-dimensional above Re 190 or so; this flow stays plane.");
        } else if blockage.is_none() && !moment.case.description.is_empty() {
            note(ui, &moment.case.description);
        }
    });
}
