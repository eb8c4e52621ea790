use super::*;
use crate::solver::Condition;

#[test]
fn the_sample_of_version_1_means_what_it_says() {
    let case = read(SAMPLE).unwrap();
    assert_eq!(
        case.controls,
        Controls {
            nu: 0.05,
            theta: 0.5,
            degree: 2,
            dt: Some(0.001),
            properties: Default::default()
        }
    );
    let said: Vec<_> =
        case.boundary_settings().iter().map(|s| format!("{}: {s}", s.name)).collect();
    let expected = [
        "inlet: velocity (profile, 0)",
        "outlet: pressure sin(t)",
        "round body: wall (1.5 - y, x - 1.5)",
        "7: outflow",
        "7:top: slip",
    ];
    assert_eq!(said, expected);
    let Condition::Velocity([u, _]) = &case.problem.conditions[0] else { panic!() };
    assert_eq!(u.eval(DVec2::ONE, 0.0, 0.0), 2.0);
}

#[test]
fn every_case_reads_back_as_it_was_saved() {
    let mut changed = read(SAMPLE).unwrap().refined(1).unwrap();
    changed.controls =
        Controls { nu: 1.0 / 3.0, degree: 4, theta: 1.0, dt: None, ..changed.controls };
    for case in BUILTINS.iter().map(|case| case.load().unwrap()).chain([changed]) {
        assert_same(&case, &saved_and_read(&case));
    }
}

#[test]
fn files_as_people_save_them_give_the_same_case() {
    let folder = tempfile::tempdir().unwrap();
    let mesh = folder.path().join("mes maillages").join("Plaque é.MSH");
    std::fs::create_dir(mesh.parent().unwrap()).unwrap();
    std::fs::write(mesh, &**read(SAMPLE).unwrap().mesh_file().unwrap()).unwrap();
    let text = SAMPLE
        .replace("\"meshes/plate-2.2-text-2.msh\"", "'mes maillages\\Plaque é.MSH'")
        .replace("\"wall\"", "\"Wall \"")
        .replace("cholesky", "CHOLESKY")
        .replace("boundary.inlet", "boundary.Inlet")
        .replace("re = 40", "re\t=\t\"40\"")
        .replace('\n', "\r\n\r\n");
    let bytes: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let path = folder.path().join("Mon cas.TOML");
    std::fs::write(&path, bytes).unwrap();
    assert_same(&Case::load(path).unwrap(), &read(SAMPLE).unwrap());
}

#[test]
fn mistakes_are_named_with_line_and_column() {
    let cases = [
        ("theta", "thetta", "19:1: unknown key `thetta` in `solver`; did you mean `theta`?"),
        ("theta = 0.5", "theta = 2", "19:9: `theta` must be from 0.5 to 1, not 2"),
        ("theta = 0.5", "theta = 0,5", "write decimals with a point"),
        ("degree = 2", "degree = 2.5", "whole number from 0 to 5"),
        ("version = 1", "novel = 1\nversion = 2", "2:11: this case file is of version 2"),
        ("re = 40", "re = 40\nnu = 1", "not both"),
        ("re = 40", "", "no viscosity"),
        ("sin(t)", "2*sine(t)", "39:15: in the formula \"2*sine(t)\": unknown name `sine`"),
        (
            "boundary.inlet",
            "boundary.inelt",
            "33:11: unknown boundary `inelt`; did you mean `inlet`?",
        ),
        ("boundary.2", "boundary.1", "`inlet` has two tables"),
        ("[boundary.7]\ntype = \"outflow\"", "", "boundary `7` (3 edges, one at"),
        ("\"slip\"", "\"slipp\"", "unknown type `slipp`; did you mean `slip`?"),
        ("\"slip\"", "\"slip\"\npressure = 1", "`slip` takes no `pressure`"),
        ("7:top", "7:left", "`7:left` has no edges"),
        ("[1.0, 1.5]", "[1.2, 1.5]", "probe `nose` at (1.2, 1.5) is outside the fluid"),
        ("refine = 1", "refine = 9", "500,000 triangles"),
        ("plate-2.2", "absent", "6:8: cannot read"),
    ];
    for (right, wrong, cause) in cases {
        let message = read(&SAMPLE.replace(right, wrong)).unwrap_err().to_string();
        assert!(message.starts_with("case.toml:") && message.contains(cause), "{message}");
    }
}

#[test]
fn files_past_a_limit_are_refused_unread() {
    let folder = tempfile::tempdir().unwrap();
    for (name, megabytes) in [("a.toml", 1), ("a.dat", 1), ("a.msh", 256)] {
        let path = folder.path().join(name);
        std::fs::File::create(&path).unwrap().set_len(megabytes * text::MEGABYTE + 1).unwrap();
        let message = Case::load(path).unwrap_err().to_string();
        assert!(message.contains(&format!("limit of {megabytes} MB")), "{message}");
    }
}

#[test]
fn a_boundary_can_be_made_periodic_and_back() {
    let case = read(&SAMPLE.replace("refine = 1", "")).unwrap();
    let joined =
        case.with_boundary(&BoundarySetting::periodic("inlet".into(), "outlet".into())).unwrap();
    assert_eq!((joined.problem.mesh.boundaries.len(), &joined.exact), (3, &None));
    let parted =
        joined.with_boundary(&BoundarySetting::new("outlet", BoundaryType::Outflow)).unwrap();
    assert_eq!(parted.problem.conditions[..2], [Condition::Wall(None), Condition::Outflow]);
    assert_eq!(parted.probes, case.probes);
}

#[test]
fn a_bare_mesh_without_names_is_guessed_from_position() {
    let text = include_str!("../../../tests/data/meshes/plate-2.2-text-2.msh");
    let nameless = text.replace("PhysicalNames", "Ignored").into_bytes();
    let case = guess::for_mesh("a.msh", "a", nameless.into()).unwrap();
    let kinds: Vec<_> =
        case.boundary_settings().iter().map(|s| (s.name.as_str(), s.kind.name())).collect();
    assert_eq!(kinds, [("1", "velocity"), ("2", "outflow"), ("4", "wall"), ("7", "wall")]);
    assert_eq!((case.problem.reference.length, case.controls.nu), (1.0, 0.01));
    assert_same(&case, &saved_and_read(&case));
}
