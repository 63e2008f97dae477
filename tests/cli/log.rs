//! `convert --append` and `--follow`, and every command on a log.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;

use xylon::shoe::{self, Log};
use xylon::{Value, value};

use crate::harness::*;

fn line(id: usize) -> String {
    format!("{{\"id\":{id},\"method\":\"GET\"}}\n")
}

fn lines(ids: std::ops::Range<usize>) -> String {
    ids.map(line).collect()
}

/// A folder with `log.sho`, a closed log of this many records.
fn with_log(count: usize) -> Folder {
    let folder = Folder::new();
    folder.feed("convert -f jsonl -o log.sho --append", lines(0..count)).bytes();
    folder
}

fn cut(folder: &Folder, bytes: usize) {
    let log = folder.read("log.sho");
    folder.write("log.sho", &log[..log.len() - bytes]);
}

#[test]
fn append_takes_records_from_any_form() {
    let folder = with_log(2);
    folder.write("list.json", r#"[{"id":2,"method":"GET"},{"id":3,"method":"GET"}]"#);
    folder.write("one.toml", "id = 4\nmethod = 'GET'");
    folder.feed("convert -f jsonl -o stream.sho", lines(5..7)).bytes();
    folder.feed("convert -f jsonl -o list.dendros", lines(7..9)).bytes();
    folder.feed("convert -f jsonl -o other.log --append", lines(9..10)).bytes();
    for input in ["list.json", "one.toml", "stream.sho", "list.dendros", "other.log"] {
        let run = folder.run(&format!("convert {input} -o log.sho --append"));
        assert_eq!((run.status, &*run.stderr), (Some(0), ""));
    }
    assert_eq!(folder.run("convert log.sho --to jsonl").text(), lines(0..10));
    assert_eq!(folder.read("log.sho"), with_log(10).read("log.sho"));
}

#[test]
fn append_says_when_it_drops_a_torn_record() {
    let folder = with_log(3);
    cut(&folder, 4);
    let run = folder.feed("convert -f jsonl -o log.sho --append", line(2));
    assert_has(&run.stderr, &["log.sho: dropped a torn last record"]);
    assert_eq!(folder.read("log.sho"), with_log(3).read("log.sho"));
}

#[test]
fn append_adds_nothing_of_a_bad_file_and_tells_how_much_of_a_bad_pipe() {
    let (folder, bad) = (with_log(1), lines(1..3) + "{\n");
    let before = folder.read("log.sho");
    folder.write("bad.jsonl", &bad);
    folder.run("convert bad.jsonl -o log.sho --append").fails(1, &["bad.jsonl", "line 3"]);
    assert_eq!(folder.read("log.sho"), before);
    folder
        .feed("convert -f jsonl -o log.sho --append", bad)
        .fails(1, &["2 records had been added", "line 3"]);
    assert_eq!(folder.run("convert log.sho --to jsonl").text(), lines(0..3));
}

#[test]
fn append_leaves_alone_what_it_cannot_add_to() {
    let folder = with_log(3);
    let mut damaged = folder.read("log.sho");
    damaged[30] ^= 1;
    for (bytes, cause) in [(damaged, "damaged"), (encode("[1]", "shoe"), "not a SHOE log")] {
        folder.write("out.sho", &bytes);
        folder.feed("convert -o out.sho --append", "1").fails(1, &["out.sho", cause, "salvage"]);
        assert_eq!(folder.read("out.sho"), bytes);
    }
    folder.feed("convert --append", "1").fails(2, &["-o FILE"]);
    folder.feed("convert --append -o out.json", "1").fails(2, &["only to a SHOE log"]);
    folder.run("convert log.sho --append -o ./log.sho").fails(2, &["itself"]);
    std::fs::hard_link(folder.path("log.sho"), folder.path("link.sho")).unwrap();
    folder.run("convert link.sho --append -o log.sho").fails(2, &["itself"]);
    let (log, mut command) = (std::fs::File::open(folder.path("log.sho")), folder.command(XYLON));
    let redirected = command.args(["convert", "--append", "-o", "log.sho"]).stdin(log.unwrap());
    assert_eq!(redirected.output().unwrap().status.code(), Some(2));
    folder.run("convert log.sho --follow -o out.jsonl").fails(2, &["standard output"]);
    let _writer = Log::open(folder.path("log.sho")).unwrap();
    folder.feed("convert -o log.sho --append", "1").fails(1, &["locked by another writer"]);
}

#[test]
fn an_open_log_converts_up_to_its_last_whole_record_with_a_warning() {
    for (records, missing, whole) in [(8, 1, 8), (8, 4, 7), (1, 1, 1), (1, 4, 0)] {
        let folder = with_log(records);
        cut(&folder, missing);
        for form in ["jsonl", "json", "dendros", "dato", "shoe"] {
            let run = folder.run(&format!("convert log.sho --to {form}"));
            assert_eq!(run.stderr.matches("log.sho: the log is not closed").count(), 1, "{form}");
            let back = feed(&format!("convert -f {form} --to jsonl"), run.bytes());
            assert_eq!(back.text(), lines(0..whole), "{form}");
        }
        let run = folder.feed("convert --follow", folder.read("log.sho"));
        assert_has(&run.stderr, &["not closed"]);
        assert_eq!(run.text(), lines(0..whole));
    }
}

#[test]
fn every_command_reads_a_log_and_finds_its_damage() {
    let folder = with_log(8);
    let intact = folder.read("log.sho");
    assert_eq!(folder.run("check log.sho").text(), "log.sho: ok, SHOE\n");
    assert_eq!(folder.run("get log.sho /7 -c").text(), line(7));
    assert_eq!(folder.run("convert log.sho --to shoe").bytes(), intact);
    assert_has(&folder.run("inspect log.sho --all").text(), &["log", "method", "shared text 0"]);

    cut(&folder, 1);
    assert_has(&folder.run("check log.sho").text(), &["ok, SHOE, 1 warning", "not closed"]);
    assert_eq!(folder.run("get log.sho /7 -c").text(), line(7));
    cut(&folder, 1);
    assert_has(&folder.run("check log.sho").fails(1, &[]), &["not closed"]);

    // The last digit of the last id, in an open log and in a closed one.
    for length in [intact.len() - 1, intact.len()] {
        let mut damaged = intact[..length].to_vec();
        damaged[intact.len() - 7] ^= 1;
        folder.write("log.sho", damaged);
        assert_has(&folder.run("check log.sho").fails(1, &[]), &["CRC-32"]);
        for command in [
            "convert log.sho",
            "convert log.sho --to jsonl",
            "convert log.sho --follow",
            "get log.sho /0",
        ] {
            folder.run(command).fails(1, &["log.sho", "CRC-32"]);
        }
        assert_has(
            &folder.run("salvage log.sho -o log.sho").stderr,
            &["recovered 7 whole objects"],
        );
        assert_eq!(folder.read("log.sho"), with_log(7).read("log.sho"));
    }
}

#[test]
fn an_edited_log_is_still_a_log_that_can_be_continued() {
    let folder = with_log(8);
    folder.run("set log.sho /0/id 1").bytes();
    folder.run("remove log.sho /0").bytes();
    folder
        .run_with(
            &["patch", "log.sho", "-"],
            format!(r#"[{{"op":"add","path":"/0","value":{}}}]"#, line(0)).as_bytes(),
        )
        .bytes();
    folder.run("convert log.sho -o log.sho --shoe-checksum").bytes();
    folder.feed("convert -o log.sho --append", line(8)).bytes();
    assert_eq!(folder.read("log.sho"), with_log(9).read("log.sho"));

    cut(&folder, 1);
    folder.run("set log.sho /0/id 1").fails(1, &["not closed"]);
}

/// Kills a command that would run for ever, also when a test fails.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Starts to follow `log.sho`, and gives the command and the lines that it prints.
fn follow(folder: &Folder) -> (Running, std::io::Lines<BufReader<std::process::ChildStdout>>) {
    let mut follower =
        Running(folder.command(XYLON).args(["convert", "log.sho", "--follow"]).spawn().unwrap());
    let printed = BufReader::new(follower.0.stdout.take().unwrap()).lines();
    (follower, printed)
}

#[test]
fn follow_prints_records_as_they_come_and_outlasts_restarts() {
    let folder = with_log(2);
    let (_follower, mut printed) = follow(&folder);
    let mut expect = |id| assert_eq!(printed.next().unwrap().unwrap() + "\n", line(id));
    (0..2).for_each(&mut expect);

    // A writer that is fed through a pipe passes on each record at once.
    let arguments = ["convert", "-f", "jsonl", "-o", "log.sho", "--append"];
    let mut writer = Running(folder.command(XYLON).args(arguments).spawn().unwrap());
    for id in 2..9 {
        writer.0.stdin.as_ref().unwrap().write_all(line(id).as_bytes()).unwrap();
        expect(id);
    }
    writer.0.kill().unwrap();
    drop(writer);
    let mut file = std::fs::File::options().append(true).open(folder.path("log.sho")).unwrap();
    file.write_all(&[0x06, 0xFA, 1, 2]).unwrap();

    let mut log = Log::open(folder.path("log.sho")).unwrap();
    log.append(&value!({ "id": 9, "method": "GET" })).unwrap();
    log.close().unwrap();
    expect(9);
    assert_eq!(shoe::from_bytes::<Vec<Value>>(&folder.read("log.sho")).unwrap().len(), 10);
}

#[test]
fn follow_ends_when_another_file_takes_the_logs_place() {
    let folder = with_log(2);
    let (mut follower, mut printed) = follow(&folder);
    assert_eq!(printed.by_ref().take(2).count(), 2);
    folder.run("set log.sho /0/id 7").bytes();
    assert!(printed.next().is_none());
    assert_eq!(follower.0.wait().unwrap().code(), Some(1));
}
