//! The built-in mesher on thin noses, narrow gaps, plates and arrays.

use std::f64::consts::PI;

use serde_json::Value;

use crate::files::sandbox_with;
use crate::support::{Sandbox, checkout, number, stderr};

/// The summary of a run that needs no repair of its mesh and never goes back.
fn clean_run(sandbox: &Sandbox, arguments: &str) -> Value {
    let output = sandbox.run(&format!("run {arguments} --threads 1 --json"));
    let said = stderr(&output);
    assert!(!said.contains("repaired") && !said.contains("Unstable"), "{arguments}: {said}");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Writes `a.toml`: a tunnel of area 54 at Re 1000, with more `[geometry]` keys and one body table.
fn write_tunnel(sandbox: &Sandbox, keys: &str, body: &str) {
    let geometry = format!("x = [-3, 6]\ny = [-3, 3]\n{keys}\nbody = [{{ {body} }}]");
    sandbox.write("a.toml", format!("fluid.re = 1000\n[geometry]\n{geometry}"));
}

fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value / expected - 1.0).abs() < tolerance, "{value} is not {expected}");
}

#[test]
fn thin_cambered_sections_run_with_a_long_step() {
    let sandbox = sandbox_with("cases");
    let cambered = clean_run(&sandbox, "naca6406.toml --t-end 1");
    assert_near(number(&cambered, "/forces/naca/cl"), 0.67, 0.02);
    assert_near(number(&cambered, "/forces/naca/cd"), 0.166, 0.02);
    assert_near(number(&clean_run(&sandbox, "naca2404.toml --t-end 1"), "/dt"), 6.4e-3, 0.2);
}

#[test]
fn a_higher_resolution_converges_and_shortens_the_step_only_in_proportion() {
    let sandbox = Sandbox::new();
    let [coarse, fine, finest] = [1.0, 2.0, 3.0].map(|resolution| {
        let keys = format!("wake = 0\nresolution = {resolution}");
        write_tunnel(&sandbox, &keys, "shape = 'naca', code = '2404'");
        let summary = clean_run(&sandbox, "a.toml --t-end 0.05");
        [number(&summary, "/dt") * resolution, number(&summary, "/forces/naca/cd")]
    });
    for [scaled_step, _] in [fine, finest] {
        assert!(scaled_step > 0.7 * coarse[0], "{scaled_step} against {}", coarse[0]);
    }
    let [coarse_error, fine_error] = [coarse, fine].map(|[_, drag]| (drag - finest[1]).abs());
    assert!(fine_error < 0.5 * coarse_error, "{fine_error} against {coarse_error}");
}

#[test]
fn random_naca_sections_run_at_any_angle() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(12));
    let extremes = ["0002", "9102", "9902", "9124", "23002", "55104"].map(str::to_owned);
    let mut code = || {
        let thickness = if random.bool() { random.u8(2..7) } else { random.u8(7..25) };
        format!("{}{}{thickness:02}", random.u8(..10), random.u8(1..10))
    };
    let codes: Vec<String> = (0..18).map(|_| code()).chain(extremes).collect();
    for code in codes {
        let body = format!("shape = 'naca', code = '{code}', angle = {}", random.i32(-180..180));
        write_tunnel(&sandbox, "wake = 0", &body);
        let summary = clean_run(&sandbox, "a.toml --steps 50");
        assert!(number(&summary, "/dt") > 1e-4, "{body}: {summary}");
        assert!(number(&summary, "/mass_defect") < 1e-9, "{body}");
    }
}

#[test]
fn gaps_are_meshed_down_to_half_a_percent() {
    let sandbox = sandbox_with("cases");
    assert_near(number(&sandbox.json("mesh tight-cell.toml"), "/area"), 0.3, 1e-6);
    let cell = sandbox.json("run tight-cell.toml --t-end 2 --threads 1");
    assert_near(number(&cell, "/forces/circle/fx"), 0.3, 0.01);
    let bodies = [
        ("shape = 'circle', at = [0, 2.495]", PI / 4.0),
        ("shape = 'circle', repeat = [1, 2], spacing = 1.005", PI / 2.0),
        ("shape = 'rectangle', repeat = [1, 2], spacing = 1.005", 2.0),
        ("shape = 'rectangle', angle = 45, repeat = [2, 1], spacing = 1.4214", 2.0),
    ];
    for (body, solid) in bodies {
        write_tunnel(&sandbox, "wake = 0", body);
        let report = sandbox.json("mesh a.toml");
        assert_near(54.0 - number(&report, "/area"), solid, 1e-6);
        assert!(number(&report, "/smallest_angle") > 20.0, "{body}: {report}");
        clean_run(&sandbox, "a.toml --steps 30");
    }
    write_tunnel(&sandbox, "", "shape = 'circle', repeat = [1, 2], spacing = 1.004");
    sandbox.refuses(
        "mesh a.toml",
        "touches another `circle` at (0, 0); leave a gap of at least 0.005",
    );
}

#[test]
fn a_neck_in_the_enclosure_gets_edges_of_its_width() {
    let sandbox = Sandbox::new();
    let corners = "[[0, 0], [6, 0], [6, 2], [4, 2], [4, 0.02], [2, 0.02], [2, 2], [0, 2]]";
    sandbox
        .write("a.toml", format!("fluid.re = 1\n[geometry]\nsides = 'sides'\npolygon = {corners}"));
    assert!(number(&sandbox.json("mesh a.toml"), "/smallest_angle") > 25.0);
}

#[test]
fn an_array_is_the_bodies_that_it_stands_for() {
    let sandbox = sandbox_with("cases");
    let listed = sandbox.read("36-pillars.toml");
    let (tunnel, _) = listed.split_once("[[geometry.body]]").unwrap();
    let array = "shape = 'circle'\nsize = 0.5\nat = [0, 0.5]\nrepeat = [6, 6]\nspacing = 1";
    sandbox.write("array.toml", format!("{tunnel}[[geometry.body]]\n{array}"));
    let [listed, array] = ["36-pillars.toml", "array.toml"].map(|case| {
        let summary = clean_run(&sandbox, &format!("{case} -p 1 --steps 3"));
        let mut forces = summary["forces"].as_object().unwrap().clone();
        forces.remove("walls");
        (forces.len(), forces.values().map(|force| number(force, "/fx")).sum::<f64>())
    });
    assert_eq!((listed.0, array.0), (36, 1));
    assert_near(array.1, listed.1, 1e-6);
}

#[test]
fn a_thousand_bodies_are_meshed_and_no_more() {
    let sandbox = Sandbox::new();
    let array = "shape = 'circle', size = 0.1, at = [-2.5, -2.5], spacing = 0.2, stagger = 0.5";
    write_tunnel(&sandbox, "wake = 0", &format!("{array}, repeat = [40, 25]"));
    let report = sandbox.json("mesh a.toml");
    assert_near(54.0 - number(&report, "/area"), 1000.0 * PI / 400.0, 1e-6);
    assert!(number(&report, "/smallest_angle") > 25.0);
    write_tunnel(&sandbox, "", &format!("{array}, repeat = [41, 25]"));
    sandbox.refuses("mesh a.toml", "limit of 1000 bodies");
}

/// The same flow as on the mesh that Gmsh cracks along the plate.
#[test]
fn a_plate_across_the_stream_has_its_drag() {
    let sandbox = Sandbox::new();
    let geometry = "x = [-8, 16]\ny = [-8, 8]\nbody = [{ shape = 'plate', angle = 90 }]";
    sandbox.write("a.toml", format!("fluid.re = 20\n[geometry]\n{geometry}"));
    assert_near(number(&sandbox.json("mesh a.toml"), "/area"), 384.0, 1e-12);
    let summary = clean_run(&sandbox, "a.toml -p 2 --t-end 15");
    assert_near(number(&summary, "/forces/plate/cd"), 2.37, 0.03);
}

#[test]
fn a_checkpoint_keeps_its_mesh_where_the_mesher_now_makes_another() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/version-1-airfoil.ckpt"));
    let summary = sandbox.json("run version-1-airfoil.ckpt --t-end 0.3 --threads 1");
    assert_eq!((number(&summary, "/triangles"), number(&summary, "/t")), (293.0, 0.3));
}
