//! `resolved`, and the warnings that go with it.

use crate::support::{Sandbox, number, warns, with_cases};

#[test]
fn a_layer_inside_the_first_cell_is_seen_in_a_domain_of_any_size() {
    let sandbox = with_cases(&["thin-layer"]);
    for reach in [3, 60] {
        let keys = format!(
            "--set geometry.x=[-{reach},{reach}] --set geometry.y=[-{reach},{reach}] --set geometry.wake=0"
        );
        let run = sandbox.json(&format!("run thin-layer.toml --steps 30 {keys}"));
        assert!(
            run["resolved"] == false
                && warns(&run, "under-resolved on `wing`")
                && warns(&run, "turbulent"),
            "{run}"
        );
    }
}

#[test]
fn a_layer_of_dye_that_is_too_thin_is_reported() {
    let steady = Sandbox::new()
        .json("steady street --re 20 -p 2 --set dye.schmidt=1000 --set boundary.cylinder.dye=1");
    assert!(
        steady["resolved"] == false && warns(&steady, "layer of dye on `cylinder`"),
        "{steady}"
    );
}

#[test]
fn flows_that_meet_their_reference_are_not_in_doubt() {
    for command in
        ["womersley", "cavity --re 1000 --t-end 30", "viv --t-end 3", "spinning --t-end 2"]
    {
        let run = Sandbox::new().json(&format!("run {command}"));
        assert_eq!(run["resolved"], true, "{run}");
    }
}

#[test]
fn a_wake_that_would_be_three_dimensional_says_so() {
    let [plane, real] =
        [150, 250].map(|re| Sandbox::new().json(&format!("run street --re {re} --t-end 1")));
    assert!(
        !warns(&plane, "three-dimensional")
            && warns(&real, "three-dimensional")
            && real["resolved"] == true
    );
}

#[test]
fn a_mode_that_changes_with_the_degree_is_reported() {
    let modes = with_cases(&["open-cavity"]).json("modes open-cavity.toml -p 2 --count 1");
    assert!(modes["resolved"] == false && warns(&modes, "at degree 1"), "{modes}");
}

#[test]
fn adapting_refines_for_a_result_that_is_in_doubt() {
    let sandbox = with_cases(&["small-source"]);
    let source = "--set heat.source=exp(-((x-0.4)^2+(y-0.5)^2)/0.01^2)";
    sandbox.write(
        "probed.toml",
        format!("probe = [{{ at = [0.4, 0.5] }}]\n{}", sandbox.read("small-source.toml")),
    );
    let [fixed, adapted] = ["off", "normal"]
        .map(|level| sandbox.json(&format!("steady probed.toml {source} --adapt {level}")));
    assert!(fixed["resolved"] == false && adapted["resolved"] == true, "{fixed} {adapted}");
    assert!(
        number(&adapted, "/probes/0/temperature") > 1.1 * number(&fixed, "/probes/0/temperature")
    );
}
