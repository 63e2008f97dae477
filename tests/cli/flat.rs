//! The form `flat`, and git's use of it.

use std::fs;
use std::path::Path;

use crate::harness::{Folder, OURS, Run, XYLON, assert_has, encode, feed, sample};

#[test]
fn each_leaf_is_a_line() {
    let data = r#"{"a/b":{"":"x\ny"},"empty":[],"k\n":null,"rows":[[1.5,2],[3]]}"#;
    let expected = "/a~1b/ = \"x\\ny\"\n/empty = []\n/k\\n = null\n\
                    /rows/0/0 = 1.5\n/rows/0/1 = 2\n/rows/1/0 = 3\n";
    for form in ["json", "dato", "dendros", "shoe", "bnl"] {
        assert_eq!(feed("convert --to flat", encode(data, form)).text(), expected, "{form}");
    }
    for form in OURS {
        assert_eq!(feed("convert --to flat", encode("7", form)).text(), " = 7\n", "{form}");
    }
    feed("convert --from flat", "/a = 1\n").fails(1, &["only written"]);
}

#[test]
fn what_json_cannot_hold_is_printed_too() {
    let odd = xylon::shoe::to_bytes(&(f32::NAN, serde_bytes::Bytes::new(b"\x01\xFF"))).unwrap();
    assert_eq!(feed("convert --to flat", odd).text(), "/0 = NaN\n/1 = <01ff>\n");
    let twice = "treestructinfo \"2.0\"\n  attr a \"1\"\n  attr a \"2\"\nend tree\n";
    assert_eq!(feed("convert --to flat", twice).text(), "/a = 1\n/a = 2\n");
    assert_has(&feed("convert --to flat", sample("app_type.dato")).text(), &[" = opaque <"]);
}

#[test]
#[ignore = "needs XYLON_CORPUS, and the vectors beside it"]
fn every_valid_vector_is_printed() {
    let vectors = Path::new(&std::env::var_os("XYLON_CORPUS").unwrap()).join("../vectors");
    let formats = fs::read_dir(vectors).unwrap().flatten();
    let files = formats.flat_map(|format| fs::read_dir(format.path()).into_iter().flatten());
    let files = files.flatten().filter_map(|file| Some((file.path(), fs::read(file.path()).ok()?)));
    let mut count = 0;
    for (path, bytes) in files.filter(|(_, bytes)| xylon::Format::detect(bytes).is_some()) {
        let printed = feed("convert --to flat", bytes);
        assert_eq!(printed.status, Some(0), "{}: {}", path.display(), printed.stderr);
        count += 1;
    }
    assert!(count > 80, "only {count} files were found");
}

#[test]
fn git_shows_a_changed_value() {
    let folder = Folder::with(&["mesh.bnl"]);
    let git = |arguments: &[&str]| {
        let mut git = folder.command("git");
        git.env("GIT_CONFIG_GLOBAL", folder.path("none")).env("GIT_CONFIG_NOSYSTEM", "1");
        git.env_remove("GIT_DIR").env_remove("GIT_INDEX_FILE").env_remove("GIT_WORK_TREE");
        Run::of(git.args(arguments), b"").text()
    };
    git(&["init", "--quiet"]);
    folder.write(".gitattributes", "*.bnl diff=xylon\n");
    git(&["config", "diff.xylon.textconv", &format!("'{XYLON}' convert --to flat")]);
    git(&["add", "."]);
    folder.run("set mesh.bnl /positions/1/2 9.5").bytes();
    let diff = git(&["diff", "--unified=0"]);
    let changed: Vec<_> = diff.lines().skip_while(|line| !line.starts_with("@@")).skip(1).collect();
    assert_eq!(changed.len(), 2, "{diff}");
    assert!(changed[0].starts_with("-/positions/1/2 = "), "{diff}");
    assert_eq!(changed[1], "+/positions/1/2 = 9.5");
}

#[test]
fn what_is_left_out_of_a_foreign_form_is_told() {
    let folder = Folder::new();
    folder.write("twice.json", r#"{"a": 1, "a": 2}"#);
    let run =
        folder.command(XYLON).args(["convert", "twice.json", "--to", "flat"]).output().unwrap();
    assert_eq!((run.status.code(), &run.stdout[..]), (Some(0), &b"/a = 1\n"[..]));
    assert_has(&String::from_utf8(run.stderr).unwrap(), &["not all is shown", "duplicate key"]);
}
