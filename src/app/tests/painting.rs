use egui::Key;

use super::Rig;
use crate::flow::Scalar;
use crate::measure::Field;

fn shown(rig: &Rig) -> Field {
    rig.app().preferences.appearance.panes[0].field
}

#[test]
fn a_drag_stirs_the_fluid_and_marks_the_time_line() {
    let mut rig = Rig::new("street");
    rig.run_for(0.5);
    let across = |rig: &Rig| rig.snapshot().flow.sample((6.0, 0.0).into()).unwrap().velocity.y;
    let (before, view) = (across(&rig), rig.app().canvas.view());
    rig.click("Stir");
    rig.drag(&[(6.0, -1.5), (6.0, -0.5), (6.0, 0.5), (6.0, 1.5)]);
    assert!(before.abs() < 0.1 && across(&rig) > 0.5 && rig.app().canvas.view() == view);
    assert_eq!(rig.status().span.marks[0].1, "fluid stirred");
    rig.press(Key::ArrowLeft);
    assert!(across(&rig).abs() < 0.1);
}

#[test]
fn paint_brings_its_scalar_with_its_controls_and_a_rewind_takes_them_back() {
    let mut rig = Rig::new("street");
    rig.run_for(0.5);
    assert!(!rig.shows("Prandtl"));
    rig.click("Paint");
    rig.drag(&[(3.0, -1.0), (3.0, 0.0), (3.0, 1.0)]);
    let scalars = |rig: &Rig, x: f64| rig.snapshot().flow.sample((x, 0.0).into()).unwrap().scalars;
    assert!(
        matches!(scalars(&rig, 3.0), [None, Some(0.7..1.01)]) && scalars(&rig, 9.0)[1] == Some(0.0)
    );
    assert_eq!((shown(&rig), rig.snapshot().case.builtin), (Field::Dye, Some("street")));
    rig.click("Cold");
    rig.drag(&[(6.0, 0.0)]);
    assert!(
        matches!(scalars(&rig, 6.0), [Some(-1.01..-0.7), Some(_)])
            && shown(&rig) == Field::Temperature
    );
    assert!(rig.shows("Prandtl") && rig.shows("Richardson") && !rig.shows("Rayleigh"));
    rig.type_into("Ri value", "2");
    rig.run_for(0.3);
    assert_eq!(rig.snapshot().controls.properties.buoyancy.y, 2.0);
    let flow = rig.snapshot().flow.clone();
    let coldest =
        flow.scalars.values.iter().zip(&flow.velocity).min_by(|a, b| a.0.x.total_cmp(&b.0.x));
    assert!(coldest.unwrap().1.y < -0.1);
    while rig.snapshot().time > 0.4 {
        rig.press(Key::ArrowLeft);
    }
    rig.run_for(0.1);
    assert!(!rig.snapshot().flow.has_scalar(Scalar::Dye) && shown(&rig) == Field::Vorticity);
}

#[test]
fn a_wall_is_heated_with_the_boundary_tool() {
    let mut rig = Rig::new("street");
    rig.click("Boundary");
    rig.drag(&[(0.0, 0.5)]);
    rig.click("Choose Heat");
    rig.click("temperature");
    rig.type_into("Formula for T", "2");
    rig.run_for(0.3);
    let on_wall = rig.snapshot().flow.sample((0.0, 0.501).into()).unwrap().scalars[0].unwrap();
    assert!(
        (on_wall - 2.0).abs() < 0.1
            && shown(&rig) == Field::Temperature
            && rig.shows("on cylinder")
    );
    rig.click("Wall");
    let local = rig.chart().series.pop().unwrap();
    assert!(local.name == "Local Nu" && local.points.iter().all(|point| point[1] > 1.0));
}

#[test]
fn the_heated_cavity_has_sliders_for_ra_and_pr_that_leave_each_other_alone() {
    let mut rig = Rig::new("heated-cavity");
    assert!(rig.shows("Rayleigh") && !rig.shows("Reynolds") && rig.shows("8.825"));
    rig.type_into("Ra value", "1e4");
    assert!(rig.shows("2.245"));
    rig.type_into("Pr value", "7");
    let snapshot = rig.snapshot();
    let ra = snapshot.case.problem.rayleigh(snapshot.controls).unwrap();
    assert!(
        (ra / 1e4 - 1.0).abs() < 1e-12
            && snapshot.controls.prandtl() == 7.0
            && !rig.shows("Published")
    );
    rig.run_for(0.5);
    assert_eq!(rig.chart().series.len(), 2);
}
