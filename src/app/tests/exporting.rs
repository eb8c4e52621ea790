use egui::{Key, OutputCommand};

use super::Rig;
use crate::case::Case;
use crate::export::Checkpoint;

#[test]
fn screenshots_never_overwrite() {
    let mut rig = Rig::new("cavity");
    let earlier = rig.folder.path().join("cavity-speed-001.png");
    std::fs::write(&earlier, "mine").unwrap();
    rig.press(Key::S);
    assert!(rig.saved().ends_with("cavity-speed-002.png"));
    rig.click("Screenshot");
    assert!(std::fs::read(rig.saved()).unwrap().starts_with(b"\x89PNG"));
    assert_eq!(std::fs::read(earlier).unwrap(), b"mine");
}

#[test]
fn a_picture_goes_to_the_clipboard() {
    let mut rig = Rig::new("cavity");
    rig.harness.key_press(Key::C);
    let began = std::time::Instant::now();
    let is_copy = |command: &OutputCommand| matches!(command, OutputCommand::CopyImage(image) if image.size == [320, 200]);
    while !rig.harness.output().platform_output.commands.iter().any(is_copy) {
        assert!(began.elapsed() < super::TIMEOUT);
        rig.harness.step();
    }
}

#[test]
fn every_plot_saves_as_numbers_and_as_a_picture() {
    let mut rig = Rig::new("cavity");
    rig.press(Key::P);
    rig.drag(&[(0.0, 0.0)]);
    rig.press(Key::L);
    rig.drag(&[(-0.4, 0.2), (0.0, 0.2), (0.4, 0.2)]);
    rig.run_for(1.0);
    for tab in ["Forces", "Probes", "Profile", "Wall", "Compare"] {
        rig.click(tab);
        rig.click("CSV");
        assert!(std::fs::read_to_string(rig.saved()).unwrap().lines().count() > 5, "{tab}");
    }
    for (kind, start) in [("PNG", &b"\x89PNG"[..]), ("SVG", b"<?xml"), ("PDF", b"%PDF")] {
        rig.click(kind);
        let path = rig.saved();
        assert!(path.ends_with(format!("cavity-compare-001.{}", kind.to_lowercase())));
        assert!(std::fs::read(path).unwrap().starts_with(start));
    }
}

#[test]
fn recordings_have_their_frames() {
    let mut rig = Rig::new("cavity");
    for (kind, extension) in [("GIF", "gif"), ("PNG files", "png"), ("ParaView", "pvd")] {
        ["Export", kind, "Export", "Record"].into_iter().for_each(|label| rig.click(label));
        let start = rig.snapshot().time;
        rig.run_for(0.5);
        let frames = ((rig.snapshot().time - start) / 0.2 + 1e-9) as usize + 1;
        rig.press(Key::M);
        let text = rig.notice("Saved");
        assert!(text.contains(&format!("{frames} frames")) && text.ends_with(extension), "{text}");
        assert!(std::path::Path::new(text.split(": ").nth(1).unwrap()).exists());
    }
}

#[test]
fn the_run_saves_as_a_checkpoint_a_case_file_and_a_vtu() {
    let mut rig = Rig::new("cavity");
    rig.type_into("Re value", "250");
    rig.click("Export");
    rig.click("Checkpoint");
    assert_eq!(Checkpoint::read(&rig.saved()).unwrap().state.time(), rig.snapshot().time);
    rig.click("Case file");
    assert_eq!(Case::load(rig.saved()).unwrap().controls.nu, 0.004);
    rig.click("VTU");
    assert!(rig.saved().exists());
}

#[test]
fn a_failed_export_says_why_and_the_run_goes_on() {
    let mut rig = Rig::new("cavity");
    let absent = rig.folder.path().join("absent");
    rig.click("Export");
    rig.type_into("Output folder", absent.to_str().unwrap());
    rig.click("Export");
    for key in [Key::S, Key::M] {
        rig.press(key);
        assert!(rig.notice("Cannot write").contains("folder"));
    }
    rig.run_for(1.5);
    assert!(!absent.exists() && rig.app().recorder.frames().is_none());
}
