//! The figures beside the plots.

use egui::{RichText, ScrollArea, Ui};

use crate::app::session::Session;
use crate::app::widgets::{note, row};
use crate::case::Mount;
use crate::flow::Scalar;
use crate::measure::verdict::{Doubt, Quantity};
use crate::measure::{Cycle, History, Oscillation, Snapshot, blockage};
use crate::mesh::BoundaryId;
use crate::reference::{heat, published};
use crate::render::drawing::numbers::{large, short};
use crate::simulation::warnings::THREE_DIMENSIONAL_WAKE_RE;
use crate::solver::{Load, Reference};

fn signed(value: f64, decimals: usize) -> String {
    if value.abs() >= 1e4 {
        return format!("{value:.2e}").replace('-', "−");
    }
    let rounded = (value * 10f64.powi(decimals as i32)).round() / 10f64.powi(decimals as i32) + 0.0;
    format!("{rounded:.decimals$}").replace('-', "−")
}

/// How far `value` is from the `published` one.
fn deviation(value: f64, published: f64) -> String {
    let percent = (1e3 * (value / published - 1.0)).round() / 10.0 + 0.0;
    format!("({percent:+.1} %)").replace('-', "−")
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
        let off = cycle.map(|cycle| format!("  {}", deviation(cycle.strouhal, published)));
        let text = format!("{published:.4}{}", off.unwrap_or_default());
        row(
            ui,
            "Published",
            "For this geometry at this Re; the St–Re plot names the source",
            |ui| ui.label(text),
        );
    }
}

/// Of the boundary that heats the fluid most, and over the last `period` if there is one.
fn nusselt(
    ui: &mut Ui,
    snapshot: &Snapshot,
    history: &History,
    doubts: &[Doubt],
    period: Option<f64>,
) {
    let Some((boundary, now)) = history.largest_nusselt(snapshot.time) else { return };
    let (mean, name) = (
        period.and_then(|period| history.mean_nusselt(boundary, period)),
        &history.nusselts[boundary].0,
    );
    let value = mean.filter(|mean| mean.is_finite()).unwrap_or(now);
    let is_thin =
        |doubt: &Doubt| doubt.quantity == Quantity::Flux(Scalar::Heat, BoundaryId::new(boundary));
    let hint = "The Nusselt number: the heat flux over that of conduction across L, and its mean once there is a period";
    ui.horizontal(|ui| {
        ui.label(RichText::new("Nu").heading().weak()).on_hover_text(hint);
        ui.label(RichText::new(signed(value, 3)).heading()).on_hover_text(hint);
        match doubts.iter().any(is_thin) {
            true => ui.colored_label(ui.visuals().warn_fg_color, "layer too thin to trust"),
            false => {
                ui.add(egui::Label::new(RichText::new(format!("on {name}")).weak()).truncate())
            }
        };
    });
    if let Some(heat::Published {
        source,
        over: (number, present),
        nearest: Some([at, published]),
        ..
    }) = heat::published(&snapshot.case, snapshot.controls)
    {
        let remark = match (at / present - 1.0).abs() < 1e-3 {
            true => deviation(value, published),
            false => format!("at {number} {}", large(at)),
        };
        row(ui, "Published", source, |ui| ui.label(format!("{published:.3}  {remark}")));
    }
}

/// The drag and the lift of the last `load`, and over the last period.
fn forces(ui: &mut Ui, load: &Load, reference: Reference, cycle: Option<Cycle>) {
    let [total, pressure, friction] =
        [load.total(), load.pressure, load.friction].map(|f| reference.coefficient(f));
    let over_period = |name: &str, value: Option<f64>| {
        value.map_or(String::new(), |v| format!("{name} {}   ", signed(v, 3)))
    };
    // A lifting body's mean matters more than its fluctuation.
    let lift_over_period = match cycle {
        Some(cycle) if cycle.cl_mean.abs() > cycle.cl_rms => {
            over_period("mean", Some(cycle.cl_mean))
        }
        _ => over_period("rms", cycle.map(|cycle| cycle.cl_rms)),
    };
    let figures = [
        ("Drag Cd", over_period("mean", cycle.map(|cycle| cycle.cd_mean)), total.x),
        ("Lift Cl", lift_over_period, total.y),
    ];
    for (name, period, now) in figures {
        row(ui, name, "2F / (U²L): over the last period, and now", |ui| {
            ui.allocate_ui([48.0, 16.0].into(), |ui| {
                ui.set_min_width(48.0);
                ui.label(signed(now, 3));
            });
            ui.weak(period);
        });
    }
    let [pressure, friction] = [pressure.x, friction.x].map(|part| signed(part, 3));
    note(ui, format!("Drag from pressure {pressure}, from friction {friction}"));
}

/// The last period of the bodies' motion, or for a wing what it achieves.
fn oscillation(ui: &mut Ui, oscillation: Option<Oscillation>, is_wing: bool, reference: Reference) {
    let hint = "Half the range of the last period, over L";
    let shift = oscillation
        .map(|oscillation| oscillation.amplitude_x.max(oscillation.amplitude_y) / reference.length);
    let (symbol, hint, value) = match oscillation {
        _ if is_wing => (
            "Thrust",
            "The mean force forward over ½U²L, in the last period",
            oscillation.map_or("–".into(), |oscillation| signed(oscillation.thrust, 3)),
        ),
        Some(oscillation) if shift == Some(0.0) => (
            "A",
            "Half the range of the last period",
            format!("{}°", short(oscillation.amplitude_angle, 3)),
        ),
        _ => ("A", hint, shift.map_or("–".into(), |shift| signed(shift, 3))),
    };
    ui.horizontal(|ui| {
        ui.label(RichText::new(symbol).heading().weak()).on_hover_text(hint);
        ui.label(RichText::new(value).heading()).on_hover_text(hint);
        match oscillation {
            None => _ = ui.weak("no period yet"),
            Some(Oscillation { locked_in: Some(true), .. }) if !is_wing => {
                ui.strong("locked in")
                    .on_hover_text("Vortices are shed at the body's own frequency");
            }
            Some(Oscillation { locked_in: Some(false), settled: true, .. }) if !is_wing => {
                _ = ui.weak("not locked in")
            }
            Some(_) => {}
        }
        if oscillation.is_some_and(|oscillation| !oscillation.settled) {
            ui.colored_label(ui.visuals().warn_fg_color, "settling");
        }
    });
    match oscillation {
        Some(oscillation) if is_wing => {
            row(ui, "Power", "The mean that the fluid takes, over ½U³L", |ui| {
                ui.label(signed(oscillation.power, 3))
            });
            let efficiency = oscillation
                .efficiency
                .map_or("–".into(), |share| format!("{:.1} %", 100.0 * share));
            row(ui, "Efficiency", "Thrust times speed, over power", |ui| ui.label(efficiency));
        }
        Some(oscillation) => {
            _ = row(ui, "Frequency fL/U", "Of the body's motion", |ui| {
                ui.label(format!("{:.4}", oscillation.frequency * reference.time()))
            })
        }
        None => {}
    }
}

/// `wall` is the one that is measured.
pub fn show(ui: &mut Ui, session: &Session, wall: Option<usize>) {
    let Some(status) = &session.status else { return };
    let (snapshot, history) = (&status.snapshot, &session.history);
    let reference = snapshot.case.problem.reference;
    let re = reference.reynolds(snapshot.controls.nu);
    let blockage = blockage(snapshot.flow.mesh.at_rest()).filter(|_| !history.walls.is_empty());
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        ui.spacing_mut().item_spacing.y = 4.0;
        let cycle = wall.and_then(|wall| *status.cycles.get(wall)?).filter(|_| !status.rewound);
        nusselt(ui, snapshot, history, &session.doubts, cycle.map(|cycle| reference.time() / cycle.strouhal));
        if snapshot.case.problem.rayleigh(snapshot.controls).is_some() {
            note(ui, &snapshot.case.description);
            return;
        }
        let moves = snapshot.case.mount() != Mount::Fixed;
        if moves {
            let is_driven_wing = session.body_info.is_wing && snapshot.case.mount() == Mount::Driven;
            oscillation(ui, status.oscillation.filter(|_| !status.rewound), is_driven_wing, reference);
        }
        if let Some(wall) = wall {
            if moves {
                let rate = cycle.map_or("–".into(), |cycle| format!("{:.4}", cycle.strouhal));
                row(ui, "St of the lift", "fL/U of its last period", |ui| ui.label(rate));
            } else if blockage.is_some() || cycle.is_some() {
                strouhal(ui, cycle, published::strouhal(&snapshot.case, re));
            } else {
                ui.weak(format!("On {}", history.walls[wall]));
            }
            let count = history.times.partition_point(|&time| time <= snapshot.time);
            history.loads[wall][..count].last().into_iter().for_each(|load| forces(ui, load, reference, cycle));
        }
        let blocked = blockage.map_or(String::new(), |share| format!(" Blockage {} %.", short(100.0 * share, 2)));
        note(ui, format!("Re = UL/ν with U = {}, L = {}.{blocked}", short(reference.speed, 3), short(reference.length, 3)));
        if blockage.is_some() && re.is_finite() && re > THREE_DIMENSIONAL_WAKE_RE {
            note(ui, "This flow stays plane. Real wakes turn three-dimensional, a cylinder's above Re 190 or so.");
        } else if blockage.is_none() && !snapshot.case.description.is_empty() {
            note(ui, &snapshot.case.description);
        }
    });
}
