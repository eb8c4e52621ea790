//! `--precision`.

use crate::support::{Sandbox, assert_near, number};

#[test]
fn mixed_and_double_forces_agree_and_mass_is_kept() {
    let sandbox = Sandbox::new();
    for (case, wall) in [("street --t-end 10", "cylinder"), ("airfoil --t-end 0.5", "airfoil")] {
        let [mixed, double] = ["", "--precision double"]
            .map(|flag| sandbox.json(&format!("run {case} {flag} --threads 1")));
        assert!(mixed["precision"] == "mixed" && double["precision"] == "double");
        for force in ["cd", "cl"].map(|key| format!("/forces/{wall}/{key}")) {
            assert_near(number(&mixed, &force), number(&double, &force), 0.05);
        }
        assert!(number(&mixed, "/mass_defect") < 1e-9);
    }
    sandbox.refuses("run street --precision half", "mixed");
}

#[test]
fn a_case_file_is_double_unless_it_asks_and_any_units_give_the_same_flow() {
    let sandbox = Sandbox::new();
    let run = |[length, speed]: [f64; 2], flag: &str| {
        let size = |factor: f64| factor * length;
        let (x, y) = ([size(-3.0), size(6.0)], [size(-3.0), size(3.0)]);
        let geometry =
            format!("x = {x:?}, y = {y:?}, body = [{{ shape = 'circle', size = {length:?} }}]");
        let text = format!(
            "geometry = {{ {geometry} }}\nreference = {{ length = {length:?}, speed = {speed:?} }}\nfluid.re = 60"
        );
        sandbox.write("a.toml", text);
        let run = sandbox.json(&format!("run a.toml --t-end {:?} {flag}", 2.0 * length / speed));
        (number(&run, "/forces/circle/cd"), run["precision"].clone())
    };
    let (drag, precision) = run([1.0, 1.0], "");
    assert_eq!(precision, "double");
    for (units, used) in [([2e-6, 1e-4], "mixed"), ([1e5, 1e4], "mixed"), ([1e-9, 1e-9], "double")]
    {
        let (scaled, precision) = run(units, "--precision mixed");
        assert_near(scaled, drag, 0.3);
        assert_eq!(precision, used);
    }
}

#[test]
fn creeping_flow_moves_to_double_and_back() {
    let sandbox = Sandbox::new();
    let run = |rest: &str| sandbox.json(&format!("run street -p 2 {rest} --threads 1"));
    let [asked, double] = ["mixed", "double"]
        .map(|precision| run(&format!("--re 1e-3 --t-end 1 --precision {precision}")));
    assert_eq!(asked["precision"], "double");
    assert_near(
        number(&asked, "/forces/cylinder/cd"),
        number(&double, "/forces/cylinder/cd"),
        0.01,
    );
    assert_eq!(run("--at 0.5:re=0.1 --at 1:re=100 --t-end 1.5")["precision"], "mixed");
}

#[test]
fn a_flow_in_mixed_precision_is_found_steady() {
    let sandbox = Sandbox::new();
    let [mixed, double] = ["mixed", "double"].map(|precision| {
        sandbox.json(&format!("run cavity --t-end 200 --until-steady --precision {precision}"))
    });
    assert!(mixed["steady"] == true && number(&mixed, "/t") < 1.5 * number(&double, "/t"));
    assert_near(number(&mixed, "/kinetic_energy"), number(&double, "/kinetic_energy"), 0.01);
}

#[test]
fn a_short_fixed_step_solves_viscosity_as_closely_in_mixed_precision() {
    let sandbox = Sandbox::new();
    for degree in 1..=3 {
        let [mixed, double] = ["mixed", "double"].map(|precision| {
            sandbox.json(&format!(
                "run dfg-2 -p {degree} --re 20 --dt 1e-4 --steps 60 --precision {precision}"
            ))
        });
        assert_near(
            number(&mixed, "/forces/cylinder/cd"),
            number(&double, "/forces/cylinder/cd"),
            0.05,
        );
    }
}
