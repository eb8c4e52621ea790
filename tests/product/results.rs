//! What a run reports besides its forces, and the flags that steer it.

use std::f64::consts::PI;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Sandbox, assert_near, checkout, number, stderr};

#[test]
fn couette_flow_has_its_torque_and_enstrophy_and_stops_when_steady() {
    let sandbox = Sandbox::new();
    let case = "geometry = { radius = 2, sides = 'rim', body = [{ shape = 'circle', size = 2, spin = 3 }] }
        boundary.rim.type = 'wall'
        fluid.nu = 0.5";
    sandbox.write("case.toml", case);
    let run = sandbox.json("run case.toml --t-end 40 --until-steady --threads 1 --history h.csv");
    assert!(run["steady"] == true && (1.5..10.0).contains(&number(&run, "/t")), "{run}");
    // u = −r + 4/r, so the torque is 4πν·4 and the vorticity −2.
    assert_near(number(&run, "/forces/circle/moment"), 8.0 * PI, 0.05);
    assert_near(number(&run, "/forces/rim/moment"), -8.0 * PI, 0.05);
    assert_near(number(&run, "/enstrophy"), 2.0 * 3.0 * PI, 0.05);
    let table = sandbox.read("h.csv");
    assert!(table.lines().next().unwrap().ends_with("_moment"));
    assert_near(
        table.trim().rsplit(',').next().unwrap().parse::<f64>().unwrap().abs(),
        8.0 * PI,
        0.05,
    );

    let early = sandbox.json("run case.toml --t-end 0.3 --until-steady --threads 1");
    assert!(early["steady"] == false && early["warnings"].to_string().contains("still changing"));
    let changed = sandbox.json("run case.toml --t-end 40 --until-steady --at 12:nu=1 --threads 1");
    assert_near(number(&changed, "/forces/circle/moment"), 16.0 * PI, 0.05);
}

#[test]
fn flow_rates_balance_and_a_blocked_or_coarse_run_says_so() {
    let sandbox = Sandbox::new();
    let run = sandbox.json("run dfg-1 --t-end 0.2 --threads 1");
    assert_near(number(&run, "/flow_rate/inlet"), -0.2 * 0.41, 1e-9);
    assert_near(number(&run, "/flow_rate/outlet"), 0.2 * 0.41, 1e-7);
    assert!(
        run["resolved"] == true
            && run["warnings"][0].as_str().unwrap().contains("blockage is 24 %")
    );
    let coarse = "run street --re 3000 -p 2 --t-end 8 --threads 1";
    assert_eq!(sandbox.json(coarse)["resolved"], false);
    assert!(
        String::from_utf8_lossy(&sandbox.run(coarse).stdout)
            .contains("warning: the flow is under-resolved")
    );
    assert_eq!(sandbox.json("run street --t-end 1")["warnings"].as_array().unwrap().len(), 0);
}

#[test]
fn a_long_run_says_so_at_the_start_with_its_cause() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command("run cavity --dt 1e-7 --threads 1").stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(
        line.starts_with("This run will take about") && line.contains("the fixed step"),
        "{line}"
    );
}

#[test]
fn a_key_is_set_by_its_path_and_a_wrong_one_is_refused() {
    let sandbox = Sandbox::new();
    let case =
        "geometry = { x = [-3, 5], y = [-3, 3], body = [{ shape = 'ellipse', size = [1, 0.4] }] }
        fluid.nu = 0.05
        define.k = 1
        boundary.inlet = { type = 'velocity', velocity = ['k', 0] }";
    sandbox.write("case.toml", case);
    let run =
        |keys: &str| sandbox.json(&format!("run case.toml -p 2 --t-end 0.3 --threads 1 {keys}"));
    let set = run("--set define.k=2 --set reference.speed=2 --set geometry.body.ellipse.angle=20");
    assert_eq!((number(&set, "/nu"), number(&set, "/re")), (0.05, 40.0));
    assert_near(number(&set, "/flow_rate/outlet"), 12.0, 1e-6);
    // Nose up, it lifts, and turns farther nose up.
    assert!(
        number(&set, "/forces/ellipse/cl") > 0.2 && number(&set, "/forces/ellipse/moment") > 0.0
    );
    assert_eq!(number(&run("--set fluid.re=10"), "/nu"), 0.1);
    for (key, cause) in [
        ("define.q=1", "defines no `q`"),
        ("geometry.body.elipse.angle=1", "`ellipse`"),
        ("solver.thta=1", "`theta`"),
        ("fluid.nu.x=1", "has no keys"),
        ("solver.theta=7", "0.5 to 1"),
        ("solver.theta", "KEY=VALUE"),
    ] {
        sandbox.refuses(&format!("run case.toml --set {key}"), cause);
    }
}

#[test]
fn a_polar_is_one_command() {
    let sandbox = Sandbox::new();
    let settings = "airfoil -p 1 --set fluid.re=50 --steps 60";
    sandbox.run(&format!("sweep {settings} --vary geometry.body.airfoil.angle=-6:6:6 --out polar"));
    let table = sandbox.read("polar/sweep.csv");
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let column = |name| {
        let index = rows[0].iter().position(|&own| own == name).unwrap();
        rows[1..].iter().map(|row| row[index].parse().unwrap()).collect::<Vec<f64>>()
    };
    assert_eq!(column("geometry.body.airfoil.angle"), [-6.0, 0.0, 6.0]);
    let single =
        sandbox.json(&format!("run {settings} --set geometry.body.airfoil.angle=6 --threads 1"));
    assert!(column("cl")[0] < -0.1 && column("cl")[2] == number(&single, "/forces/airfoil/cl"));
    assert!(
        ["polar", "lift", "drag"]
            .iter()
            .all(|plot| sandbox.path(&format!("polar/{plot}.png")).exists())
    );
    sandbox.refuses("sweep airfoil --vary geometry.body.wing.angle=1,2 --out never", "no `wing`");
    sandbox.refuses("sweep airfoil --vary fluid.re=1,2 --re 3 --out never", "keep one");
}

#[test]
fn a_checkpoint_keeps_the_moments_and_one_without_them_leaves_them_blank() {
    let sandbox = Sandbox::new();
    for (version, has_moments) in [(1, false), (2, true)] {
        sandbox.import(&checkout(&format!("tests/data/version-{version}.ckpt")));
        sandbox.run(&format!("run version-{version}.ckpt --steps 2 --threads 1 --history h.csv"));
        let table = sandbox.read("h.csv");
        assert_eq!(table.lines().nth(1).unwrap().ends_with(','), !has_moments);
        assert!(!table.trim().ends_with(','));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_passes_a_limit_on_memory_is_refused_at_once() {
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "ulimit -v 2000000; exec \"$0\" run street --refine 4",
        env!("CARGO_BIN_EXE_eddyscope"),
    ]);
    let output = limited.output().unwrap();
    assert!(
        output.status.code() == Some(2) && stderr(&output).contains("`ulimit` allows 2.0 GB"),
        "{}",
        stderr(&output)
    );
}
