//! Running the binary in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A temporary working folder.
pub struct Sandbox(tempfile::TempDir);

/// A path in the checkout.
pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// The number at a JSON pointer such as "/forces/cylinder/cd".
pub fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {json}"))
}

#[track_caller]
pub fn assert_near(value: f64, reference: f64, percent: f64) {
    assert!((value / reference - 1.0).abs() < percent / 100.0, "{value} against {reference}");
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a file here under its own name.
    pub fn import(&self, file: &Path) {
        self.write(file.file_name().unwrap().to_str().unwrap(), std::fs::read(file).unwrap());
    }

    /// `eddyscope` with arguments parted by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eddyscope"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed.
    pub fn run(&self, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", stderr(&output));
        output
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// Asserts that a command is refused as bad input, in one line that holds `cause`.
    pub fn refuses(&self, arguments: &str, cause: &str) {
        let output = self.command(arguments).output().unwrap();
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(message.lines().count() == 1 && message.contains(cause), "{arguments}: {message}");
    }
}

/// A sandbox with these files of tests/data/faults/cases.
pub fn with_cases(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for name in names {
        sandbox.import(&checkout(&format!("tests/data/faults/cases/{name}.toml")));
    }
    sandbox
}

/// Whether one of the summary's warnings holds `text`.
pub fn warns(summary: &Value, text: &str) -> bool {
    summary["warnings"].as_array().unwrap().iter().any(|own| own.as_str().unwrap().contains(text))
}
