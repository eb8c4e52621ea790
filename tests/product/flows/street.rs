//! `eddyscope run` on the street, and how it fails.

use crate::support::{Sandbox, assert_near, number, stderr};

#[test]
fn the_street_sheds_early_and_has_the_published_figures() {
    let sandbox = Sandbox::new();
    assert!(number(&sandbox.json("run street --t-end 20"), "/forces/cylinder/cycle/cl_rms") > 0.2);
    let run = sandbox.json("run street --t-end 60");
    assert_eq!(number(&run, "/t"), 60.0);
    assert_near(number(&run, "/forces/cylinder/cycle/strouhal"), 0.1649, 1.5);
    assert_near(number(&run, "/forces/cylinder/cycle/cd_mean"), 1.32, 3.0);
    assert_near(number(&run, "/forces/cylinder/cycle/cl_rms"), 0.226, 6.0);
    assert!(number(&run, "/mass_defect") < 1e-9);
}

#[test]
fn below_the_onset_the_wake_settles() {
    let run = Sandbox::new().json("run street --re 30 --t-end 60");
    assert!(run["forces"]["cylinder"]["cycle"].is_null());
    assert!(number(&run, "/forces/cylinder/cl").abs() < 5e-3);
}

#[test]
fn the_street_comes_back_after_every_slider_has_been_to_its_ends() {
    let output = Sandbox::new().run(
        "run street --at 20:re=1 --at 22:re=10000 --at 26:degree=1 --at 28:degree=5 \
         --at 29:theta=0.5 --at 30:degree=3 --at 30:re=100 --t-end 90 --json",
    );
    assert_eq!(stderr(&output), "");
    let run = serde_json::from_slice(&output.stdout).unwrap();
    assert_near(number(&run, "/forces/cylinder/cycle/strouhal"), 0.1649, 1.5);
    assert_eq!((number(&run, "/theta"), number(&run, "/degree")), (0.5, 3.0));
}

#[test]
fn bad_settings_are_refused_in_one_line() {
    let sandbox = Sandbox::new();
    for (arguments, cause) in [
        ("streat", "`street`"),
        ("street --re 0", "above 0"),
        ("street --re -5", "above 0"),
        ("street --re nan", "above 0"),
        ("street --nu -1", "0 or more"),
        ("street --re 10 --nu 1", "--nu"),
        ("street --theta 0.4", "0.5 to 1"),
        ("street -p 6", "0 to 5"),
        ("street --dt 0", "above 0"),
        ("street --t-end -1", "0 or more"),
        ("street --threads 0", "1 or more"),
        ("street --refine 9", "500,000"),
        ("street --at 5:theta=2", "0.5 to 1"),
        ("street --at 5:thetta=1", "`theta`"),
        ("street --at 5", "T:KEY=VALUE"),
        ("street --scheme upwind", "stabilised"),
        ("street --history absent/forces.csv", "absent"),
    ] {
        sandbox.refuses(&format!("run {arguments}"), cause);
    }
}

#[test]
fn a_fixed_step_that_is_too_long_ends_with_one_that_works() {
    let sandbox = Sandbox::new();
    for dt in [0.07, 5.0] {
        let output =
            sandbox.command(&format!("run street --t-end 10 --dt {dt} --json")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        let kept = serde_json::from_slice(&output.stdout).unwrap();
        assert!(number(&kept, "/max_speed") < 3.0);
        let message = stderr(&output);
        let advice =
            message.split("the stable step is about ").nth(1).unwrap().split(';').next().unwrap();
        sandbox.run(&format!("run street --t-end 3 --dt {advice}"));
    }
}

fn channel(inlet: &str, outlet: &str) -> String {
    format!(
        "version = 1\n[geometry]\nx = [0, 2]\ny = [0, 1]\nsize = 0.4\n\
         sides = ['walls', 'outlet', 'walls', 'inlet']\n[fluid]\nnu = 0.05\n\
         [boundary.walls]\ntype = 'wall'\n[boundary.inlet]\n{inlet}\n[boundary.outlet]\n{outlet}\n\
         [[probe]]\nname = 'middle'\nat = [1, 0.5]\n"
    )
}

#[test]
fn a_failing_formula_or_a_closed_exit_is_named() {
    let sandbox = Sandbox::new();
    for (velocity, outlet, status, cause) in [
        ("sqrt(1 - t)", "outflow", 1, "`sqrt(1 - t)`"),
        ("1", "wall", 2, "no way out"),
        ("max(t - 1, 0)", "wall", 1, "no way out"),
    ] {
        let inlet = format!("type = 'velocity'\nvelocity = ['{velocity}', 0]");
        sandbox.write("case.toml", channel(&inlet, &format!("type = '{outlet}'")));
        let output = sandbox.command("run case.toml --t-end 2").output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        assert!(stderr(&output).contains(cause), "{}", stderr(&output));
    }
}

#[test]
fn a_pressure_drives_poiseuille_flow_even_far_above_the_reference_speed() {
    let sandbox = Sandbox::new();
    for (drop, nu, end) in [(0.8, 0.05, 40.0), (8000.0, 5.0, 0.4)] {
        sandbox.write(
            "case.toml",
            channel(&format!("type = 'pressure'\npressure = {drop}"), "type = 'outflow'"),
        );
        let run = sandbox.json(&format!("run case.toml --nu {nu} --t-end {end}"));
        assert_near(number(&run, "/probes/0/u"), drop / (16.0 * nu), 1e-3);
        assert_near(number(&run, "/forces/walls/fx"), drop, 1e-3);
    }
}

#[test]
fn the_library_gives_what_the_command_gives() {
    let run = Sandbox::new().json("run dfg-1 --re 10 --t-end 0.5 --at 0.25:theta=0.7 --threads 1");
    let mut simulation =
        eddyscope::Simulation::new(&eddyscope::Case::load("dfg-1").unwrap(), 1).unwrap();
    simulation.apply(eddyscope::Change::Re(10.0)).unwrap();
    simulation.advance_to(0.25).unwrap();
    simulation.apply(eddyscope::Change::Theta(0.7)).unwrap();
    simulation.advance_to(0.5).unwrap();
    assert_near(
        simulation.coefficients("cylinder").unwrap()[0],
        number(&run, "/forces/cylinder/cd"),
        0.05,
    );
    assert_near(
        simulation.flow().sample(0.15, 0.2).unwrap().pressure,
        number(&run, "/probes/0/p"),
        0.05,
    );
    assert_eq!(simulation.flow().sample(0.2, 0.2), None);
    assert!(simulation.apply(eddyscope::Change::Degree(9)).is_err());
}

#[test]
fn the_inviscid_cases_need_no_recovery() {
    for case in ["half-cylinder --t-end 0.5", "potential-cylinder --t-end 25"] {
        assert_eq!(stderr(&Sandbox::new().run(&format!("run {case}"))), "");
    }
}
