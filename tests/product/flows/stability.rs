//! `eddyscope steady` and `eddyscope modes`. `validate` holds them against published values.

use std::f64::consts::PI;

use crate::support::{Sandbox, assert_near, checkout, number, stderr};

/// Fluid at rest in a box with slip sides, whose modes decay at νπ²(m² + n²)/L².
fn slippery_box(side: f64, nu: f64) -> String {
    format!(
        "geometry = {{ x = [0, {side}], y = [0, {side}], sides = 'sides' }}
        fluid.nu = {nu}
        reference = {{ length = {side}, speed = {} }}",
        100.0 * nu / side
    )
}

#[test]
fn the_modes_of_a_box_are_the_exact_ones_in_any_units() {
    let sandbox = Sandbox::new();
    for (side, nu) in [(1.0, 0.01), (0.003, 1e-6)] {
        sandbox.write("box.toml", slippery_box(side, nu));
        let found = sandbox.json("modes box.toml --count 4");
        for (index, squares) in [2.0, 5.0, 5.0, 8.0].into_iter().enumerate() {
            assert_near(
                number(&found, &format!("/modes/{index}/growth")),
                -nu * squares * (PI / side).powi(2),
                0.1,
            );
            assert!(number(&found, &format!("/modes/{index}/residual")) < 1e-6);
        }
    }
}

#[test]
fn a_mode_goes_to_pictures_movies_paraview_and_a_run() {
    let sandbox = Sandbox::new();
    sandbox.write("box.toml", slippery_box(1.0, 0.01));
    sandbox.run("modes box.toml --count 1 --screenshot m.svg --movie m.gif --size 160x120 --vtu m.vtu --seed 0.001 --checkpoint seeded");
    assert!(sandbox.read("m.svg").contains("mode 1") && sandbox.path("m.gif").is_file());
    let file = sandbox.read("m.vtu");
    assert!(
        ["mode1_real", "adjoint1_imaginary", "wavemaker1"].iter().all(|name| file.contains(name))
    );
    let [early, late] = [1, 2].map(|end| {
        number(&sandbox.json(&format!("run seeded --t-end {end} --theta 0.5")), "/kinetic_energy")
    });
    assert_near((late / early).ln() / 2.0, -0.02 * PI * PI, 0.5);
}

#[test]
fn the_onset_of_rolls_is_found_in_ra_and_a_range_without_it_says_so() {
    let sandbox = Sandbox::new();
    let search = "modes rayleigh-benard -p 2 --count 1 --set geometry.x=[0,2.016] --onset";
    assert_near(
        number(&sandbox.json(&format!("{search} ra=1500:2000")), "/onset/rayleigh"),
        1707.76,
        0.5,
    );
    let output = sandbox.command(&format!("{search} ra=500:1000 --json")).output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && output.stdout.is_empty()
            && stderr(&output).contains("still stable")
    );
}

#[test]
fn steady_takes_heat_and_an_adapted_mesh_and_a_run_stays_there() {
    let sandbox = Sandbox::new();
    let found = sandbox.json("steady heated-cavity -p 2 --set fluid.rayleigh=1e4 --checkpoint s");
    assert_near(number(&found, "/heat/hot/nusselt"), 2.2448, 0.3);
    let later = sandbox.json("run s --steps 50");
    assert_near(number(&later, "/kinetic_energy"), number(&found, "/kinetic_energy"), 1e-3);
    let adapted = sandbox.json("steady cavity --re 400 --adapt coarse");
    assert!(adapted["steady"] == true && number(&adapted, "/remeshes") > 0.0);
}

#[test]
fn a_sweep_takes_steady_flows() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep cavity --re 100,400 --steady --out s");
    let table = sandbox.read("s/sweep.csv");
    let energy = number(&sandbox.json("steady cavity --re 400"), "/kinetic_energy");
    assert!(table.lines().last().unwrap().contains(&energy.to_string()[..8]), "{table}");
}

#[test]
fn no_answer_is_printed_where_there_is_none() {
    let sandbox = Sandbox::new();
    sandbox.refuses("steady dfg-3", "vary in time");
    sandbox.refuses("modes viv", "the bodies move");
    sandbox.refuses("steady potential-cylinder", "no viscosity");
    sandbox.refuses("modes street --refine 4 -p 5", "memory");
    sandbox.refuses("modes street --count 0", "give 1 to 30");
    let output = sandbox.command("steady cavity -p 1 --re 1e9 --json").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && output.stdout.is_empty()
            && stderr(&output).contains("converge")
    );
}

#[test]
fn a_mode_that_the_mesh_cannot_hold_comes_with_a_warning() {
    let sandbox = Sandbox::new();
    let case = std::fs::read_to_string(checkout("examples/poiseuille.toml")).unwrap();
    let even = "[geometry]\nx = [0, '2*pi']\ny = [-1, 1]\nsides = ['walls', 'right', 'walls', 'left']\nsize = 0.4";
    sandbox.write("even.toml", case.replace("[mesh]\nfile = \"poiseuille.msh\"", even));
    assert!(
        sandbox.json("modes even.toml --count 1")["warnings"]
            .to_string()
            .contains("do not trust its growth")
    );
}
