//! Slow viscous flow, forces that are gradients, and flows far from their `[reference]`.

use std::f64::consts::{PI, TAU};

use serde_json::Value;

use crate::support::{Sandbox, assert_near, checkout, number};

fn run(file: &str, settings: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/faults/cases").join(file));
    sandbox.json(&format!("run {file} --threads 1 {settings}"))
}

fn run_text(case: &str, settings: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", case);
    sandbox.json(&format!("run case.toml --threads 1 {settings}"))
}

#[test]
fn the_confined_cylinder_has_its_stokes_drag_at_any_viscosity_theta_and_degree() {
    for (nu, settings) in [(3.0, ""), (10.0, ""), (1e6, ""), (1e4, "--theta 0.5"), (1e4, "-p 4")] {
        let run = run("creeping-cylinder.toml", &format!("--t-end 1 --nu {nu} {settings}"));
        assert_near(number(&run, "/forces/circle/fx"), 132.36 * nu, 0.2);
        assert!(run["forces"]["circle"]["cycle"].is_null() && number(&run, "/mass_defect") < 1e-9);
    }
}

#[test]
fn viscosity_may_jump_into_creeping_flow_and_out_of_it() {
    let there = run("creeping-cylinder.toml", "--nu 0.1 --at 0.5:nu=1e5 --t-end 1");
    assert_near(number(&there, "/forces/circle/fx"), 132.36e5, 0.2);
    let [back, kept] = ["--nu 1e6 --at 0.2:nu=0.2", "--nu 0.2"]
        .map(|start| run("creeping-cylinder.toml", &format!("{start} --t-end 6")));
    assert_near(number(&back, "/forces/circle/fx"), number(&kept, "/forces/circle/fx"), 0.05);
    assert!(!back["warnings"].to_string().contains("Unstable"));
}

#[test]
fn a_microchannel_has_poiseuille_s_pressure_however_long_it_is() {
    for length in [5e-5, 1e-3] {
        let run = run("microchannel.toml", &format!("--t-end 0.1 --set geometry.x=[0,{length}]"));
        assert_near(number(&run, "/probes/0/p"), 12.0 * length, 0.01);
        assert_near(number(&run, "/forces/walls/fx"), 12e-5 * length, 0.01);
        assert_near(number(&run, "/flow_rate/outlet"), 1e-9, 1e-6);
    }
}

#[test]
fn a_periodic_cell_s_body_holds_the_force() {
    let run = run("periodic-cell.toml", "--t-end 2");
    assert_near(number(&run, "/forces/circle/fx"), 0.7, 0.01);
    // The flow rate is the mean velocity over the whole cell.
    let rate = 0.7 * number(&run, "/mean_velocity/0");
    assert_near(number(&run, "/flow_rate/right"), rate, 0.01);
    assert_near(number(&run, "/flow_rate/left"), -rate, 0.01);
    assert!(number(&run, "/flow_rate/top").abs() < 1e-3 * rate && run["steady"] == true);
}

const CHANNEL: &str =
    "geometry = { x = [0, 2], y = [0, 1], size = 0.4, sides = ['walls', 'right', 'walls', 'left'] }
    boundary.walls.type = 'wall'
    probe = [{ at = [1, 0.5] }, { at = [0, 0.5] }]\n";

#[test]
fn a_creeping_flow_follows_its_inflow_pressure_or_force_in_time() {
    let outlet = "boundary.right.type = 'outflow'";
    let drivers = [
        format!("{outlet}\nboundary.left = {{ type = 'velocity', velocity = ['4*y*(1-y)*sin(40*t)', 0] }}"),
        format!("{outlet}\nboundary.left = {{ type = 'pressure', pressure = '16*nu*sin(40*t)' }}"),
        "boundary.left = { type = 'periodic', partner = 'right' }\nfluid.force = ['8*nu*sin(40*t)', 0]".into(),
    ];
    for driver in drivers {
        let run = run_text(&format!("{CHANNEL}fluid.nu = 1e6\n{driver}"), "--t-end 0.06");
        assert_near(number(&run, "/probes/0/u"), 2.4_f64.sin(), 0.02);
        assert_near(number(&run, "/forces/walls/fx"), 16e6 * 2.4_f64.sin(), 0.02);
    }
}

#[test]
fn a_slow_flow_s_step_follows_a_fast_force_and_a_short_start() {
    let endless = format!(
        "{CHANNEL}fluid.nu = 1\nboundary.left = {{ type = 'periodic', partner = 'right' }}\n"
    );
    // The response of each sine mode across the channel, from rest, at the middle.
    let series = |mode: &dyn Fn(f64) -> f64| -> f64 {
        let term = |k: f64| 4.0 / k * (k / 2.0).sin() * mode(k * k);
        (0..200).map(|n| term(f64::from(2 * n + 1) * PI)).sum()
    };
    let started = run_text(&format!("{endless}fluid.force = [1e-6, 0]"), "--t-end 0.1");
    assert_near(
        number(&started, "/probes/0/u"),
        1e-6 * series(&|rate| (1.0 - (-0.1 * rate).exp()) / rate),
        0.3,
    );
    let (omega, end) = (10.0 * TAU, 0.35);
    let shaken = run_text(
        &format!("{endless}fluid.force = ['1e-6*sin({omega}*t)', 0]"),
        &format!("--t-end {end}"),
    );
    let mode = |rate: f64| {
        (rate * (omega * end).sin() - omega * ((omega * end).cos() - (-rate * end).exp()))
            / (rate * rate + omega * omega)
    };
    assert_near(number(&shaken, "/probes/0/u"), 1e-6 * series(&mode), 0.3);
}

#[test]
fn a_resumed_creeping_run_equals_the_uninterrupted_one() {
    let sandbox = Sandbox::new();
    let driver =
        "boundary.left = { type = 'velocity', velocity = ['4*y*(1-y)*(1 + sin(9*t))', 0] }";
    sandbox.write(
        "case.toml",
        format!("{CHANNEL}fluid.nu = 300\nboundary.right.type = 'outflow'\n{driver}"),
    );
    let whole = sandbox.json("run case.toml --steps 30 --threads 1");
    sandbox.run("run case.toml --steps 15 --threads 1 --checkpoint a");
    let resumed = sandbox.json("run a --steps 15 --threads 1");
    for key in ["/t", "/probes/0/u", "/probes/1/p"] {
        assert_near(number(&resumed, key), number(&whole, key), 1e-6);
    }
}

#[test]
fn a_gradient_moves_nothing() {
    for settings in ["", "-p 1", "--nu 0 --set fluid.force=[3,-9.81]"] {
        let run = run("still-tank.toml", settings);
        assert!(number(&run, "/max_speed") < 1e-11 && run["resolved"] == true, "{settings}: {run}");
    }
    let tank = run("still-tank.toml", "");
    assert_near(number(&tank, "/forces/circle/fy"), 9.81 * PI * 0.15 * 0.15, 1e-3);
    let run = run("gradient-force.toml", "");
    assert!(
        number(&run, "/max_speed") < 1e-3 && run["forces"]["walls"]["cycle"].is_null(),
        "{run}"
    );
}

#[test]
fn a_gradient_that_varies_in_time_leaves_only_the_step_s_second_order_error() {
    let shaken = "--set fluid.force=['3*sin(t)','-9.81'] --t-end 2";
    let [long, short] = [0.02, 0.01]
        .map(|dt| number(&run("still-tank.toml", &format!("{shaken} --dt {dt}")), "/max_speed"));
    assert!(long < 1e-3 && long / short > 3.5, "{long} {short}");
}

#[test]
fn a_force_that_is_no_gradient_still_drives_its_flow_at_full_order() {
    let case = "geometry = { x = [0, 1], y = [0, 1], size = 0.5, sides = 'walls' }
        boundary.walls = { type = 'wall', velocity = ['sin(pi*x)*cos(pi*y)', '-cos(pi*x)*sin(pi*y)'] }
        fluid.nu = 1
        fluid.force = ['2*pi^2*sin(pi*x)*cos(pi*y) + 900*exp(3*x)', '-2*pi^2*cos(pi*x)*sin(pi*y)']
        solver.convection = false
        exact.velocity = ['sin(pi*x)*cos(pi*y)', '-cos(pi*x)*sin(pi*y)']";
    let [coarse, fine] = [1, 2].map(|level| {
        number(&run_text(case, &format!("--t-end 1 --refine {level}")), "/error/velocity_l2")
    });
    assert!(coarse < 2e-4 && coarse / fine > 12.0, "{coarse} {fine}");
}

#[test]
fn the_reference_scales_change_neither_the_step_nor_the_flow() {
    let [absent, given] = ["", "--set reference.length=1e-4 --set reference.speed=0.0125"]
        .map(|set| run("si-channel.toml", set));
    assert_near(number(&absent, "/probes/0/u"), 0.0125, 0.01);
    assert!(number(&absent, "/steps") < 400.0);
    assert_eq!((&absent["steps"], &absent["probes"]), (&given["steps"], &given["probes"]));
    assert!(absent["warnings"].to_string().contains("[reference]"));
    assert_eq!(given["warnings"], Value::Array(Vec::new()));
}

#[test]
fn a_flow_near_the_change_to_the_coupled_solve_is_stable_at_a_high_degree() {
    for re in [1.0, 2.3] {
        let run =
            Sandbox::new().json(&format!("run vortex -p 5 --re {re} --t-end 0.6 --threads 1"));
        assert!(
            number(&run, "/error/velocity_l2") < 2e-3
                && run["warnings"] == Value::Array(Vec::new()),
            "{run}"
        );
    }
}

#[test]
fn vortices_between_slip_walls_converge_at_the_full_order() {
    // The box is turned, so that no wall lies along an axis.
    let case = "[geometry]\npolygon = [[0, 0], [0.8, 0.6], [0.2, 1.4], [-0.6, 0.8]]\nsides = 'sides'\nsize = 0.3\n[fluid]\nnu = 0.1\n\
             [define]\na = 'pi*(0.8*x + 0.6*y)'\nb = 'pi*(0.8*y - 0.6*x)'\nfade = 'exp(-2*pi^2*nu*t)'\n\
             u = '(0.8*sin(a)*cos(b) + 0.6*cos(a)*sin(b))*fade'\nv = '(0.6*sin(a)*cos(b) - 0.8*cos(a)*sin(b))*fade'\n\
             [initial]\nvelocity = ['u', 'v']\n[exact]\nvelocity = ['u', 'v']";
    let error = |level: u32| {
        let flags = format!(
            "--t-end 0.1 --theta 0.5 --dt {} --refine {level}",
            0.002 / f64::from(1 << (2 * level))
        );
        number(&run_text(case, &flags), "/error/velocity_l2")
    };
    let [coarse, fine] = [0, 1].map(error);
    assert!(coarse < 2e-4 && fine < coarse / 10.0, "{coarse} {fine}");
}

#[test]
fn noise_fades_between_slip_walls_however_stiff_the_cells() {
    let case = "[geometry]\nradius = 1\nsides = 'sides'\nsize = 0.5\n[fluid]\nnu = 1\n[solver]\nconvection = false\n\
                [initial]\nvelocity = ['sin(37*y + 11*x)', 'cos(41*x*y)']";
    for (degree, nu) in [(3, 1.2), (4, 0.6), (5, 0.39)] {
        let flags = |steps| format!("-p {degree} --nu {nu} --theta 0.5 --dt 0.01 --steps {steps}");
        let [early, late] =
            [60, 160].map(|steps| number(&run_text(case, &flags(steps)), "/enstrophy"));
        assert!(late < early, "degree {degree}, nu {nu}: {early} {late}");
    }
}
