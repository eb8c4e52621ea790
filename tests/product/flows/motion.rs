//! Bodies that move. `validate` holds them against published values.

use crate::support::{Sandbox, assert_near, checkout, number, stderr};

/// A hot cylinder on springs in a small tunnel, with lengths and speeds in any units.
fn sprung(length: f64, speed: f64) -> String {
    format!(
        "reference = {{ length = {length}, speed = {speed} }}
        fluid.re = 100
        heat.prandtl = 0.7
        solver = {{ degree = 2, t_end = {} }}
        boundary.rod = {{ type = 'wall', temperature = 1 }}
        [geometry]
        x = ['-5*{length}', '8*{length}']
        y = ['-6*{length}', '6*{length}']
        wake = 3
        body = [{{ name = 'rod', shape = 'circle', size = {length} }}]
        [motion]
        y = {{ mass = '2*{length}^2', reduced_velocity = 4, start = '0.3*{length}' }}
        angle = '20*sin(t*{speed}/{length})'",
        2.0 * length / speed
    )
}

fn column(table: &str, name: &str) -> Vec<f64> {
    let index = table.lines().next().unwrap().split(',').position(|head| head == name).unwrap();
    table.lines().skip(1).map(|row| row.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_motion_is_the_same_in_any_units() {
    let sandbox = Sandbox::new();
    sandbox.write("plain.toml", sprung(1.0, 1.0));
    sandbox.write("si.toml", sprung(0.002, 30.0));
    let [plain, si] = ["plain", "si"].map(|name| sandbox.json(&format!("run {name}.toml")));
    assert!(number(&plain, "/motion/y") < 0.0);
    assert_near(number(&plain, "/motion/angle"), 20.0 * 2f64.sin(), 1e-6);
    assert_near(number(&si, "/motion/y") / 0.002, number(&plain, "/motion/y"), 1.0);
    for key in ["/motion/angle", "/forces/rod/cd", "/heat/rod/nusselt"] {
        assert_near(number(&si, key), number(&plain, key), 1.0);
    }
}

#[test]
fn a_resumed_run_repeats_the_motion_on_an_adapted_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", sprung(1.0, 1.0));
    let start = "run a.toml --adapt coarse --threads 1";
    let whole = sandbox.json(&format!("{start} --steps 400 --history whole.csv"));
    sandbox.run(&format!("{start} --steps 150 --checkpoint half"));
    sandbox.run("run half --steps 250 --threads 1 --history resumed.csv");
    assert!(number(&whole, "/remeshes") > 0.0 && number(&whole, "/mass_defect") < 1e-9);
    for name in ["motion_y", "motion_angle", "rod_cl"] {
        let [whole, resumed] =
            ["whole.csv", "resumed.csv"].map(|file| column(&sandbox.read(file), name));
        assert!(
            whole.len() == resumed.len()
                && whole.iter().zip(resumed).all(|(a, b)| (a - b).abs() < 1e-9),
            "{name}"
        );
    }
}

#[test]
fn probes_stay_in_the_laboratory() {
    // In potential flow a cylinder at the speed 1 moves the fluid ahead of it at (radius/gap)².
    let sandbox = Sandbox::new();
    let run = sandbox
        .json("run oscillating --re 1e4 --t-end 0.5 --set motion.x=t^2 --set probe=[{at=[2,0]}]");
    let gap = 2.0 - number(&run, "/motion/x");
    assert_near(number(&run, "/probes/0/u"), (0.5 / gap).powi(2), 2.0);
}

#[test]
fn a_light_body_creeps_back_without_ringing() {
    let sandbox = Sandbox::new();
    sandbox.run("run viv -p 2 --re 2 --t-end 2 --set motion.y={mass=0.05,stiffness=2,start=0.3} --set initial.velocity=[1,0] --history h.csv");
    // It has next to no inertia, so the fluid's force balances the spring's.
    let [force, position] =
        ["cylinder_fy", "motion_y"].map(|name| column(&sandbox.read("h.csv"), name));
    force
        .iter()
        .zip(&position)
        .rev()
        .take(10)
        .for_each(|(force, y)| assert_near(*force, 2.0 * y, 3.0));
}

#[test]
fn a_sweep_gives_the_response_curve() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep viv -p 2 --vary motion.y.reduced_velocity=3,5 --t-end 40 --out s");
    let amplitudes = column(&sandbox.read("s/sweep.csv"), "motion_amplitude_y");
    assert!(
        amplitudes[0] < 0.15 && amplitudes[1] > 0.45 && sandbox.path("s/response.png").is_file()
    );
}

#[test]
fn a_body_that_runs_away_or_jumps_ends_the_run_which_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", sprung(1.0, 1.0));
    let faults = [
        ("motion.x={mass=100,start_velocity=1}", "has run away"),
        ("motion.y=step(t-0.2)", "must not jump"),
    ];
    for (key, cause) in faults {
        let output = sandbox
            .command(&format!("run a.toml --t-end 30 --set {key} --checkpoint kept"))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(1) && stderr(&output).contains(cause),
            "{}",
            stderr(&output)
        );
        assert!(number(&sandbox.json("run kept --steps 0"), "/t") > 0.1);
    }
}

#[test]
fn what_the_method_cannot_serve_is_refused_with_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.refuses("run dfg-2 --set motion.y=0.01*sin(t)", "cannot move along y");
    sandbox.refuses("run viv --set motion.x=x*t", "a formula of t alone");
    sandbox.refuses("run viv --set motion.y.mass=-1", "above 0");
    sandbox.refuses("run viv --scheme paper", "stabilised scheme");
}

#[test]
fn the_sample_checkpoint_with_motion_opens() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/version-5.ckpt"));
    let run = sandbox.json("run version-5.ckpt --t-end 0.5 --history h.csv");
    assert_near(number(&run, "/motion/x"), 0.1 * 0.5f64.sin(), 1e-6);
    assert!(
        column(&sandbox.read("h.csv"), "motion_y")[0] > 0.19 && number(&run, "/motion/y") < 0.19
    );
}

#[test]
fn a_hovering_wing_needs_no_rollback() {
    let run = crate::support::with_cases(&["hover"]).json("run hover.toml --t-end 1.2");
    assert!(!crate::support::warns(&run, "Unstable"), "{run}");
}
