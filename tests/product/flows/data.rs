//! Formulas with more detail, in time or in space, than a step or a cell would see by itself.

use crate::support::{assert_near, number, warns, with_cases};

#[test]
fn no_pulse_is_stepped_over() {
    let sandbox = with_cases(&["heat-pulse", "force-pulse"]);
    // Each has the integral 1.
    for keys in [
        "--set define.w=0.02",
        "--set define.w=1e-6",
        "--set heat.source=step(t-2)*step(2+w-t)/w",
        "--set heat.source=max(0,1-abs(t-2)/w)/w",
        "--set heat.source=2*x*exp(-(t-2)*(t-2)/w^2)/(w*sqrt(pi))",
        "--set heat.source=0 --set boundary.walls.heat_flux=exp(-((t-2)/w)^2)/(4*w*sqrt(pi))",
    ] {
        let run = sandbox.json(&format!("run heat-pulse.toml -p 1 {keys}"));
        assert!((number(&run, "/mean_temperature") - 1.0).abs() < 0.01, "{keys}: {run}");
    }
    let pushed = sandbox.json("run force-pulse.toml");
    assert_near(number(&pushed, "/mean_velocity/0"), 1.0, 0.2);
    assert!(number(&pushed, "/dt") > 0.01, "{pushed}");
}

#[test]
fn a_fixed_step_that_passes_over_a_pulse_is_reported() {
    let sandbox = with_cases(&["heat-pulse"]);
    let [coarse, fine] = [0.03, 0.3]
        .map(|w| sandbox.json(&format!("run heat-pulse.toml -p 0 --dt 0.04 --set define.w={w}")));
    assert!(coarse["resolved"] == false && warns(&coarse, "passes over a pulse"), "{coarse}");
    assert!(!warns(&fine, "passes over"), "{fine}");
}

#[test]
fn a_source_that_is_smaller_than_a_cell_gives_all_its_heat() {
    let sandbox = with_cases(&["small-source"]);
    for source in [
        "exp(-((x-0.5)^2+(y-0.5)^2)/0.01^2)/(0.01^2*pi)",
        "step(0.03-hypot(x-0.37,y-0.6))/(0.03^2*pi)",
    ] {
        let steady = sandbox.json(&format!("steady small-source.toml --set heat.source={source}"));
        assert_near(number(&steady, "/heat/walls/flux"), -1.0, 0.3);
    }
}

#[test]
fn a_jet_that_is_narrower_than_an_edge_is_reported() {
    let sandbox = with_cases(&[]);
    sandbox.write(
        "jet.toml",
        "geometry = { x = [0, 2], y = [0, 1], size = 0.5 }\nfluid.re = 10\n\
         boundary.inlet = { type = 'velocity', velocity = ['0.1 + exp(-((y - 0.37)/0.01)^2)', 0] }",
    );
    assert!(warns(
        &sandbox.json("run jet.toml --steps 5"),
        "the formula on `inlet` is under-resolved"
    ));
}

#[test]
fn a_front_of_dye_diffuses_as_it_should_in_a_run_and_in_a_steady_flow() {
    let sandbox = with_cases(&[]);
    // In a uniform stream the front is ½ erfc of the distance over 2√(κx/U), but for O(κ/Ux).
    sandbox.write(
        "front.toml",
        "geometry = { x = [0, 4], y = [0, 1], size = 0.17 }\nfluid.re = 100\ndye.diffusivity = 1e-3\n\
         initial.velocity = [1, 0]\nprobe = [{ at = [3.6, 0.4] }, { at = [3.6, 0.3] }]\n\
         boundary.inlet = { type = 'velocity', velocity = [1, 0], dye = 'step(y - 0.47)' }",
    );
    for command in ["run front.toml --t-end 5", "steady front.toml", "steady front.toml --refine 1"]
    {
        let found = sandbox.json(command);
        for (probe, exact) in [0.2047, 0.0226].into_iter().enumerate() {
            let dye = number(&found, &format!("/probes/{probe}/dye"));
            assert!((dye - exact).abs() < 0.01, "{command}: {dye} against {exact}");
        }
    }
}
