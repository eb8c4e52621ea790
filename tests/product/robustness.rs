//! Unusual uses and surroundings, in which a result must still be right or else be refused.

use crate::support::{Sandbox, assert_near, checkout, number, stderr};

#[test]
fn buoyancy_keeps_its_direction_through_a_time_at_ri_0() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "case.toml",
        "geometry = { x = [-4, 8], y = [-4, 4], wake = 2, body = [{ shape = 'circle' }] }\n\
         fluid.re = 20\nheat.buoyancy = [-1, 0]\nsolver = { degree = 2, dt = 0.01 }\n\
         boundary.circle = { type = 'wall', temperature = 1 }",
    );
    let (off, on) = ("--at 0.01:richardson=0", "--at 0.02:richardson=1 --t-end 0.5");
    sandbox.run(&format!("run case.toml {off} --t-end 0.01 --checkpoint off.ckpt"));
    let drag = number(&sandbox.json("run case.toml --t-end 0.5"), "/forces/circle/cd");
    for start in [format!("case.toml {off}"), "off.ckpt".into()] {
        let run = sandbox.json(&format!("run {start} {on}"));
        assert_near(number(&run, "/forces/circle/cd"), drag, 0.5);
        assert!(number(&run, "/forces/circle/cl").abs() < 0.02, "{run}");
    }
}

#[test]
fn an_adapted_run_that_is_saved_at_a_change_resumes_as_the_unbroken_one() {
    let sandbox = Sandbox::new();
    let run = "run street --adapt normal -p 2 --at 0.2:re=3000";
    let whole = sandbox.json(&format!("{run} --t-end 0.25"));
    sandbox.run(&format!("{run} --t-end 0.2 --checkpoint saved.ckpt"));
    let resumed = sandbox.json("run saved.ckpt --t-end 0.25");
    for key in ["/triangles", "/remeshes", "/steps", "/forces/cylinder/cd"] {
        assert_near(number(&resumed, key), number(&whole, key), 0.01);
    }
}

#[test]
fn a_sweep_in_the_shell_of_srun_runs_every_point() {
    let sandbox = Sandbox::new();
    let slurm =
        [("JOB_ID", "9"), ("STEP_ID", "0"), ("PROCID", "0"), ("NTASKS", "4"), ("PTY_PORT", "4242")];
    let mut sweep = sandbox.command("sweep cavity -p 1 --re 1:4 --steps 1 --out out");
    sweep.envs(slurm.map(|(name, value)| (format!("SLURM_{name}"), value)));
    assert!(sweep.output().unwrap().status.success());
    assert_eq!(sandbox.read("out/sweep.csv").lines().count(), 1 + 4);
}

#[test]
fn a_probe_named_mean_has_columns_of_its_own() {
    let sandbox = Sandbox::new();
    let settings = "cavity -p 1 --steps 3 --set probe=[{name='mean',at=[0,0.4]}]";
    sandbox.run(&format!("sweep {settings} --out out"));
    let (table, run) = (sandbox.read("out/sweep.csv"), sandbox.json(&format!("run {settings}")));
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    for (column, key) in [("mean_u", "/mean_velocity/0"), ("probe_mean_u", "/probes/0/u")] {
        let index = rows[0].iter().position(|&name| name == column).unwrap();
        assert_eq!(rows[1][index].parse(), Ok(number(&run, key)));
    }
}

#[test]
fn a_mean_says_its_interval_or_is_refused() {
    let (sandbox, picture) =
        (Sandbox::new(), "--field mean-u --size 400x300 --screenshot mean.svg");
    sandbox.run("run cavity -p 1 --t-end 1 --checkpoint saved.ckpt");
    sandbox.refuses(&format!("run saved.ckpt --t-end 2 --from 0.5 {picture}"), "at t = 1;");
    sandbox.refuses(&format!("run saved.ckpt --steps 0 {picture}"), "no time mean");
    assert!(!sandbox.path("mean.svg").exists());
    sandbox.run(&format!("run saved.ckpt --t-end 2 {picture}"));
    assert!(sandbox.read("mean.svg").contains("t = 1.00 to 2.00"));
    sandbox.run(&format!("steady cavity -p 1 --re 10 {picture}"));
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_limit_on_address_space_a_command_works_or_is_refused() {
    let sandbox = Sandbox::new();
    let limited = |kilobytes: u32, arguments: &str| {
        let script = format!("ulimit -v {kilobytes}; exec \"$0\" {arguments} --threads 2");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_eddyscope")]);
        shell.current_dir(sandbox.path("")).output().unwrap()
    };
    let drawn = limited(716_800, "run cavity --steps 1 --size 400x300 --screenshot a.png");
    assert!(drawn.status.success() && sandbox.path("a.png").exists(), "{}", stderr(&drawn));
    let refused = limited(337_920, "steady street --re 20");
    let message = stderr(&refused);
    assert!(refused.status.code() == Some(2) && message.contains("`ulimit` allows"), "{message}");
}

#[test]
fn the_widest_pdf_stays_within_the_limit_of_acrobat() {
    let sandbox = Sandbox::new();
    sandbox.run("run cavity -p 1 --steps 0 --bare --size 16000x20 --screenshot wide.pdf");
    let file = std::fs::read(sandbox.path("wide.pdf")).unwrap();
    assert!(String::from_utf8_lossy(&file).contains("/MediaBox [0 0 14400 18]"));
}

#[test]
fn a_zone_that_is_taken_for_fluid_is_named() {
    let sandbox = Sandbox::new();
    for file in ["solid-zone.toml", "solid-zone.msh"] {
        sandbox.import(&checkout("tests/data/faults/meshes").join(file));
    }
    let warnings = sandbox.json("run solid-zone.toml -p 1 --steps 0")["warnings"].to_string();
    assert!(warnings.contains("(`fluid`, `solid`) are all taken for fluid"), "{warnings}");
}

#[test]
fn the_largest_drag_leaves_out_the_spike_of_the_start() {
    let run = Sandbox::new().json("run street --t-end 3");
    assert_near(number(&run, "/forces/cylinder/cd_max"), 1.57, 2.0);
}

#[test]
fn a_step_that_rounding_would_swamp_is_refused() {
    let sandbox = Sandbox::new();
    for flag in
        ["--dt 1e-300", "--dt 1e-40", "--set solver.dt=1e-20", "--t-end 1e-300", "--at 1e-300:re=9"]
    {
        sandbox.refuses(&format!("run street {flag}"), "rounding errors");
    }
    sandbox.run("run street -p 1 --dt 1e-8 --steps 1");
}

#[test]
fn the_blockage_counts_every_body_of_a_row_and_not_those_behind() {
    let sandbox = Sandbox::new();
    let pins = "x = [-4, 8], y = [-2, 2], wake = 0, \
                body = [{ shape = 'circle', at = [0, -1], repeat = [2, 2], spacing = 2 }]";
    let halves = "polygon = [[-4, -2], [0, -2], [0, -1], [1, -1], [1, -2], [8, -2], \
                  [8, 2], [1, 2], [1, 1], [0, 1], [0, 2], [-4, 2]], \
                  sides = ['low', 'pin', 'pin', 'pin', 'low', 'outlet', 'high', 'pin', 'pin', 'pin', 'high', 'inlet']";
    for (geometry, sides) in [
        (pins, "sides = { type = 'periodic', partner = 'sides' }"),
        (halves, "low = { type = 'periodic', partner = 'high' }\npin.type = 'wall'"),
    ] {
        sandbox.write(
            "pins.toml",
            format!("geometry = {{ {geometry} }}\nfluid.re = 20\n[boundary]\n{sides}"),
        );
        let warnings = sandbox.json("run pins.toml -p 1 --steps 0")["warnings"].to_string();
        assert!(warnings.contains("blockage is 50 %"), "{warnings}");
    }
}

#[test]
fn the_sample_of_version_6_remembers_a_drop_of_viscosity() {
    let sandbox = Sandbox::new();
    sandbox.import(&checkout("tests/data/version-6.ckpt"));
    let [saved, resumed] =
        [0, 1].map(|steps| sandbox.json(&format!("run version-6.ckpt --steps {steps}")));
    assert!(number(&resumed, "/remeshes") > number(&saved, "/remeshes"));
}
