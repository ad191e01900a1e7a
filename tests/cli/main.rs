//! The command, as a user runs it.

mod benchmarks;
mod channels;
#[cfg(target_os = "linux")]
mod clusters;
mod comparisons;
mod constellations;
mod errors;
#[cfg(unix)]
mod files;
mod floors;
mod helper;
mod imperfect;
#[cfg(unix)]
mod manual;
mod messages;
mod profiles;
mod receivers;
mod runs;
mod streams;
mod transport;

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// A quick link with errors at 1.5 dB.
const QUICK: &str = "--code wimax-576-1/2 --modulation bpsk --iterations 20";

/// A folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_parshape"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The command must succeed, and say this on standard error.
    fn warns(&self, line: &str, text: &str) {
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && message.contains(text), "{line}: {:?}, {message}", output.status);
    }

    /// Copies a file from tests/data/inputs.
    fn take(&self, name: &str) {
        std::fs::copy(format!("{}/tests/data/inputs/{name}", env!("CARGO_MANIFEST_DIR")), self.path(name))
            .unwrap();
    }

    fn json(&self, line: &str) -> Vec<Value> {
        self.ok(&format!("{line} --json")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The points of a simulation, without their speed.
    fn counts(&self, line: &str) -> Vec<Value> {
        let mut points = self.json(line);
        points.iter_mut().for_each(|point| assert!(point["frames_per_second"].take().is_f64()));
        points
    }

    /// The command must end with status 2 and one line that holds `cause`.
    fn refuses(&self, line: &str, cause: &str) {
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        let is_clear =
            message.starts_with("error: ") && message.lines().count() == 1 && message.contains(cause);
        assert!(output.status.code() == Some(2) && is_clear, "{line}: {:?}, {message}", output.status);
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}
