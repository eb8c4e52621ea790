//! `--adapt`, `--max-triangles` and `--remesh`.

use std::f64::consts::TAU;
use std::fmt::Write;

use serde_json::Value;

use crate::support::{Sandbox, assert_near, checkout, number};

fn warns(run: &Value, words: &str) -> bool {
    run["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .any(|warning| warning.as_str().unwrap().contains(words))
}

#[test]
fn the_street_follows_re_up_and_down_with_no_mark_in_its_drag() {
    let sandbox = Sandbox::new();
    let run = |rest: &str| sandbox.json(&format!("run {rest} --threads 1"));
    let kept = run(
        "street --adapt normal --t-end 80 --checkpoint kept.ckpt --every 20 --history kept.csv",
    );
    assert_near(number(&kept, "/forces/cylinder/cycle/strouhal"), 0.1649, 1.5);
    assert_near(number(&kept, "/forces/cylinder/cycle/cd_mean"), 1.32, 3.0);
    assert_near(number(&kept, "/forces/cylinder/cycle/cl_rms"), 0.226, 6.0);
    assert_eq!(run("kept.ckpt --t-end 105")["remeshes"], kept["remeshes"]);

    let high = run("kept.ckpt --re 600 --t-end 88 --checkpoint high.ckpt --history high.csv");
    assert!(
        number(&high, "/triangles") > 1.4 * number(&kept, "/triangles") && high["resolved"] == true
    );
    assert!(
        number(&high, "/remeshes") > number(&kept, "/remeshes")
            && number(&high, "/mass_defect") < 1e-9
    );
    let cell =
        |row: &str, column: usize| row.split(',').nth(column).unwrap().parse::<f64>().unwrap();
    let history = sandbox.read("high.csv");
    let later = history.lines().skip(1).filter(|row| cell(row, 0) > 80.5);
    let drags: Vec<f64> = later.map(|row| cell(row, 3)).collect();
    assert!(drags.array_windows().all(|[a, b]| (b / a - 1.0).abs() < 0.01));

    let back = run("high.ckpt --re 100 --t-end 135");
    assert!(number(&back, "/triangles") < 1.3 * number(&kept, "/triangles"), "{back}");
    assert_near(
        number(&back, "/forces/cylinder/cycle/strouhal"),
        number(&kept, "/forces/cylinder/cycle/strouhal"),
        1.0,
    );
}

#[test]
fn an_adaptive_run_repeats_and_resumes() {
    let sandbox = Sandbox::new();
    let run = |rest: &str| sandbox.json(&format!("run {rest} --threads 1"));
    let [whole, again] = [(); 2].map(|()| run("dipole --steps 350"));
    let half = run("dipole --steps 100 --checkpoint half.ckpt");
    let resumed = run("half.ckpt --steps 250");
    assert!(number(&whole, "/remeshes") > number(&half, "/remeshes"));
    for key in ["triangles", "remeshes", "t", "enstrophy"] {
        assert_eq!(whole[key], again[key]);
        assert_near(resumed[key].as_f64().unwrap(), whole[key].as_f64().unwrap(), 1e-6);
    }
}

#[test]
fn the_limit_on_triangles_is_never_passed_and_is_reported() {
    let sandbox = Sandbox::new();
    let mut run = sandbox.json("run dipole --max-triangles 180 --steps 0 --checkpoint a.ckpt");
    for _ in 0..5 {
        assert!(
            (120.0..=180.0).contains(&number(&run, "/triangles"))
                && warns(&run, "limit of 180 triangles"),
            "{run}"
        );
        run = sandbox.json("run a.ckpt --steps 100 --checkpoint a.ckpt");
    }
    assert!(
        number(&sandbox.json("run a.ckpt --max-triangles 100 --steps 0"), "/triangles") <= 100.0
    );
    sandbox.refuses("run street --max-triangles 100", "add --adapt");
    sandbox.refuses("run a.ckpt --max-triangles 100 --adapt off", "add --adapt");
    sandbox.refuses("run street --adapt normal --max-triangles 30", "the outline alone needs");
    sandbox.refuses("run street --max-triangles 0", "20 to 500000");
}

#[test]
fn a_periodic_flow_and_a_fixed_step_adapt_and_stay_right() {
    let sandbox = Sandbox::new();
    for case in ["taylor-green -p 1", "womersley", "vortex -p 2"] {
        let [fixed, adapted] = ["off", "fine"]
            .map(|level| sandbox.json(&format!("run {case} --adapt {level} --threads 1")));
        assert!(number(&adapted, "/triangles") > number(&fixed, "/triangles"), "{case}");
        assert!(
            number(&adapted, "/error/velocity_l2") < number(&fixed, "/error/velocity_l2"),
            "{case}"
        );
    }
}

/// A fine mesh of straight triangles between circles of radius 1 and 2, as for a solver of low order.
fn ring(round: usize, across: usize) -> String {
    let node = |i: usize, j: usize| 1 + j * round + i % round;
    let mut text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"inner\"\n1 2 \"outer\"\n$EndPhysicalNames\n$Nodes\n{}\n",
        round * (across + 1)
    );
    for (i, j) in (0..=across).flat_map(|j| (0..round).map(move |i| (i, j))) {
        let (radius, (sine, cosine)) =
            (1.0 + j as f64 / across as f64, (TAU * i as f64 / round as f64).sin_cos());
        writeln!(text, "{} {} {} 0", node(i, j), radius * cosine, radius * sine).unwrap();
    }
    let mut elements = Vec::new();
    for i in 0..round {
        elements.extend(
            [(1, 0), (2, across)]
                .map(|(tag, j)| format!("1 2 {tag} {tag} {} {}", node(i, j), node(i + 1, j))),
        );
        for j in 0..across {
            let [a, b, c, d] = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
            elements.extend([format!("2 2 9 9 {a} {b} {c}"), format!("2 2 9 9 {a} {c} {d}")]);
        }
    }
    write!(text, "$EndNodes\n$Elements\n{}\n", elements.len()).unwrap();
    elements.iter().zip(1..).for_each(|(element, tag)| writeln!(text, "{tag} {element}").unwrap());
    text + "$EndElements\n"
}

#[test]
fn a_faceted_mesh_becomes_a_coarse_curved_one_with_its_names() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.msh", ring(200, 20));
    sandbox.write(
        "ring.toml",
        r#"mesh.file = "ring.msh"
        fluid.nu = 0.2
        boundary.inner = { type = "wall", velocity = ["-y", "x"] }
        boundary.outer.type = "wall""#,
    );
    let run = sandbox.json("run ring.toml --remesh --t-end 8 --checkpoint ring.ckpt");
    assert!(
        number(&run, "/triangles") < 600.0
            && warns(&run, "400 straight edges were taken for a curve")
    );
    // Couette's torque, 4πνΩa²b²/(b² − a²).
    assert_near(number(&run, "/forces/inner/moment"), 2.0 * TAU * 0.2 * 4.0 / 3.0, 0.1);
    assert_eq!(sandbox.json("run ring.ckpt --steps 1")["triangles"], run["triangles"]);
    assert_eq!(
        sandbox.json("run ring.toml --set mesh.remesh=true --steps 1")["triangles"],
        run["triangles"]
    );
}

#[test]
fn a_checkpoint_of_version_3_goes_on_adapting() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/version-3.ckpt"));
    let [saved, limited] = ["", "--max-triangles 50"]
        .map(|flag| sandbox.json(&format!("run version-3.ckpt --steps 0 {flag}")));
    assert!(saved["remeshes"] == 2 && saved["triangles"] == 68);
    assert!(limited["remeshes"] == 3 && number(&limited, "/triangles") <= 50.0);
}
