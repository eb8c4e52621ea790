use clap::ValueEnum;
use egui::{Event, Key, PointerButton, Rect, accesskit::Role};
use egui_kittest::kittest::{NodeT, Queryable};
use glam::DVec2;

use super::Rig;
use crate::measure::{Field, Region};
use crate::render::scene::appearance::Overlay;

#[test]
fn it_pans_zooms_at_the_pointer_and_fits() {
    let mut rig = Rig::new("street");
    let home = rig.app().canvas.view().unwrap();
    rig.drag(&[(5.0, 1.0), (7.0, 2.0)]);
    assert!(
        rig.app().canvas.view().unwrap().centre().distance(home.centre() - DVec2::new(2.0, 1.0))
            < 1e-3
    );
    let pointer = rig.on_screen((1.0, 1.0));
    rig.harness.hover_at(pointer);
    rig.harness.event(Event::Zoom(2.0));
    rig.settle();
    assert!(rig.on_screen((1.0, 1.0)).distance(pointer) < 0.01);
    assert!((rig.app().canvas.view().unwrap().size() * 2.0).distance(home.size()) < 1e-3);
    assert!(rig.shows("x 1     y 1     u "));
    rig.click("Fit");
    assert!(rig.app().canvas.view().unwrap().contains(Region::of(&rig.snapshot().flow.mesh).max));
    rig.press(Key::H);
    assert_eq!(rig.app().canvas.view(), Some(home));
}

#[test]
fn every_field_and_overlay_can_be_chosen() {
    let mut rig = Rig::new("cavity");
    rig.click("Mesh and solver");
    // The case opens with its streamlines.
    rig.press(Key::W);
    for &overlay in Overlay::value_variants() {
        rig.click(overlay.label());
        assert!(rig.app().preferences.appearance.has(overlay));
    }
    for &field in Field::value_variants().iter().rev().filter(|field| field.scalar().is_none()) {
        rig.click("Field");
        rig.click(field.label());
        rig.click("Step");
        assert_eq!(rig.app().preferences.appearance.panes[0].field, field);
        assert_eq!(rig.snapshot().mean.is_some(), field.is_mean());
    }
    assert!(!rig.snapshot().tracers.is_empty() && !rig.snapshot().limiting.is_empty());
    let drawn = &rig.app().canvas.drawn()[0];
    assert!(drawn.lines.len() > 5 && drawn.texture.is_some() && !drawn.snapshot.smoke.is_empty());
    rig.click("Raw cells");
    assert!(rig.app().canvas.drawn()[0].appearance.raw);
    rig.click("Split");
    let [first, second] = rig.app().canvas.viewports[..] else { panic!("not two panes") };
    assert!(first.camera == second.camera && !first.rect.intersects(second.rect));
}

#[test]
fn a_locked_range_stays() {
    let mut rig = Rig::new("cavity");
    rig.click("Colours and size");
    rig.type_into("Highest value", "7");
    rig.run_for(0.5);
    assert_eq!(rig.app().canvas.ranges_shown, [[0.0, 7.0]]);
    rig.click("Lock range");
    assert!(rig.app().canvas.ranges_shown[0][1] < 2.0);
}

#[test]
fn probes_and_the_line_measure_the_flow() {
    let mut rig = Rig::new("cavity");
    rig.click("Probe");
    rig.drag(&[(0.2, 0.2)]);
    rig.drag(&[(0.2, 0.2), (0.3, 0.0), (0.3, -0.2)]);
    rig.run_for(0.5);
    let (chart, at) = (rig.chart(), rig.app().tools.probes[0].at);
    assert!(at.distance(DVec2::new(0.3, -0.2)) < 1e-4);
    let now = rig.snapshot();
    assert_eq!(
        chart.series[0].points.last(),
        Some(&[now.time, now.flow.sample(at).unwrap().velocity.y])
    );
    rig.stroke(&[rig.on_screen(at)], PointerButton::Secondary);
    assert!(rig.app().tools.probes.is_empty());

    rig.click("Line");
    rig.drag(&[(0.0, -0.4), (0.0, 0.0), (0.0, 0.499)]);
    let [distance, u] = *rig.chart().series[0].points.last().unwrap();
    assert!((distance - 0.899).abs() < 1e-4 && (u - 1.0).abs() < 0.05);
}

#[test]
fn a_click_releases_tracers_and_a_drag_places_the_rake() {
    let mut rig = Rig::new("street");
    rig.click("Puff");
    rig.drag(&[(8.0, 2.0)]);
    assert!(
        rig.snapshot().tracers.len() > 100
            && rig.snapshot().tracers.iter().all(|at| at.distance((8.0, 2.0).into()) < 1.0)
    );
    rig.drag(&[(12.0, -1.0), (12.0, -2.0), (12.0, -3.0)]);
    (0..3).for_each(|_| rig.press(Key::ArrowRight));
    assert!(rig.snapshot().smoke.iter().flatten().any(|(at, _)| at.x > 12.0 && at.y < -1.0));
}

#[test]
fn inspecting_names_the_cells_under_the_pointer() {
    let mut rig = Rig::new("cavity");
    rig.press(Key::I);
    rig.harness.hover_at(rig.on_screen((0.13, 0.21)));
    rig.settle();
    let triangle = rig.snapshot().flow.mesh.locate((0.13, 0.21).into()).unwrap().index();
    assert!(
        rig.shows(&format!("Triangle {triangle} holds the pressure: 10 modes"))
            && rig.shows("16 nodes")
    );
}

#[test]
fn stage_times_and_the_help_sheet_show_on_request() {
    let mut rig = Rig::new("cavity");
    let stage = rig.status().stage_times[0].0;
    assert!(!rig.shows("One step"));
    rig.click("Mesh and solver");
    assert!(rig.shows("One step") && rig.shows(stage) && rig.shows("Double"));
    rig.press(Key::F1);
    assert!(rig.shows("Copy a picture"));
    rig.press(Key::Escape);
    assert!(!rig.shows("Copy a picture"));
}

#[test]
fn no_control_is_clipped_or_overlaps_another_and_no_size_is_fatal() {
    let mut rig = Rig::new("street");
    for size in [[0.0, 0.0], [30.0, 900.0], [1024.0, 640.0], [1280.0, 720.0], [2560.0, 1440.0]] {
        rig.harness.set_size(size.into());
        rig.harness.run_steps(4);
        if size[0] < 1000.0 {
            continue;
        }
        let is_control = |role| {
            matches!(
                role,
                Role::Button
                    | Role::Slider
                    | Role::ComboBox
                    | Role::SpinButton
                    | Role::CheckBox
                    | Role::Label
            )
        };
        let controls: Vec<_> = rig.harness.query_all_by(|node| is_control(node.role())).collect();
        assert!(controls.len() > 50);
        let screen = Rect::from_min_size([0.0, 0.0].into(), size.into());
        for (index, control) in controls.iter().enumerate() {
            let (rect, name) = (control.rect().shrink(1.0), control.accesskit_node().label());
            assert!(screen.contains_rect(rect), "{name:?} is cut off at {size:?}");
            assert!(
                controls[..index].iter().all(|other| !other.rect().intersects(rect)),
                "{name:?} overlaps at {size:?}"
            );
        }
    }
}

#[test]
fn a_pinned_flow_stays_beside_the_live_one_with_its_forces() {
    let mut rig = Rig::new("street");
    rig.run_for(0.5);
    let then = rig.snapshot().time;
    rig.click("Pin");
    rig.type_into("Re value", "40");
    rig.run_for(0.5);
    rig.drag(&[(5.0, 1.0), (7.0, 2.0)]);
    let (now, canvas) = (rig.snapshot().time, &rig.app().canvas);
    let [live, pinned] =
        [&canvas.viewports, &canvas.pinned_viewports].map(|viewports| viewports[0]);
    assert!(live.camera == pinned.camera && !live.rect.intersects(pinned.rect));
    let drawn = canvas
        .drawn()
        .iter()
        .map(|frame_data| (frame_data.snapshot.time, frame_data.snapshot.controls.nu));
    assert_eq!(Vec::from_iter(drawn), [(now, 0.025), (then, 0.01)]);
    let curves = rig.chart().series;
    assert!(
        curves[3].name == "Pinned Cd" && (curves[3].points.last().unwrap()[0] - now).abs() < 1e-12
    );
    // The values of the live flow must not show over the pinned one.
    rig.harness.hover_at(pinned.rect.center());
    rig.settle();
    assert!(!rig.shows("     u "));
    rig.press(Key::N);
    assert!(rig.app().canvas.pinned_viewports.is_empty() && rig.chart().series.len() == 2);
}

#[test]
fn a_presentation_has_only_the_flow_and_the_three_sliders() {
    let mut rig = Rig::new("street");
    rig.press(Key::F5);
    assert!(["Reynolds number", "Implicitness", "Degree"].iter().all(|label| rig.shows(label)));
    assert!(
        !["Screenshot", "Forces", "Streamlines", "Rewind"].iter().any(|label| rig.shows(label))
    );
    rig.press(Key::Escape);
    assert!(rig.shows("Screenshot") && rig.app().preferences.zoom == 1.0);
}
