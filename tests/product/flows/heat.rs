//! Heat and dye, as case files and flags ask for them.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, checkout, number};

const BOX: &str = r#"
[geometry]
x = [0, 2]
y = [0, 1]
sides = ["bottom", "right", "top", "left"]
size = 0.4
[boundary.bottom]
type = "wall"
[boundary.top]
type = "wall"
"#;

/// `left` and `right` are those walls' keys.
fn case_text(left: &str, right: &str, rest: &str) -> String {
    format!(
        "{BOX}[boundary.left]\ntype = 'wall'\n{left}\n[boundary.right]\ntype = 'wall'\n{right}\n{rest}"
    )
}

fn run_box(left: &str, right: &str, rest: &str, flags: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", case_text(left, right, rest));
    sandbox.json(&format!("run a.toml --threads 1 {flags}"))
}

#[test]
fn a_flux_and_a_source_leave_through_the_cold_wall_at_any_diffusivity() {
    for kappa in [0.3, 1e3, 1e7] {
        let rest = format!(
            "[fluid]\nnu = 0.01\n[reference]\ntemperature = 4\n[heat]\ndiffusivity = {kappa}\nneutral = 300\nsource = '2*k'\n\
             [define]\nk = {kappa}\n[exact]\ntemperature = '300 + 3*(2 - x) + 4 - x^2'"
        );
        let run = run_box("heat_flux = '3*k'", "temperature = 300", &rest, "--t-end 100");
        assert!(number(&run, "/error/temperature_l2") < 1e-6 && run["steady"] == true, "{run}");
        assert_near(number(&run, "/heat/left/flux"), 3.0 * kappa, 1e-9);
        assert_near(number(&run, "/heat/right/nusselt"), -7.0 / 4.0, 0.02);
        assert_eq!(number(&run, "/heat/top/flux"), 0.0);
    }
}

#[test]
fn a_wall_temperature_that_swings_is_followed() {
    let wave = "exp(-5*x)*sin(5*t - 5*x)";
    let rest = format!(
        "[fluid]\nnu = 0.1\n[heat]\nprandtl = 1\ninitial = '{wave}'\n[exact]\ntemperature = '{wave}'"
    );
    let run = run_box("temperature = 'sin(5*t)'", "", &rest, "--t-end 2 --theta 0.5 --refine 1");
    assert!(number(&run, "/error/temperature_l2") < 3e-4, "{run}");
}

#[test]
fn an_internal_wave_keeps_its_period_and_does_not_grow() {
    // Between slip walls the mode (π/2, π) has the frequency N/√5, here with N = 2.
    let case = BOX.replace("wall", "slip")
        + "[boundary.left]\ntype = 'slip'\n[boundary.right]\ntype = 'slip'\n[fluid]\nnu = 0\n[heat]\nbuoyancy = [0, 4]\n\
           initial = 'y + 1e-4*cos(pi*x/2)*sin(pi*y)'\n[exact]\ntemperature = 'y + 1e-4*cos(pi*x/2)*sin(pi*y)*cos(2*t/sqrt(5))'";
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", case);
    let run = sandbox.json("run a.toml --t-end 30 --threads 1");
    assert!(number(&run, "/error/temperature_l2") < 3e-6, "{run}");
}

#[test]
fn convection_in_other_units_and_in_mixed_precision_has_the_same_nusselt_number() {
    let sandbox = Sandbox::new();
    // Air in a box 2 cm wide, 12 K apart.
    let (nu, kappa) = (1.5e-5, 1.5e-5 / 0.71);
    let force = 1e5 * nu * kappa / (12.0 * 0.02f64.powi(3));
    let rest = format!(
        "[fluid]\nnu = {nu}\n[reference]\nlength = 0.02\ntemperature = 12\n[heat]\nbuoyancy = [0, {force}]\nneutral = 293"
    );
    let text = case_text("temperature = 299", "temperature = 287", &rest);
    sandbox.write(
        "a.toml",
        text.replace("[0, 2]", "[0, 0.02]").replace("[0, 1]", "[0, 0.02]").replace("0.4", "0.002"),
    );
    for precision in ["double", "mixed"] {
        let run = sandbox.json(&format!(
            "run a.toml --t-end 20 --until-steady --threads 1 --precision {precision}"
        ));
        assert_near(number(&run, "/heat/left/nusselt"), 4.52164, 0.2);
        assert_near(number(&run, "/rayleigh"), 1e5, 1e-9);
        assert!(
            run["steady"] == true && run["resolved"] == true && run["precision"] == precision,
            "{run}"
        );
    }
}

#[test]
fn a_very_viscous_layer_turns_over_as_at_infinite_prandtl_number() {
    let sandbox = Sandbox::new();
    // Case 1a of Blankenbach et al. (1989), Geophys. J. Int. 98, 23.
    let case = "[geometry]\nx = [0, 1]\ny = [0, 1]\nsides = ['hot', 'sides', 'cold', 'sides']\nsize = 0.2\n\
        [fluid]\nrayleigh = 1e4\n[heat]\nprandtl = 1e3\nbuoyancy = [0, 1]\ninitial = '1 - y + 0.1*cos(pi*x)*sin(pi*y)'\n\
        [boundary.hot]\ntype = 'slip'\ntemperature = 1\n[boundary.cold]\ntype = 'slip'\ntemperature = 0";
    sandbox.write("a.toml", case);
    assert_near(
        number(&sandbox.json("run a.toml --t-end 600 --threads 1"), "/heat/hot/nusselt"),
        4.8844,
        0.3,
    );
}

#[test]
fn a_thermal_layer_that_the_mesh_cannot_resolve_is_reported_and_an_adapted_mesh_resolves_it() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| {
        sandbox.json(&format!(
            "run hot-cylinder --re 20 --set heat.prandtl=100 --t-end 3 --threads 1 {flags}"
        ))
    };
    let (fixed, adapted) = (run(""), run("--adapt normal"));
    assert!(fixed["resolved"] == false && adapted["resolved"] == true, "{fixed} {adapted}");
}

#[test]
fn both_scalars_reach_every_output_and_resume_exactly() {
    let sandbox = Sandbox::new();
    let start = "run plume -p 2 --set dye.schmidt=3 --set boundary.rod.dye=1 --set probe=[{at=[0,0.6]}] --at 0.3:prandtl=2 --threads 1";
    let whole = sandbox.json(&format!(
        "{start} --steps 60 --history h.csv --vtu f.vtu --screenshot p.png --field temperature,dye"
    ));
    sandbox.run(&format!("{start} --steps 25 --checkpoint a"));
    let resumed = sandbox.json("run a --steps 35 --threads 1 --history resumed.csv");
    for key in
        ["/heat/rod/nusselt", "/probes/0/temperature", "/probes/0/dye", "/mean_dye", "/prandtl"]
    {
        assert!(number(&whole, key) > 0.0 && number(&whole, key) == number(&resumed, key), "{key}");
    }
    let history = sandbox.read("h.csv");
    assert!(
        history == sandbox.read("resumed.csv")
            && history.lines().next().unwrap().ends_with("_nusselt")
    );
    assert!(
        ["temperature", "dye"]
            .iter()
            .all(|name| sandbox.read("f.vtu").contains(&format!("Name=\"{name}\"")))
    );

    sandbox.run("sweep heated-cavity --vary fluid.rayleigh=1e3,1e4 -p 2 --t-end 3 --out s");
    assert!(
        sandbox.read("s/sweep.csv").contains("hot_nusselt")
            && sandbox.path("s/nusselt.png").is_file()
    );
}

#[test]
fn the_sample_checkpoint_with_heat_and_dye_opens() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/version-4.ckpt"));
    let run = sandbox.json("run version-4.ckpt --steps 2 --threads 1");
    assert_near(number(&run, "/heat/left/flux"), 0.5, 0.1);
    assert_near(number(&run, "/mean_dye"), 1.0, 0.1);
}

#[test]
fn bad_input_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    let faults = [
        ("", "[heat]\ndiffusivity = -1", "a.toml:20:15: `diffusivity` must be 0 or more"),
        (
            "",
            "[dye]\nschmidt = 1\ndiffusivity = 1",
            "a.toml:21:1: give `schmidt` or `diffusivity`, not both",
        ),
        (
            "temperature = 1\nheat_flux = 1",
            "[heat]",
            "a.toml:14:1: give `temperature` or `heat_flux`",
        ),
        ("temperature = 1", "", "a.toml:13:1: `temperature` needs a [heat] table"),
        ("dye = 1", "[heat]", "a.toml:13:1: `dye` needs a [dye] table"),
        ("", "[exact]\ntemperature = 0", "a.toml:20:1: `temperature` needs a [heat] table"),
        ("", "rayleigh = 1e4", "a.toml:19:1: `rayleigh` sets the viscosity"),
        ("temperature = 'sqrt(y - 0.5)'", "[heat]", "the temperature on `left`"),
    ];
    for (left, rest, cause) in faults {
        sandbox.write("a.toml", case_text(left, "", &format!("[fluid]\nnu = 1\n{rest}")));
        sandbox.refuses("run a.toml", cause);
    }
    sandbox.refuses("run street --screenshot a.png --field dye", "no dye to draw");
    sandbox.refuses("run street --at 1:prandtl=2", "need heat");
    sandbox.refuses("run hot-cylinder --at 1:rayleigh=2", "only buoyancy drives");
}
