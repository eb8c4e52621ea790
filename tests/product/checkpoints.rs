//! Saving a run and going on from it.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Sandbox, checkout, number, stderr};

const STREET: &str = "run street --degree 2 --threads 1";

#[test]
fn a_resumed_run_equals_the_uninterrupted_one() {
    let sandbox = Sandbox::new();
    let whole = sandbox.json(&format!("{STREET} --at 1.5:re=40 --steps 200 --history whole.csv"));
    assert!(
        number(&sandbox.json(&format!("{STREET} --at 1.5:re=40 --steps 10 --checkpoint a")), "/re")
            > 40.0
    );
    let resumed = sandbox.json("run a --steps 190 --threads 1 --history resumed.csv");
    assert_eq!((&resumed["case"], number(&resumed, "/re")), (&whole["case"], 40.0));
    for key in ["/t", "/steps", "/kinetic_energy", "/forces/cylinder/cl", "/forces/cylinder/cd_max"]
    {
        assert!((number(&resumed, key) / number(&whole, key) - 1.0).abs() < 1e-9, "{key}");
    }
    assert_eq!(
        sandbox.read("resumed.csv").lines().count(),
        sandbox.read("whole.csv").lines().count()
    );
}

#[test]
fn a_checkpoint_needs_no_other_file_and_takes_new_settings() {
    let sandbox = Sandbox::new();
    sandbox.run("cases dfg-1 --write case");
    let saved = sandbox.json("run case/dfg-1.toml -p 2 --t-end 0.2 --threads 1 --checkpoint a");
    std::fs::remove_dir_all(sandbox.path("case")).unwrap();
    let resumed = sandbox.json("run a --re 30 -p 3 --refine 1 --steps 2 --threads 1");
    assert_eq!(number(&resumed, "/triangles"), 4.0 * number(&saved, "/triangles"));
    assert_eq!((number(&resumed, "/degree"), number(&resumed, "/re").round()), (3.0, 30.0));
    assert!(
        (number(&resumed, "/kinetic_energy") / number(&saved, "/kinetic_energy") - 1.0).abs()
            < 0.01
    );
    sandbox.refuses("run a --t-end 0.1", "checkpoint is at t = 0.2");
}

#[test]
fn the_sample_of_each_version_opens_and_damage_is_refused() {
    let sandbox = Sandbox::new();
    let sample = std::fs::read(checkout("tests/data/version-1.ckpt")).unwrap();
    sandbox.write("good", &sample);
    let resumed = sandbox.json("run good --t-end 2 --threads 1");
    assert!((number(&resumed, "/probes/0/u") - 1.0).abs() < 1e-3);

    let changed = |at: usize| [&sample[..at], &[sample[at] ^ 64], &sample[at + 1..]].concat();
    let damages = [
        (changed(sample.len() / 2), "bad.ckpt is damaged: its checksum"),
        (sample[..sample.len() - 1].to_vec(), "bad.ckpt is damaged: it is truncated"),
        (Vec::new(), "bad.ckpt is damaged: it is truncated"),
        (changed(0), "bad.ckpt is damaged"),
        (changed(16), "bad.ckpt is of version 65"),
    ];
    for (bytes, cause) in damages {
        sandbox.write("bad.ckpt", bytes);
        sandbox.refuses("run bad.ckpt", cause);
    }
}

/// Starts an endless run and waits until it has written `sign`.
fn started(sandbox: &Sandbox, outputs: &str, sign: &str) -> std::process::Child {
    let mut command = sandbox.command(&format!("run cavity --t-end 1e9 --threads 1 {outputs}"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while !sandbox.path(sign).exists() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended early");
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn twenty_kills_each_leave_a_file_that_opens() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(7));
    for _ in 0..20 {
        let mut child = started(&sandbox, "--checkpoint a --every 1e-4", "a");
        std::thread::sleep(Duration::from_micros(random.u64(..50_000)));
        child.kill().unwrap();
        child.wait().unwrap();
        sandbox.run("run a --steps 1 --threads 1");
        std::fs::remove_file(sandbox.path("a")).unwrap();
    }
    assert!(std::fs::read_dir(sandbox.path("")).unwrap().count() <= 1, "temporary files pile up");
}

#[cfg(unix)]
#[test]
fn a_signal_saves_the_run() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        let child =
            started(&sandbox, "--vtu flow.pvd --every 1e8 --history forces.csv", "flow.pvd");
        let kill = format!("kill -s {signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(stderr(&output).contains("`eddyscope run cavity-1.ckpt` goes on"));
        assert!(sandbox.path("forces.csv").exists());
        sandbox.run("run cavity-1.ckpt --steps 1 --threads 1");
    }
}

/// A limit on file size fails a write part-way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_runs_out_of_space_leaves_the_earlier_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.run("run cavity --steps 5 --threads 1 --checkpoint a");
    let earlier = std::fs::read(sandbox.path("a")).unwrap();
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" run a --steps 50 --json --checkpoint a --every 0.01";
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", script, env!("CARGO_BIN_EXE_eddyscope")]).current_dir(sandbox.path(""));
    let output = limited.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("cannot write a"));
    assert_eq!(number(&serde_json::from_slice(&output.stdout).unwrap(), "/steps"), 55.0);
    assert_eq!(std::fs::read(sandbox.path("a")).unwrap(), earlier);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}
