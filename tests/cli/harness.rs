//! Running the command in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const XYLON: &str = env!("CARGO_BIN_EXE_xylon");
pub const OURS: [&str; 6] = ["dato", "dendros", "shoe", "bnl", "tsi", "tsi-binary"];

/// Data that every form but TOML holds.
pub const DATA: &str = r#"{"name":"Zoë","count":5,"low":-3,"ratio":0.1,"on":true,"none":null,
    "no items":[],"no entries":{},"run":[1,2,3],"one":[7],"rows":[[1.5,2.5],[3.5,4.5]],
    "words":["a","b"],"mixed":[1,"a",{"k":true},[null]],"records":[{"id":1},{"id":2,"tag":"x"}],
    "a/b":{"":1,"$$x":"yes","0":"007"},"lines":"one\ntwo"}"#;

pub fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{error} in {text}"))
}

pub fn sample(name: &str) -> Vec<u8> {
    let name = if name == "every.dato" { "every_c0_aligned_sorted.dato" } else { name };
    let folders = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data")).unwrap();
    folders.flatten().find_map(|folder| fs::read(folder.path().join(name)).ok()).unwrap()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Folder(tempfile::tempdir().unwrap())
    }

    /// A folder with copies of these sample files.
    pub fn with(samples: &[&str]) -> Self {
        let folder = Folder::new();
        samples.iter().for_each(|name| folder.write(name, sample(name)));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command line whose arguments have no spaces.
    pub fn run(&self, line: &str) -> Run {
        self.feed(line, b"")
    }

    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        self.run_with(&line.split_whitespace().collect::<Vec<_>>(), input.as_ref())
    }

    pub fn run_with(&self, arguments: &[&str], input: &[u8]) -> Run {
        Run::of(self.command(XYLON).args(arguments), input)
    }
}

/// Runs a command line on standard input.
pub fn feed(line: &str, input: impl AsRef<[u8]>) -> Run {
    Folder::new().feed(line, input)
}

pub fn encode(json: &str, form: &str) -> Vec<u8> {
    feed(&format!("convert --to {form}"), json).bytes()
}

pub struct Run {
    line: String,
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Run {
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The command may exit without reading.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let line = format!("{:?}", command.get_args().collect::<Vec<_>>());
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Run { line, status: output.status.code(), stdout: output.stdout, stderr }
    }

    #[track_caller]
    pub fn bytes(self) -> Vec<u8> {
        assert_eq!(self.status, Some(0), "{}: {}", self.line, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    pub fn json(self) -> Value {
        json(&self.text())
    }

    /// Expects this status, and these parts in the error. Returns standard output.
    #[track_caller]
    pub fn fails(self, status: i32, parts: &[&str]) -> String {
        assert_eq!(self.status, Some(status), "{}: {}", self.line, self.stderr);
        assert_has(&self.stderr, parts);
        String::from_utf8_lossy(&self.stdout).into_owned()
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
