//! Steady means steady: in closed vessels, in still fluid, and at an onset.

use crate::support::{assert_near, number, stderr, with_cases};

#[test]
fn a_closed_vessel_keeps_its_heat_and_dye() {
    let sandbox = with_cases(&["insulated"]);
    assert_near(
        number(&sandbox.json("steady insulated.toml -p 2"), "/mean_temperature"),
        0.5,
        1e-4,
    );
    assert_near(
        number(&sandbox.json("steady cavity --set dye.initial=x+0.5"), "/mean_dye"),
        0.5,
        1e-4,
    );
}

#[test]
fn a_net_source_or_force_in_a_closed_domain_has_no_steady_flow() {
    let sandbox = with_cases(&["insulated", "kolmogorov"]);
    for command in
        ["insulated.toml -p 2 --set heat.source=0.01", "kolmogorov.toml --set fluid.force=[1,0]"]
    {
        let output = sandbox.command(&format!("steady {command}")).output().unwrap();
        assert!(
            !output.status.success() && stderr(&output).contains("no steady flow"),
            "{}",
            stderr(&output)
        );
    }
}

#[test]
fn a_doubly_periodic_box_has_its_steady_flow() {
    // u = sin(2πy)/(4π²ν).
    let flow = with_cases(&["kolmogorov"]).json("steady kolmogorov.toml");
    assert_near(number(&flow, "/kinetic_energy"), 0.2533_f64.powi(2) / 4.0, 0.1);
}

#[test]
fn conduction_in_still_water_is_waited_for() {
    let sandbox = with_cases(&["conduction"]);
    for command in ["steady conduction.toml", "run conduction.toml --until-steady"] {
        let found = sandbox.json(command);
        assert_near(number(&found, "/heat/hot/nusselt"), 1.0, 0.1);
        assert_near(number(&found, "/heat/cold/nusselt"), -1.0, 0.1);
        assert!(found["steady"] == true && found["warnings"] == serde_json::json!([]), "{found}");
    }
    assert_eq!(sandbox.json("run conduction.toml --until-steady --t-end 1")["steady"], false);
}

#[test]
fn convection_sets_in_at_ra_1708_at_any_prandtl_number() {
    let sandbox = with_cases(&["benard-water"]);
    for prandtl in [0.02, 7.0, 1000.0] {
        let found = sandbox.json(&format!(
            "modes benard-water.toml --onset ra=1000:3000 --count 1 --set heat.prandtl={prandtl}"
        ));
        assert_near(number(&found, "/onset/rayleigh"), 1707.76, 0.1);
    }
}
