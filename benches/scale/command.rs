//! The command's peak memory and time on a million records in each form.
//!
//! A child's peak starts at what its parent had in use, so this process keeps no file in memory.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;
use xylon::Format;

const RECORDS: usize = 1_000_000;
/// The times that `set` and `convert` are run, of which the best counts.
const RUNS: usize = 3;

/// Writes small records, since they have the most structure for their size.
fn write_records(path: &Path) {
    let mut json = BufWriter::new(File::create(path).unwrap());
    for id in 0..RECORDS {
        let (start, score) = (if id == 0 { '[' } else { ',' }, (id % 1000) as f64 + 0.5);
        let is_active = id % 3 == 0;
        write!(
            json,
            r#"{start}{{"id":{id},"name":"user-{id}","score":{score},"active":{is_active}}}"#
        )
        .unwrap();
    }
    json.write_all(b"]").and_then(|()| json.flush()).unwrap();
}

/// The seconds that a command line takes, and its peak resident memory in bytes.
fn run(folder: &Path, line: &str) -> (f64, f64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
    command.current_dir(folder).args(line.split(' ')).stdout(Stdio::null());
    let start = Instant::now();
    let ended = command.spawn().unwrap().wait4().unwrap();
    assert!(ended.status.success(), "{line}");
    (start.elapsed().as_secs_f64(), ended.rusage.maxrss as f64)
}

pub fn report() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| run(folder.path(), line);
    write_records(&folder.path().join("records.json"));
    println!("The command on {RECORDS} records: peak resident memory ÷ the file's size\n");
    println!(
        "| | file | check | inspect | --hex | --sizes | set | time of set ÷ convert |\n|---|{}",
        "--:|".repeat(7)
    );
    for format in Format::ALL {
        run(&format!("convert records.json --to {format} -o file"));
        let size = fs::metadata(folder.path().join("file")).unwrap().len() as f64;
        let reading = ["check file", "inspect file", "inspect file --hex", "inspect file --sizes"];
        let peaks = reading.map(|line| format!("{:.1}", run(line).1 / size)).join(" | ");

        let (mut set, mut set_peak, mut convert) = (f64::INFINITY, 0.0f64, f64::INFINITY);
        for attempt in 0..RUNS {
            let (seconds, peak) = run(&format!("set file /{}/score {attempt}.25", RECORDS / 2));
            (set, set_peak) = (set.min(seconds), set_peak.max(peak));
            convert = convert.min(run("convert file --compact -o out.json").0);
        }
        let (megabytes, set_peak, ratio) = (size / 1e6, set_peak / size, set / convert);
        println!("| {format} | {megabytes:.0} MB | {peaks} | {set_peak:.1} | {ratio:.1} |");
    }
}
