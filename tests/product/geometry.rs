//! Users' own meshes, airfoils and case files, run to their results.

use std::path::PathBuf;

use crate::support::{Sandbox, checkout, number, stderr};

/// Files made by other projects, which are kept outside the checkout.
fn public_files() -> PathBuf {
    let folder = checkout("../shared/meshes/public");
    assert!(folder.is_dir(), "there is no {}", folder.display());
    folder
}

#[test]
fn the_examples_converge_at_the_design_order() {
    let sandbox = Sandbox::new();
    for example in ["kovasznay.toml", "couette.toml"] {
        sandbox.import(&checkout("examples").join(example));
        for (degree, least_order) in [(1, 1.8), (2, 2.8), (3, 3.7), (4, 4.7)] {
            let [coarse, fine] = [1, 2].map(|levels| {
                sandbox.json(&format!("run {example} -p {degree} --refine {levels} --threads 1"))
            });
            let order = |key| (number(&coarse, key) / number(&fine, key)).log2();
            let (velocity, pressure) = (order("/error/velocity_l2"), order("/error/pressure_l2"));
            assert!(velocity > least_order, "{example}, degree {degree}: {velocity}");
            assert!(pressure > f64::from(degree), "{example}, degree {degree}: {pressure}");
        }
    }
}

#[test]
fn a_body_force_drives_a_periodic_channel_to_its_parabola() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("examples/periodic-channel.toml"));
    let summary = sandbox.json("run periodic-channel.toml --refine 1 --threads 1");
    assert!(number(&summary, "/error/velocity_l2") < 1e-6);
    // The walls hold the whole force: 8ν times the area.
    assert!((number(&summary, "/forces/walls/fx") - 8.0).abs() < 1e-5);
}

#[test]
fn a_written_case_runs_as_the_built_in_one_and_edits_are_kept() {
    let sandbox = Sandbox::new();
    let list = String::from_utf8(sandbox.run("cases").stdout).unwrap();
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        sandbox.run(&format!("cases {name} --write out"));
        assert_eq!(
            sandbox.json(&format!("mesh {name}")),
            sandbox.json(&format!("mesh out/{name}.toml"))
        );
    }
    let energy = |case| {
        number(&sandbox.json(&format!("run {case} --steps 5 --threads 1")), "/kinetic_energy")
    };
    assert_eq!(energy("cavity"), energy("out/cavity.toml"));
    sandbox.write("out/cavity.toml", "edited");
    sandbox.refuses("cases cavity --write out", "cavity.toml exists and differs");
    sandbox.refuses("cases cavty --write out", "did you mean `cavity`?");
}

#[test]
fn a_bare_mesh_runs_and_states_its_guesses() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/meshes/plate-2.2-text-2.msh"));
    let said = stderr(&sandbox.run("run plate-2.2-text-2.msh --steps 20 --threads 1"));
    for guess in
        ["name: `inlet` is velocity (6*y*(3 - y)/3^2, 0)", "position: `7` is wall", "length 1 "]
    {
        assert!(said.contains(guess), "{said}");
    }
}

#[test]
#[ignore = "needs ../shared/meshes/public"]
fn public_meshes_have_the_areas_and_groups_of_their_index_with_public_files() {
    let (folder, sandbox) = (public_files(), Sandbox::new());
    let index = std::fs::read_to_string(folder.join("INDEX.md")).unwrap();
    let rows = index.lines().map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let rows: Vec<_> =
        rows.filter(|row| row.get(1).is_some_and(|name| name.ends_with(".msh"))).collect();
    assert!(rows.len() >= 15);
    for row in rows {
        let (name, cell) = (row[1], |column: usize| row[column].parse::<f64>().unwrap());
        sandbox.import(&folder.join(name));
        let report = sandbox.json(&format!("mesh {name}"));
        assert_eq!(number(&report, "/geometry_order"), cell(5), "{name}");
        assert_eq!(number(&report, "/triangles"), cell(6) + 2.0 * cell(7), "{name}");
        assert!((number(&report, "/area") / cell(9) - 1.0).abs() < 1e-6, "{name}");
        for (group, count) in row[8].split(", ").filter_map(|group| group.split_once(" (")) {
            let edges = report["boundaries"][group.trim_matches(['`', '#'])].as_u64();
            assert_eq!(edges, count.trim_end_matches(')').parse().ok(), "{name} {group}");
        }
        let summary = sandbox.json(&format!("run {name} -p 2 --steps 200 --threads 1"));
        assert!(number(&summary, "/mass_defect") < 1e-9, "{name}");
        assert!((0.5..10.0).contains(&number(&summary, "/max_speed")), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/meshes/public"]
fn public_airfoils_lift_with_public_files() {
    let (folder, sandbox) = (public_files(), Sandbox::new());
    for name in ["naca0012_selig.dat", "e387_selig.dat", "clarky_lednicer.dat"] {
        sandbox.import(&folder.join(name));
        let summary = sandbox.json(&format!("run {name} -p 2 --t-end 0.5 --threads 1"));
        assert_eq!(number(&summary, "/re"), 1000.0);
        assert!((0.4..1.3).contains(&number(&summary, "/forces/airfoil/cl")), "{name}: {summary}");
    }
}

#[test]
#[ignore = "needs ../shared/meshes/public"]
fn a_smoothed_cylinder_gives_the_benchmark_drag_with_public_files() {
    let (folder, sandbox) = (public_files(), Sandbox::new());
    sandbox.import(&folder.join("bcube_cylinder_channel.msh"));
    let case = r#"
        mesh.file = "bcube_cylinder_channel.msh"
        fluid.re = 20
        reference = { length = 0.1, speed = 0.2 }
        [boundary]
        left = { type = "velocity", velocity = ["1.2*y*(0.41-y)/0.41^2", 0] }
        right.type = "outflow"
        top.type = "wall"
        bottom.type = "wall"
        cylinder = { type = "wall", smooth = true }"#;
    sandbox.write("case.toml", case);
    let drag = number(&sandbox.json("run case.toml --t-end 6 --threads 1"), "/forces/cylinder/cd");
    assert!((drag / 5.5795 - 1.0).abs() < 0.005, "{drag}");
}

#[test]
fn the_meshers_street_meets_the_streets_tolerances_at_its_cost() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("examples/street.toml"));
    let [own, gmsh] =
        ["street.toml", "street"].map(|case| sandbox.json(&format!("run {case} --threads 1")));
    for (quantity, published, tolerance) in
        [("strouhal", 0.1649, 0.015), ("cd_mean", 1.32, 0.03), ("cl_rms", 0.226, 0.06)]
    {
        let value = number(&own, &format!("/forces/cylinder/cycle/{quantity}"));
        assert!((value / published - 1.0).abs() < tolerance, "{quantity} is {value}");
    }
    let cost = |summary| number(summary, "/steps") * number(summary, "/triangles");
    assert!(cost(&own) < 1.3 * cost(&gmsh));
}
