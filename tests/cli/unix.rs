//! Files, pipes and terminals.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::harness::*;

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let folder = Folder::new();
    folder.write("a.json", r#"{"a":null}"#);
    fs::set_permissions(folder.path("a.json"), Permissions::from_mode(0o640)).unwrap();
    symlink("a.json", folder.path("link.json")).unwrap();

    folder.run("convert a.json -t toml -o a.json").fails(1, &["null"]);
    assert_eq!(folder.read("a.json"), br#"{"a":null}"#);
    folder.run("convert a.json -o absent/a.json").fails(1, &["absent/a.json"]);

    folder.run("set link.json /a 1").bytes();
    assert_eq!(folder.read("a.json"), br#"{"a":1}"#);
    assert!(folder.path("link.json").is_symlink());
    assert_eq!(fs::metadata(folder.path("a.json")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_descriptor_is_written_to_where_it_stands() {
    let folder = Folder::new();
    folder.write("a.json", "1");
    let script = r#"echo old > log
        "$0" convert a.json -o /dev/stdout >> log
        { echo a; "$0" convert a.json -o /dev/fd/1; echo b; } > other
        "$0" convert a.json -o /dev/fd/3 3>> other"#;
    Run::of(folder.command("sh").args(["-ec", script, XYLON]), b"").bytes();
    assert_eq!(folder.read("log"), b"old\n1\n");
    assert_eq!(folder.read("other"), b"a\n1\nb\n1\n");
}

#[test]
fn no_command_replaces_a_read_only_file() {
    let (folder, shoe) = (Folder::new(), encode(r#"{"a":1}"#, "shoe"));
    folder.write("a.sho", &shoe);
    folder.write("b.json", "2");
    fs::set_permissions(folder.path("a.sho"), Permissions::from_mode(0o444)).unwrap();
    for line in ["set a.sho /a 2", "convert b.json -o a.sho", "salvage a.sho -o a.sho"] {
        folder.run(line).fails(1, &["a.sho: the file is read-only"]);
    }
    assert_eq!(folder.read("a.sho"), shoe);
}

#[test]
fn changes_at_once_are_all_kept() {
    let folder = Folder::new();
    folder.write("a.dato", encode("{}", "dato"));
    std::thread::scope(|scope| {
        for key in 0..8 {
            let folder = &folder;
            scope.spawn(move || folder.run(&format!("set a.dato /k{key} 1")).bytes());
            scope.spawn(|| folder.run("convert a.dato -o a.dato").bytes());
        }
    });
    assert_eq!(folder.run("convert a.dato -c").text().matches(":1").count(), 8);
}

#[test]
fn a_signal_leaves_the_old_file_and_no_other() {
    for signal in ["-TERM", "-KILL"] {
        let folder = Folder::new();
        folder.write("out.sho", "old");
        let arguments = ["convert", "-o", "out.sho"];
        let mut child = folder.command(XYLON).args(arguments).spawn().unwrap();
        // A pipe holds less than this, so the command has begun its output and is reading.
        let mut input = child.stdin.take().unwrap();
        input.write_all(&[b' '; 1 << 20]).unwrap();
        let kill = format!("kill {signal} {}", child.id());
        Run::of(folder.command("sh").args(["-c", &kill]), b"").bytes();
        assert_eq!(child.wait().unwrap().code(), None);
        assert_eq!(folder.read("out.sho"), b"old");
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
    }
}

#[test]
fn a_closed_pipe_is_silent() {
    for arguments in [&["convert"][..], &["inspect", "-", "-x"], &["check", "-"]] {
        let folder = Folder::new();
        let mut child = folder.command(XYLON).args(arguments).spawn().unwrap();
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(&sample("every.dato")).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(0), &b""[..]),
            "{arguments:?}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_device_that_fails_is_named() {
    feed("convert -o /dev/full", "1").fails(1, &["/dev/full: "]);
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    for command in ["", "convert", "get", "set", "inspect", "check", "salvage", "completions"] {
        assert_has(
            &feed(&format!("{command} --help"), "").text(),
            &["Examples:", &format!("xylon {command}")],
        );
    }
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&feed(&format!("completions {shell}"), "").text(), &["salvage", "dato-config"]);
    }
}

/// Runs a command on a pseudo-terminal, which util-linux's `script` provides.
#[cfg(target_os = "linux")]
fn on_terminal(folder: &Folder, environment: &str, line: &str) -> (Option<i32>, String) {
    let line = format!("TERM=xterm {environment} '{XYLON}' {line}");
    let run = Run::of(folder.command("script").args(["-qec", &line, "/dev/null"]), b"");
    (run.status, String::from_utf8_lossy(&run.stdout).into_owned())
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_colour_but_no_binary_and_no_control_characters() {
    let folder = Folder::new();
    folder.write("a.json", r#"{"a":"\u001b[2J\u009b"}"#);
    let (status, shown) = on_terminal(&folder, "", "convert a.json -t dato");
    assert_eq!(status, Some(2));
    assert_has(&shown, &["binary output"]);

    for line in ["inspect a.json", "convert a.json", "check a.json"] {
        assert!(on_terminal(&folder, "", line).1.contains("\x1B[0m"), "{line}");
    }
    for line in ["inspect a.json", "convert a.json", "convert a.json -t tsi", "get a.json /a -r"] {
        let (status, shown) = on_terminal(&folder, "NO_COLOR=1", line);
        assert_eq!(status, Some(0));
        assert!(
            shown.contains("\\u001b[2J\\u009b") && !shown.contains(['\x1B', '\u{9B}']),
            "{shown:?}"
        );
    }
    assert_eq!(folder.run("get a.json /a -r").text(), "\x1B[2J\u{9B}\n");
}
