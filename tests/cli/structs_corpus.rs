//! Compiles the types that `xylon structs` gives for other people's files, and reads each file.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use xylon::{Format, Value};

use crate::harness::*;

const MANIFEST: &str = r#"
[package]
name = "generated"
edition = "2024"

[workspace]

[dependencies]
serde = { version = "1", features = ["derive"] }
serde_bytes = "0.11"
serde_json = "1"

[profile.dev]
debug = false
"#;

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
        .iter()
        .flat_map(|it| if it.is_dir() { files_below(it) } else { vec![it.clone()] })
        .collect()
}

/// The function that reads a file, if the file is plain data.
fn reader(path: &Path) -> Option<String> {
    let bytes = fs::read(path).unwrap();
    if path.extension().is_some_and(|extension| extension == "json") {
        let is_plain = serde_json::from_slice::<Value>(&bytes).is_ok()
            && feed("check - --strict --from json", &bytes).status == Some(0);
        return is_plain.then(|| "serde_json::from_slice".into());
    }
    let format = Format::detect(&bytes).filter(|it| it.from_bytes::<Value>(&bytes).is_ok())?;
    Some(format!("xylon::{}::from_bytes", format.name().trim_end_matches("-binary")))
}

/// The same types, but a field that they would ignore is an error.
fn strict(source: &str) -> String {
    let deny = "#[serde(deny_unknown_fields)]\n";
    let source = source.replace("\npub struct ", &format!("\n{deny}pub struct "));
    source.replace("\n#[serde(tag = ", &format!("\n{deny}#[serde(tag = "))
}

#[test]
#[ignore = "needs the public corpus in XYLON_CORPUS, and runs cargo"]
fn generated_types_compile_without_warnings_and_read_their_files_whole() {
    let corpus = PathBuf::from(std::env::var_os("XYLON_CORPUS").unwrap());
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join("structs");
    let (sources, copies) = (project.join("src"), project.join("copies"));
    for folder in [&sources, &copies] {
        let _ = fs::remove_dir_all(folder);
        fs::create_dir_all(folder).unwrap();
    }
    // Each large JSON document is also tried in each of our forms, where it has stored types.
    for name in ["canada", "citm_catalog", "twitter"] {
        let json = fs::read_to_string(corpus.join(format!("json/{name}.json"))).unwrap();
        for form in OURS {
            fs::write(copies.join(format!("{name}.{form}")), encode(&json, form)).unwrap();
        }
    }
    let paths = [corpus.join("../vectors"), corpus, copies].map(|folder| files_below(&folder));

    let (mut modules, mut main) = (HashMap::new(), String::new());
    for (path, reader) in paths.iter().flatten().filter_map(|path| Some((path, reader(path)?))) {
        let source = Folder::new().run_with(&["structs", path.to_str().unwrap()], b"").text();
        let next = modules.len();
        let module = modules.entry(source).or_insert(next);
        let read = format!("{reader}::<generated::m{module}::Root>(bytes).map(drop)");
        writeln!(main, "read({path:?}, |bytes| {read}.map_err(|it| it.to_string()));").unwrap();
    }
    assert!(main.lines().count() > 250, "{main}");

    let mut library = String::from("#![deny(warnings)]\n");
    let mut rustfmt = Command::new("rustfmt");
    for (source, module) in modules {
        let plain = sources.join(format!("plain{module}.rs"));
        fs::write(&plain, &source).unwrap();
        rustfmt.arg(plain);
        fs::write(sources.join(format!("m{module}.rs")), strict(&source)).unwrap();
        writeln!(library, "pub mod m{module};").unwrap();
    }
    let main = format!(
        "fn main() {{
            let mut failures = 0;
            let mut read = |path: &str, read: fn(&[u8]) -> Result<(), String>| {{
                if let Err(error) = read(&std::fs::read(path).unwrap()) {{
                    eprintln!(\"{{path}}: {{error}}\");
                    failures += 1;
                }}
            }};
            {main}
            assert_eq!(failures, 0);
        }}"
    );
    let root = env!("CARGO_MANIFEST_DIR");
    let manifest = format!("{MANIFEST}\n[dependencies.xylon]\npath = {root:?}\n");
    let files = [
        ("src/lib.rs", &*library),
        ("src/main.rs", &main),
        ("Cargo.toml", &manifest),
        ("rustfmt.toml", ""),
    ];
    files.iter().for_each(|(name, text)| fs::write(project.join(name), text).unwrap());
    fs::copy(Path::new(root).join("Cargo.lock"), project.join("Cargo.lock")).unwrap();

    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--quiet", "--offline", "--target-dir", "target"]);
    rustfmt.args(["--check", "--edition", "2024"]);
    for mut command in [cargo, rustfmt] {
        let output = command.current_dir(&project).output().unwrap();
        let [out, err] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        assert!(output.status.success(), "{out}{err}");
    }
}
