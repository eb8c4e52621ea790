//! Mesh, airfoil and case files as users have them.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::{Sandbox, checkout, number, stderr};

/// A sandbox with the files of one folder of `tests/data/faults`.
pub fn sandbox_with(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(checkout("tests/data/faults").join(folder)).unwrap() {
        sandbox.import(&entry.unwrap().path());
    }
    sandbox
}

fn assert_says(said: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(said.contains(phrase), "no `{phrase}` in: {said}");
    }
}

fn notes(sandbox: &Sandbox, case: &str) -> String {
    stderr(&sandbox.run(&format!("run {case} -p 1 --steps 1 --threads 1")))
}

fn boundaries(report: &Value) -> Vec<&str> {
    report["boundaries"].as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn each_inlet_is_guessed_by_itself() {
    let sandbox = sandbox_with("meshes");
    let [along_x, down] = ["(6*y*(1 - y)/1^2, 0)", "(0, -6*(x - 3)*(4 - x)/1^2)"];
    let expected = [
        &format!("`main_inlet` is velocity {along_x}"),
        &format!("`side_inlet` is velocity {down}"),
        "reference length 1 ",
    ];
    assert_says(&notes(&sandbox, "tee.msh"), &expected);

    sandbox.write("one.msh", sandbox.read("tee.msh").replace("side_inlet", "main_inlet"));
    assert_says(&notes(&sandbox, "one.msh"), &[along_x, down, "reference length 1 "]);
}

#[test]
fn two_inlets_of_one_group_on_one_side_both_feed_the_flow() {
    let sandbox = Sandbox::new();
    let points: String = (0..8).map(|k| format!("{} {}\n", 4 * (k / 4), k % 4)).collect();
    sandbox.write(
        "twin.su2",
        format!(
            "NDIME= 2\nNPOIN= 8\n{points}NELEM= 3\n9 0 4 5 1\n9 1 5 6 2\n9 2 6 7 3\nNMARK= 2\n\
             MARKER_TAG= inlet\nMARKER_ELEMS= 2\n3 0 1\n3 2 3\n\
             MARKER_TAG= outlet\nMARKER_ELEMS= 3\n3 4 5\n3 5 6\n3 6 7\n"
        ),
    );
    let expected = ["6*y*(1 - y)/1^2*step(", "6*(y - 2)*(3 - y)/1^2*step(", "reference length 1 "];
    assert_says(&notes(&sandbox, "twin.su2"), &expected);
}

#[test]
fn names_lost_to_save_all_are_reported_with_the_option() {
    let sandbox = sandbox_with("meshes");
    assert_says(&notes(&sandbox, "save-all.msh"), &["`inlet`", "-save_all", "Mesh.SaveAll"]);
    sandbox
        .write("a.toml", "mesh.file = 'save-all.msh'\nfluid.re = 1\nboundary.inlet.type = 'wall'");
    sandbox.refuses("run a.toml", "-save_all");
}

#[test]
fn a_partitioned_mesh_keeps_its_groups() {
    let sandbox = sandbox_with("meshes");
    let report = sandbox.json("mesh partitioned.msh");
    assert_eq!(boundaries(&report), ["inlet", "outlet", "symmetry"]);
    assert_eq!(report["warnings"], json!([]));
    sandbox.write("numbered.msh", sandbox.read("partitioned.msh").replace("\"symmetry\"", "\"\""));
    assert_eq!(boundaries(&sandbox.json("mesh numbered.msh")), ["inlet", "outlet", "3"]);
}

#[test]
fn an_su2_mesh_is_read_under_any_name_and_damage_is_refused() {
    let sandbox = sandbox_with("meshes");
    let text = sandbox.read("box.su2");
    let untidy = text.replace("= ", " =\t").replace('\n', " % note\r\n\r\n");
    sandbox.write("grid", format!("% A box\n{untidy}NPERIODIC= 1\nPERIODIC_INDEX= 0\n0 0 0\n"));
    for name in ["box.su2", "grid"] {
        let report = sandbox.json(&format!("mesh ./{name}"));
        assert_eq!(report["boundaries"], json!({"inlet": 1, "outlet": 1, "wall": 2}));
        assert!((number(&report, "/area") - 2.0).abs() < 1e-12);
    }
    assert_says(&notes(&sandbox, "box.su2"), &["`inlet` is velocity (6*y*(1 - y)/1^2, 0)"]);
    let damages = [
        (text.replace("5 0 2 3", "5 0 2 4"), "bad.su2:4: point 4 is missing"),
        (text.replace("2 1 2", "2 x 2"), "bad.su2:8: expected a point's coordinates"),
        (text.replace("NELEM= 2", "NELEM= 1"), "bad.su2:4: expected a keyword"),
        (text.replace("NMARK= 3", "NMARK= 4"), "3 of its 4 markers"),
        (text.replace("3 2 3\n", ""), "truncated"),
        (format!("NZONE= 2\n{text}"), "several zones"),
    ];
    for (text, cause) in damages {
        sandbox.write("bad.su2", text);
        sandbox.refuses("run bad.su2", cause);
    }
}

#[test]
fn other_formats_are_named_with_the_command_that_converts_them() {
    let sandbox = sandbox_with("meshes");
    let command = "meshio convert -i dolfin-xml -o gmsh22 --ascii box.xml box-gmsh.msh";
    sandbox.write("a.toml", "mesh.file = 'box.xml'\nfluid.re = 1");
    for arguments in ["run box.xml", "mesh box.xml", "run a.toml"] {
        sandbox.refuses(arguments, "box.xml is a DOLFIN XML mesh");
        sandbox.refuses(arguments, command);
    }
    let others: [(&str, &[u8], &str); 6] = [
        ("a.msh", b"(0 \"Grid\")\n(2 2)\n(10 (0 1 4 0 2))\n", "is a Fluent mesh"),
        ("a.unv", b"    -1\n  2411\n 1 1 1 11\n", "`gmsh a.unv -save -format msh41 -o a-gmsh.msh`"),
        ("a.txt", b"MeshVersionFormatted 2\nDimension 2\n", "rename it to a.mesh"),
        ("a.dat", b"TITLE = \"a\"\nZONE N=3, ZONETYPE=FETRIANGLE\n", "is a Tecplot mesh"),
        ("a.cgns", b"\x89HDF\r\n\x1a\n\0\0", "is a CGNS mesh"),
        ("a.bin", b"\x01\x02\x03\0\0\xff", "neither text nor a mesh"),
    ];
    for (name, bytes, cause) in others {
        sandbox.write(name, bytes);
        sandbox.refuses(&format!("run {name}"), cause);
    }
}

#[test]
fn a_mesh_one_cell_thick_gives_one_face_with_its_side_patches() {
    let sandbox = sandbox_with("meshes");
    let report = sandbox.json("mesh slab.msh");
    assert_eq!(report["boundaries"], json!({"walls": 12, "outlet": 2, "inlet": 2}));
    assert!((number(&report, "/area") - 3.0).abs() < 1e-12);
    assert_says(&notes(&sandbox, "slab.msh"), &["one cell thick in z", "`outlet` is outflow"]);

    let curved = sandbox.json("mesh curved-slab.msh");
    assert_eq!(boundaries(&curved), ["inlet", "cylinder", "untagged"]);
    assert!((number(&curved, "/area") - (6.0 - PI / 4.0)).abs() < 1e-3, "{curved}");
}

#[test]
fn a_curve_inside_the_mesh_is_a_wall_of_no_thickness() {
    let sandbox = sandbox_with("meshes");
    let drag =
        number(&sandbox.json("run plate.toml --t-end 30 --threads 1"), "/forces/plate_wall/cd");
    assert!((drag / 2.37 - 1.0).abs() < 0.005, "{drag}");
    assert_says(
        &notes(&sandbox, "plate.msh"),
        &["no thickness", "length 1 (the size of the body)"],
    );
    sandbox.write("open.toml", sandbox.read("plate.toml").replace("\"wall\"", "\"outflow\""));
    sandbox.refuses("run open.toml", "inside the mesh it can only be a wall");
}

#[test]
fn a_wall_of_one_edge_is_cut_and_one_across_the_fluid_is_not() {
    let sandbox = Sandbox::new();
    let points: String = (0..16).map(|k| format!("{} {}\n", k % 4, k / 4)).collect();
    let cell = |k| format!("9 {k} {} {} {}\n", k + 1, k + 5, k + 4);
    let cells: String = [0, 1, 2, 4, 5, 6, 8, 9, 10].map(cell).concat();
    let case =
        "mesh.file = 'a.su2'\nfluid.re = 1\n[boundary]\nfin.type = 'wall'\nuntagged.type = 'wall'";
    sandbox.write("a.toml", case);
    let with_fin = |edges: &[&str]| {
        let fin =
            format!("MARKER_TAG= fin\nMARKER_ELEMS= {}\n3 {}", edges.len(), edges.join("\n3 "));
        sandbox.write("a.su2", format!("NDIME= 2\nNPOIN= 16\n{points}NELEM= 9\n{cells}{fin}\n"));
    };
    for (edges, faces) in [(&["5 9"][..], 4), (&["1 5"], 4), (&["1 5", "5 9", "5 6"], 6)] {
        with_fin(edges);
        let report = sandbox.json("mesh a.toml");
        assert_eq!(report["boundaries"], json!({"fin": faces, "untagged": 12}), "{edges:?}");
        assert!((number(&report, "/area") - 9.0).abs() < 1e-12);
    }
    with_fin(&["1 5", "5 9", "9 13"]);
    sandbox.refuses("run a.toml", "leaves the fluid in one piece");
}

#[test]
fn airfoil_files_with_notes_titles_and_other_blocks_give_their_section() {
    let sandbox = sandbox_with("airfoils");
    for name in ["foil-noted.dat", "foil-numeric-title.dat", "foil-plotter.csv"] {
        // Each is a NACA 0012, whose thickness law integrates to 0.6809 of thickness times chord.
        let area = 24.0 * 20.0 - number(&sandbox.json(&format!("mesh {name}")), "/area");
        assert!((area / (0.6809 * 0.12) - 1.0).abs() < 2e-3, "{name}: {area}");
    }
    sandbox.refuses("run foil-sorted-by-x.csv", "sorted by x");
}

#[test]
fn a_section_with_a_flared_tail_and_one_with_a_flap_run() {
    let sandbox = sandbox_with("airfoils");
    let flapped = ["airfoil", "airfoil2"];
    for (name, walls) in [("foil-tab.dat", &flapped[..1]), ("foil-two-elements.dat", &flapped)] {
        let output = sandbox.run(&format!("run {name} --steps 50 --threads 1 --json"));
        assert!(!stderr(&output).contains("Unstable"), "{name}");
        let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(summary["forces"].as_object().unwrap().keys().eq(walls), "{name}");
        assert!(number(&summary, "/forces/airfoil/cl") > 0.3, "{name}");
    }
}

#[test]
fn a_legacy_code_page_and_pasted_dashes_are_read_with_a_note() {
    let sandbox = Sandbox::new();
    let plain = "name = 'Kármán – 1' # it's \"–\"\n[geometry]\nx = [-1, 1]\ny = [0, 1]\nsize = 0.5\n\
        [fluid]\nnu = 1e-1\n[boundary.inlet]\ntype = 'velocity'\nvelocity = [\"y*(1-y)/5e-1\", 0]";
    let outcome = |bytes: &[u8]| {
        sandbox.write("a.toml", bytes);
        let summary = sandbox.json("run a.toml -p 2 --steps 3 --threads 1");
        ((summary["case"].clone(), number(&summary, "/kinetic_energy")), notes(&sandbox, "a.toml"))
    };
    let (expected, said) = outcome(plain.as_bytes());
    assert!(expected.0 == "Kármán – 1" && !said.contains("dash") && !said.contains("1252"));

    let windows = |text: &str| -> Vec<u8> {
        text.chars().map(|c| if c == '–' { 0x96 } else { c as u8 }).collect()
    };
    let forms = [
        (windows(plain), "(line 1, column 10), and was read as Windows-1252"),
        (windows(&plain.replace("1-y", "1–y")), "dash or minus sign as `-`, first on line 10"),
        (plain.replace("5e-1", "5e−1").into_bytes(), "first on line 10"),
        (plain.replace('-', "—").into_bytes(), "first on line 3"),
    ];
    for (bytes, note) in forms {
        let (found, said) = outcome(&bytes);
        assert_eq!(found, expected);
        assert_says(&said, &[note]);
    }
}
