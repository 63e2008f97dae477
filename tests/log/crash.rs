//! Real processes that are killed while they write, or that run out of room.
//!
//! The test program starts itself to be the writer. Each test plays that part when it finds the
//! log's path in its environment, and then prints the number of records after each `sync`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use xylon::shoe::{self, Log};

use crate::common::Random;
use crate::file::place;
use crate::{Event, event};

const PATH_VARIABLE: &str = "XYLON_TEST_LOG";

/// Some are large, so that the buffer is also written out between syncs.
fn record(number: u64) -> Event {
    let message = "long ".repeat(if number % 23 == 7 { 14_000 } else { 1 });
    Event { message, ..event(number) }
}

fn write_until_failure(log: &mut Log) -> xylon::Result<()> {
    loop {
        for _ in 0..=log.records() % 9 {
            log.append(&record(log.records()))?;
        }
        log.sync()?;
        println!("synced {}", log.records());
    }
}

fn start(
    mut command: Command,
    test: &str,
    path: &Path,
) -> (Child, impl Iterator<Item = u64> + use<>) {
    command.args([test, "--exact", "--nocapture"]).env(PATH_VARIABLE, path).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    (child, lines.filter_map(|line| line.unwrap().split_once("synced ")?.1.parse().ok()))
}

/// Closes the log, which must have every record once and in order, and at least `synced` of them.
fn assert_complete(path: &Path, synced: u64) {
    Log::open(path).unwrap().close().unwrap();
    let records: Vec<Event> = shoe::from_bytes(&fs::read(path).unwrap()).unwrap();
    assert!(records.len() as u64 >= synced, "{} of {synced}", records.len());
    assert!(records.into_iter().zip(0..).all(|(found, number)| found == record(number)));
}

#[test]
fn every_synced_record_outlives_a_killed_writer() {
    if let Some(path) = env::var_os(PATH_VARIABLE) {
        return write_until_failure(&mut Log::open(path).unwrap()).unwrap();
    }
    let ((_folder, path), mut random, mut synced) = (place(), Random(3), 0);
    for round in 0..30 {
        let program = Command::new(env::current_exe().unwrap());
        let (mut child, mut counts) =
            start(program, "crash::every_synced_record_outlives_a_killed_writer", &path);
        // Every fifth is killed while it starts, and the others once they are writing.
        if round % 5 != 0 {
            let count = counts.next().unwrap();
            assert!(count > synced && Log::open(&path).is_err());
            synced = count;
        }
        thread::sleep(Duration::from_micros(random.below(4000) as u64));
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        synced = counts.last().unwrap_or(synced);
        // The next writer gets the file as the crash left it.
        let copy = path.with_extension("copy");
        if fs::copy(&path, &copy).is_ok() {
            assert_complete(&copy, synced);
        }
    }
    assert!(synced >= 24);
}

#[cfg(unix)]
#[test]
fn after_a_failed_write_the_log_opens_with_all_that_was_synced() {
    if let Some(path) = env::var_os(PATH_VARIABLE) {
        let mut log = Log::open(path).unwrap();
        let error = write_until_failure(&mut log).unwrap_err();
        assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::FileTooLarge);
        return assert!(log.append(&1).is_err() && log.sync().is_err() && log.close().is_err());
    }
    let (_folder, path) = place();
    for blocks in [400, 801, 1203] {
        // With the signal ignored, a write past the limit on file size fails as on a full disk.
        let mut shell = Command::new("sh");
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
        shell.arg("-c").arg(script).arg(env::current_exe().unwrap());
        let (mut child, counts) = start(
            shell,
            "crash::after_a_failed_write_the_log_opens_with_all_that_was_synced",
            &path,
        );
        let synced = counts.last().unwrap();
        assert!(child.wait().unwrap().success());
        assert!(Log::open(&path).unwrap().torn().is_some());
        assert_complete(&path, synced);
    }
}
