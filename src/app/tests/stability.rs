use super::Rig;

#[test]
fn the_stability_tab_finds_the_modes_shows_them_and_starts_from_them() {
    let mut rig = Rig::new("cavity");
    rig.run_for(0.5);
    rig.click("Stability");
    rig.until("the modes", |app| app.session.stability.found().is_some());
    let spectrum = rig.chart().series.swap_remove(0).points;
    assert!(
        rig.shows("Stable") && spectrum.len() == 4 && spectrum.iter().all(|mode| mode[0] < 0.0)
    );
    rig.click("Wavemaker");
    rig.until("the adjoints", |app| {
        app.session.stability.found().is_some_and(|found| found.analysis.modes[0].adjoint.is_some())
    });
    rig.type_into("Re value", "50");
    rig.until("another Re", |app| app.session.stability.locus.len() == 2);
    let [slow, fast] = rig.app().session.stability.locus[..] else { unreachable!() };
    assert!(slow.re == 50.0 && slow.growth < fast.growth);

    let steady = rig.app().session.stability.found().unwrap().analysis.clone();
    rig.click("Start from here");
    rig.until("the growth", |app| {
        app.session.snapshot().is_some_and(|now| {
            now.time > 0.0
                && now
                    .flow
                    .velocity
                    .iter()
                    .zip(&steady.state.flow(&steady.mesh.mesh).velocity)
                    .all(|(a, b)| a.distance(*b) < 2e-3)
        })
    });
    assert!(rig.chart().log_y);
}

#[test]
fn a_case_with_no_steady_flow_has_no_stability_tab() {
    assert!(!Rig::new("womersley").shows("Stability") && Rig::new("cavity").shows("Stability"));
}
