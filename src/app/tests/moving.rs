use egui::{Event, Key, Modifiers, PointerButton};

use super::Rig;
use crate::case::Mount;

#[test]
fn one_click_puts_the_cylinder_on_a_spring_and_a_rewind_takes_it_off() {
    let mut rig = Rig::new("street");
    rig.run_for(1.0);
    assert!(!rig.shows("Reduced velocity"));
    rig.click("Spring");
    rig.type_into("U* value", "6");
    rig.run_for(2.0);
    let snapshot = rig.snapshot();
    assert!(snapshot.displacement().y.abs() > 1e-3 && snapshot.displacement().x == 0.0);
    assert!((snapshot.case.spring_numbers().unwrap().reduced_velocity - 6.0).abs() < 1e-9);
    rig.click("Motion");
    assert!(
        (rig.chart().series[0].points.last().unwrap()[1] - snapshot.displacement().y).abs() < 1e-4
    );
    while rig.snapshot().time > 0.8 {
        rig.press(Key::ArrowLeft);
    }
    assert!(rig.snapshot().case.mount() == Mount::Fixed && rig.snapshot().displacement().y == 0.0);
}

#[test]
fn a_plucked_body_follows_the_pointer_and_swings_back() {
    let mut rig = Rig::new("viv");
    rig.click("Play");
    let [from, to] = [0.0, 1.0].map(|y| rig.on_screen((0.0, y)));
    let button = |pos, pressed| Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    for event in [
        Event::PointerMoved(from),
        button(from, true),
        Event::PointerMoved(from.lerp(to, 0.5)),
        Event::PointerMoved(to),
    ] {
        rig.harness.event(event);
        rig.harness.step();
    }
    rig.until("the pointer's position", |app| {
        app.session.snapshot().unwrap().displacement().y > 0.8
    });
    rig.harness.event(button(to, false));
    rig.until("the swing back", |app| app.session.snapshot().unwrap().displacement().y < -0.2);
}

#[test]
fn a_slider_sets_the_amplitude_of_a_prescribed_motion() {
    let mut rig = Rig::new("oscillating");
    rig.type_into("A value", "0.1");
    rig.run_for(5.0);
    let snapshot = rig.snapshot();
    let given = snapshot.case.problem.motion.as_ref().unwrap().freedoms[0].formula().unwrap().eval(
        glam::DVec2::ZERO,
        snapshot.time,
        0.0,
    );
    assert!(
        snapshot.case.defined("amplitude") == Some(0.1)
            && (snapshot.displacement().x - given).abs() < 1e-3
    );
}
