use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{DroppedFile, Key, Modifiers};

use super::Rig;
use crate::case::Case;
use crate::mesh::geometry::Body;

fn bodies(rig: &Rig) -> Vec<Body> {
    rig.snapshot().case.geometry().unwrap().bodies.clone()
}

#[test]
fn bodies_are_added_moved_turned_drawn_deleted_and_undone() {
    let mut rig = Rig::new("street");
    rig.click("1");
    rig.click("Body");
    rig.drag(&[(0.0, 0.0), (0.5, 0.5), (1.0, 1.0)]);
    let mesh = rig.snapshot().flow.mesh.clone();
    assert!(mesh.locate((0.0, 0.0).into()).is_some() && mesh.locate((1.0, 1.0).into()).is_none());

    rig.click("Ellipse");
    rig.drag(&[(6.0, 0.0)]);
    rig.drag(&[(7.5, 0.0), (7.6, -1.0), (7.5, -1.5)]);
    let turned = bodies(&rig).remove(1);
    assert!(turned.angle == 45.0 && (turned.size - 1.5 * 2f64.sqrt()).abs() < 0.02, "{turned:?}");

    rig.drag(&[(6.0, 0.0), (3.0, 1.0), (1.3, 1.0)]);
    assert!(rig.notice("Turned back").contains("cylinder"));
    assert_eq!(bodies(&rig)[1], turned);

    rig.click("Draw");
    let blob: Vec<_> =
        (0..24).map(|k| f64::from(k) * 0.26).map(|a| (11.0 + a.cos(), 0.7 * a.sin())).collect();
    rig.drag(&blob);
    assert_eq!(bodies(&rig).len(), 3);
    rig.press(Key::Delete);
    assert_eq!(bodies(&rig).len(), 2);
    rig.click("Undo");
    assert_eq!(bodies(&rig).len(), 3);
    rig.harness.key_press_modifiers(Modifiers::COMMAND, Key::Y);
    rig.settle();
    assert_eq!(bodies(&rig).len(), 2);
    rig.run_for(0.1);
    assert!(rig.app().notices.0.iter().all(|notice| !notice.failure));
}

#[test]
fn a_clicked_boundary_takes_a_new_formula_and_refuses_a_bad_one() {
    let mut rig = Rig::new("cavity");
    rig.click("Boundary");
    rig.drag(&[(0.0, 0.495)]);
    rig.type_into("Formula for u", "-2 +* x");
    rig.notice("goes on as it was");
    rig.type_into("Formula for u", "-2");
    rig.notice("now use U = 2");
    rig.run_for(0.3);
    assert!(rig.snapshot().flow.sample((0.0, 0.499).into()).unwrap().velocity.x < -1.8);

    let speed = |rig: &Rig| rig.snapshot().case.problem.reference.speed;
    assert_eq!(speed(&rig), 2.0);
    rig.click("Undo");
    assert_eq!(speed(&rig), 1.0);
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|cause| cause.to_string())
    }
}

#[test]
fn a_dropped_case_file_opens_and_reloads_when_it_is_saved() {
    let mut rig = Rig::new("dfg-1");
    let path = rig.folder.path().join("my cavité.toml");
    let mut case = Case::load("cavity").unwrap();
    crate::export::save_case(&case, &path).unwrap();
    rig.harness.input_mut().dropped_files.push(Arc::new(Dropped(path.clone())));
    rig.settle();
    rig.click("Pause");
    assert_eq!(rig.snapshot().case.name, case.name);

    std::fs::write(&path, "version = 1\n[fluid\n").unwrap();
    assert!(rig.notice("goes on as it was").contains(":2:"));
    let time = rig.snapshot().time;
    case.controls.nu = 0.125;
    crate::export::save_case(&case.refined(1).unwrap(), &path).unwrap();
    rig.notice("Reloaded");
    rig.settle();
    let now = rig.snapshot();
    assert_eq!((now.controls.nu, now.time), (0.125, time));
    assert_eq!(now.flow.mesh.triangles.len(), 4 * case.problem.mesh.triangles.len());
}

#[test]
fn a_typed_path_opens_or_is_refused_by_name() {
    let mut rig = Rig::new("cavity");
    let mesh = concat!(env!("CARGO_MANIFEST_DIR"), "/meshes/street.msh");
    for path in ["absent.msh", mesh] {
        rig.harness.key_press_modifiers(Modifiers::COMMAND, Key::O);
        rig.settle();
        rig.type_into("Path", path);
    }
    assert!(rig.snapshot().flow.mesh.boundary_named("cylinder").is_some());
    rig.notice("cylinder");
}
