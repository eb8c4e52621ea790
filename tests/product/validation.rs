//! `eddyscope validate`.

use crate::support::{Sandbox, number};

#[test]
fn the_quick_suite_touches_every_case_and_holds() {
    let sandbox = Sandbox::new();
    let checks = sandbox.json("validate --quick --out report");
    let checks = checks.as_array().unwrap();
    assert!(checks.iter().all(|check| check["pass"] == true && check["value"].is_number()));
    let report = sandbox.read("report/report.md");
    let cases = "street cylinder-large cylinder-small potential-cylinder half-cylinder vortex womersley \
                 blasius cavity step taylor-green dfg-1 dfg-2 dfg-3 dfg-3-precise paper-scheme \
                 square airfoil creeping pictures dipole impulsive heated-cavity rayleigh-benard \
                 hot-cylinder transport viv oscillating frame steady modes";
    for case in cases.split_whitespace() {
        assert!(
            checks.iter().any(|check| check["case"] == case && check["tolerance"].is_number()),
            "{case}"
        );
        assert!(report.contains(&format!("## {case}\n")));
    }
    let plots: Vec<_> =
        report.lines().filter_map(|line| line.strip_prefix("![")?.split_once(']')).collect();
    assert!(plots.len() >= 15);
    assert!(plots.iter().all(|(stem, _)| sandbox.path(&format!("report/{stem}.png")).is_file()));
}

#[test]
fn an_unknown_benchmark_is_refused() {
    Sandbox::new().refuses("validate blasus", "`blasius`");
}

#[test]
fn a_curved_pressure_boundary_carries_the_vortex_at_any_viscosity() {
    let run = Sandbox::new().json("run vortex --nu 0.1 --refine 1");
    assert!(number(&run, "/error/velocity_l2") < 2e-3);
}
