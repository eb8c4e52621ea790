//! Sweeps, alone and shared between ranks.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Sandbox, number, stderr};

const SWEEP: &str = "sweep street --re 40:80:20 --degree 1,2 --t-end 1";

fn local_table(sandbox: &Sandbox) -> String {
    sandbox.run(&format!("{SWEEP} --out local"));
    sandbox.read("local/sweep.csv")
}

#[test]
fn a_row_is_the_run_at_its_settings_and_is_not_run_twice() {
    let sandbox = Sandbox::new();
    let table = local_table(&sandbox);
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let cell = |column| rows[5][rows[0].iter().position(|&name| name == column).unwrap()];
    assert_eq!((rows.len(), cell("re"), cell("degree"), cell("status")), (7, "60", "2", "ok"));
    let single = sandbox.json("run street --re 60 --degree 2 --t-end 1 --threads 1");
    assert_eq!(cell("cd").parse(), Ok(number(&single, "/forces/cylinder/cd")));
    assert!(sandbox.path("local/strouhal.png").exists() && sandbox.path("local/drag.png").exists());

    assert!(
        stderr(&sandbox.run(&format!("{SWEEP} --out local")))
            .contains("0 points to run, 6 already")
    );
    assert!(stderr(&sandbox.run(&format!("{SWEEP}.5 --out local"))).contains("6 points to run"));
    sandbox.refuses("sweep street --theta 0.5,2 --out never", "theta is 2");
    assert!(!sandbox.path("never").exists());
}

#[test]
fn a_failed_point_does_not_stop_the_rest() {
    let sandbox = Sandbox::new();
    let case = "geometry = { x = [0, 2], y = [0, 1] }\nfluid.re = 10\n\
        boundary.inlet = { type = 'velocity', velocity = ['sqrt(0.5 - nu)', 0] }";
    sandbox.write("case.toml", case);
    let output = sandbox
        .command("sweep case.toml --re 1,10 --steps 3 --threads 1 --out out")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    let table = sandbox.read("out/sweep.csv");
    let statuses: Vec<_> = table.lines().map(|line| line.split(',').nth(4).unwrap()).collect();
    assert_eq!(statuses, ["status", "failed", "ok"]);
}

#[test]
fn a_job_array_gives_the_local_table() {
    let sandbox = Sandbox::new();
    for (task, rows) in [("2", 3), ("1", 6)] {
        let variables = [("ID", task), ("MIN", "1"), ("MAX", "2"), ("COUNT", "2")];
        let mut command = sandbox.command(&format!("{SWEEP} --out shared"));
        command.envs(variables.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value)));
        assert!(command.output().unwrap().status.success());
        assert_eq!(sandbox.read("shared/sweep.csv").lines().count(), 1 + rows);
    }
    assert_eq!(sandbox.read("shared/sweep.csv"), local_table(&sandbox));
}

#[test]
#[ignore = "needs Open MPI"]
fn mpirun_gives_the_local_table_after_a_rank_is_killed_with_mpi() {
    let sandbox = Sandbox::new();
    let mpirun = |script: &str| {
        let mut command = Command::new("mpirun");
        command.args(["--allow-run-as-root", "--oversubscribe", "-n", "2", "sh", "-c", script]);
        command.arg(env!("CARGO_BIN_EXE_eddyscope")).current_dir(sandbox.path("")).output().unwrap()
    };
    let run = format!("exec \"$0\" {SWEEP} --out shared");
    let killer = "(until [ -e shared/sweep.csv ]; do sleep 0.01; done; kill -9 $$) &";
    let killed = mpirun(&format!("if [ $OMPI_COMM_WORLD_RANK = 1 ]; then {killer} fi; {run}"));
    assert!(!killed.status.success(), "{}", stderr(&killed));
    let restarted = mpirun(&run);
    assert!(restarted.status.success(), "{}", stderr(&restarted));
    assert!(stderr(&restarted).contains("rank 1 of 2"));
    assert_eq!(sandbox.read("shared/sweep.csv"), local_table(&sandbox));
}

#[test]
fn a_batch_script_runs_every_point_and_a_rank_says_how_many_it_leaves() {
    let sandbox = Sandbox::new();
    for (step, words) in [
        ("0", "2 points to run, 0 already finished, 4 left to other"),
        ("-5", "4 points to run, 2 already finished\n"),
    ] {
        let mut command = sandbox.command(&format!("{SWEEP} --out shared"));
        command.envs([
            ("SLURM_JOB_ID", "9"),
            ("SLURM_PROCID", "0"),
            ("SLURM_NTASKS", "4"),
            ("SLURM_STEP_ID", step),
        ]);
        let said = stderr(&command.output().unwrap());
        assert!(said.contains(words), "{said}");
    }
    assert_eq!(sandbox.read("shared/sweep.csv").lines().count(), 7);
}

#[test]
fn a_table_that_cannot_be_replaced_for_a_while_is_written_when_it_can() {
    let sandbox = Sandbox::new();
    // A folder in its place refuses the write on every system, as a spreadsheet's lock does on Windows.
    std::fs::create_dir_all(sandbox.path("out/sweep.csv")).unwrap();
    let mut child =
        sandbox.command(&format!("{SWEEP} --out out")).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("close it if it is open")));
    std::fs::remove_dir(sandbox.path("out/sweep.csv")).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(sandbox.read("out/sweep.csv").lines().count(), 7);
}
