use egui::{Key, PointerButton, vec2};

use std::sync::Arc;

use super::Rig;
use crate::app::session::Preferences;
use crate::measure::Field;
use crate::render::drawing::colour::Theme;
use crate::render::scene::appearance::Overlay;

#[test]
fn the_sliders_change_the_running_solver() {
    let mut rig = Rig::new("cavity");
    rig.run_for(0.3);
    let time = rig.snapshot().time;
    rig.stroke(
        &[rig.centre_of("Re"), rig.centre_of("Re") + vec2(50.0, 0.0)],
        PointerButton::Primary,
    );
    assert!((5e-4..2e-3).contains(&rig.snapshot().controls.nu));
    rig.type_into("ν value", "0.02");
    rig.click("θ");
    rig.click("2");
    let snapshot = rig.snapshot();
    assert_eq!(
        (snapshot.controls.nu, snapshot.controls.theta, snapshot.flow.degree, snapshot.time),
        (0.02, 0.75, 2, time)
    );
    rig.press(Key::ArrowUp);
    assert_eq!(rig.snapshot().controls.nu, 1.0 / 60.0);
}

#[test]
fn it_steps_rewinds_and_resets() {
    let mut rig = Rig::new("cavity");
    rig.click("Step");
    assert_eq!(rig.status().timed_steps, 2);
    rig.run_for(2.0);
    rig.type_into("Re value", "300");
    assert!(rig.shows("Re 300 at t"));
    let end = rig.snapshot().time;
    rig.click("Time line");
    assert!(rig.status().rewound && (rig.snapshot().time - end / 2.0).abs() < 0.3);
    rig.type_into("Re value", "50");
    assert!(!rig.status().rewound && rig.status().span.end < end && !rig.shows("Re 300 at t"));
    rig.click("Reset");
    assert_eq!((rig.snapshot().time, rig.snapshot().controls.nu), (0.0, 0.02));
}

#[test]
fn paused_and_untouched_it_asks_for_no_frame() {
    let mut rig = Rig::new("cavity");
    rig.harness.run_steps(40);
    assert!(!rig.harness.ctx.has_requested_repaint(), "{:?}", rig.harness.ctx.repaint_causes());
}

#[test]
fn the_picker_describes_each_case_and_opens_it() {
    let mut rig = Rig::new("cavity");
    rig.click("Case");
    assert!(crate::case::BUILTINS.iter().all(|case| rig.shows(&case.title())));
    let street = crate::case::Builtin::named("street").unwrap();
    rig.harness.hover_at(rig.centre_of(&street.title()));
    rig.harness.run_steps(2);
    assert!(rig.shows(&street.description()));
    rig.click(&street.title());
    assert!(rig.app().preferences.appearance.overlays.is_empty());
    assert_eq!(rig.snapshot().case.builtin, Some("street"));
    assert_eq!(rig.app().preferences.appearance.panes[0].field, Field::Vorticity);
}

#[test]
fn a_file_that_was_opened_is_in_the_next_gallery() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    std::fs::write(&path, include_str!("../../../examples/couette.toml")).unwrap();
    let mut rig = Rig::in_folder(&path, folder).reopened("cavity");
    rig.press(Key::O);
    rig.click("mine.toml");
    assert_eq!(rig.snapshot().case.source.path, Some(path));
}

#[test]
fn a_settled_street_adds_its_point_and_a_change_starts_afresh() {
    let mut rig = Rig::new("street");
    rig.click("2");
    rig.click("Play");
    rig.until("a settled period", |app| !app.plots.found.is_empty());
    rig.click("Pause");
    let [re, strouhal] = rig.app().plots.found[0];
    assert!(
        re == 100.0
            && (strouhal - 0.165).abs() < 0.01
            && rig.shows("Blockage")
            && rig.shows("Published")
    );
    rig.type_into("Re value", "250");
    assert!(rig.shows("no period yet") && rig.shows("three-dimensional"));
    rig.click("St–Re");
    assert!(rig.chart().series.len() > 1);
}

#[test]
fn a_plot_is_offered_only_where_it_has_something_to_show() {
    for (case, expected) in
        [("street", [true, true]), ("cavity", [false, true]), ("square", [false, false])]
    {
        let mut rig = Rig::new(case);
        rig.click("Wall");
        assert_eq!(["St–Re", "Compare"].map(|tab| rig.shows(tab)), expected, "{case}");
    }
}

#[test]
fn the_resolution_warning_fixes_the_flow_in_one_click() {
    let mut rig = Rig::new("cavity");
    rig.type_into("ν value", "0.0001");
    rig.click("1");
    rig.run_for(2.0);
    assert!(rig.shows("do not trust"));
    rig.click("Where?");
    assert_eq!(rig.app().preferences.appearance.panes[0].field, Field::Resolution);
    let (triangles, time) = (rig.snapshot().flow.mesh.triangles.len(), rig.snapshot().time);
    rig.click("Mesh and solver");
    rig.click("Refine the mesh");
    assert_eq!(
        (rig.snapshot().flow.mesh.triangles.len(), rig.snapshot().time),
        (4 * triangles, time)
    );
    rig.click("Use degree 2");
    assert_eq!(rig.snapshot().flow.degree, 2);
}

#[test]
fn the_next_start_remembers_the_view_and_offers_the_run() {
    let mut rig = Rig::new("cavity");
    rig.run_for(0.5);
    [Key::T, Key::W, Key::Num2].into_iter().for_each(|key| rig.press(key));
    let time = rig.snapshot().time;
    let mut rig = rig.reopened("dfg-1");
    let appearance = &rig.app().preferences.appearance;
    assert!(appearance.theme == Theme::Light && appearance.has(Overlay::Streamlines));
    rig.click("Resume it");
    assert!(rig.snapshot().time >= time && rig.snapshot().case.builtin == Some("cavity"));
    assert!(rig.app().session.history.times[0] < 0.1);
}

#[test]
fn stored_settings_open_and_bad_ones_are_named() {
    let read = Preferences::parse(include_bytes!("../../../tests/samples/window-1.json")).unwrap();
    assert!(
        read.appearance.split
            && read.appearance.panes[1].field == Field::StreamFunction
            && read.tracers == 20_000
    );
    let read = Preferences::parse(include_bytes!("../../../tests/samples/window-2.json")).unwrap();
    assert!(
        read.appearance.raw
            && read.appearance.has(Overlay::Texture)
            && read.figure_options.axes
            && read.recent.len() == 1
    );
    assert!(Preferences::parse(br#"{"version": 3}"#).unwrap_err().contains("later version"));
    assert!(Preferences::parse(b"{").unwrap_err().contains("damaged"));
}

#[test]
fn the_mesh_follows_the_flow_within_its_budget_and_the_past_survives_it() {
    let mut rig = Rig::new("cavity");
    let triangles = |app: &super::App| app.session.snapshot().unwrap().flow.mesh.triangles.len();
    let own = triangles(rig.app());
    rig.type_into("Re value", "2000");
    ["Tracers", "Field", "Mean u", "Mesh and solver"]
        .into_iter()
        .for_each(|label| rig.click(label));
    rig.run_for(1.0);
    let early = rig.snapshot().time;
    rig.click("Fine");
    rig.type_into("Most triangles", "150");
    rig.click("Play");
    rig.until("the budget", |app| app.session.status.as_ref().unwrap().budget_limited);
    assert!((own + 1..=150).contains(&triangles(rig.app())) && rig.shows("held to 150 triangles"));
    // Paused, since the warning above the button comes and goes with the flow.
    ["Pause", "Allow twice as many", "Play"].into_iter().for_each(|label| rig.click(label));
    rig.until("a finer mesh", |app| triangles(app) > 150);
    rig.click("Pause");
    let now = rig.snapshot();
    assert!(
        now.tracers.len() > 7000 && Arc::ptr_eq(&now.mean.as_ref().unwrap().mesh, &now.flow.mesh)
    );
    assert!(rig.status().span.marks.iter().all(|mark| mark.0 < early));

    rig.harness.state_mut().session.rewind(early / 2.0);
    rig.settle();
    assert_eq!(triangles(rig.app()), own);
    rig.click("Play");
    rig.until("a finer mesh again", |app| triangles(app) > own);
    rig.click("Fixed");
    rig.until("the case's own mesh", |app| triangles(app) == own);
}
