use xylon::{shoe, value};

use crate::harness::*;

fn log(options: shoe::Options) -> Vec<u8> {
    let mut writer = options.writer(Vec::new());
    (0..3).for_each(|id| {
        writer.serialize(&value!({"id": id, "by": {"name": "Ann"}, "text": "hello"})).unwrap()
    });
    writer.finish().unwrap()
}

#[test]
fn a_cut_file_gives_its_records_and_fragments() {
    let (folder, bytes) = (Folder::new(), log(shoe::Options::new()));
    folder.write("log.sho", &bytes[..bytes.len() - 5]);
    let run = folder.run("salvage log.sho -o all.sho");
    assert_has(
        &run.stderr,
        &["log.sho: recovered 2 whole objects and 1 fragment; lost ", " bytes at byte "],
    );
    assert_eq!(folder.run("get all.sho /2 -c").text(), "{\"name\":\"Ann\"}\n");

    folder.run("salvage log.sho -o log.sho --whole-only").bytes();
    assert_eq!(folder.run("check log.sho").text(), "log.sho: ok, SHOE\n");
    assert_eq!(folder.run("convert log.sho").json().as_array().unwrap().len(), 2);
}

#[test]
fn a_whole_file_comes_out_the_same() {
    let bytes = log(shoe::Options::new().checksum(true));
    let run = feed("salvage - -o -", &bytes);
    assert_has(&run.stderr, &["nothing was lost"]);
    assert_eq!(run.bytes(), bytes);
}

#[test]
fn wrong_data_is_not_given_a_new_checksum() {
    let mut bytes = log(shoe::Options::new().checksum(true));
    let at = bytes.windows(5).position(|window| window == b"hello").unwrap();
    bytes[at] = b'j';
    let run = feed("salvage - -o -", &bytes);
    assert_has(&run.stderr, &["checksum does not match"]);
    assert_eq!(shoe::Document::from_bytes(&run.bytes()).unwrap().checksum, None);
}

#[test]
fn nothing_is_written_when_nothing_is_found() {
    let folder = Folder::with(&["mesh.bnl"]);
    folder.feed("salvage - -o out.sho", "just text").fails(1, &["no intact SHOE object"]);
    folder.run("salvage mesh.bnl -o out.sho").fails(1, &["mesh.bnl", "only SHOE"]);
    folder.run("salvage mesh.bnl").fails(2, &["--output"]);
    assert!(!folder.path("out.sho").exists());
}

#[test]
fn a_cut_dendros_file_is_closed() {
    let bytes =
        encode(r#"[{"id":1,"to":"Ann"},{"id":2,"to":"Bo"},{"id":3,"to":"Cleo"}]"#, "dendros");
    let (cut, whole) = (&bytes[..bytes.len() - 6], r#"{"id":1,"to":"Ann"},{"id":2,"to":"Bo"}"#);
    let run = feed("salvage - -o -", cut);
    assert_has(&run.stderr, &["closed 2 elements"]);
    assert_eq!(feed("convert", run.bytes()).json(), json(&format!(r#"[{whole},{{"id":3}}]"#)));
    let records = feed("salvage - -o - --whole-only", cut).bytes();
    assert_eq!(feed("convert", records).json(), json(&format!("[{whole}]")));

    assert_eq!(feed("salvage - -o -", &bytes).bytes(), bytes);
    feed("salvage - -o -", &bytes[..20]).fails(1, &["nothing before that is whole"]);
    feed("salvage - -o -", [cut, b"\0\0\0\xEE\xEE\xEE"].concat())
        .fails(1, &["only if it is merely cut"]);
}

#[test]
fn dendros_cut_at_any_byte_gives_a_start_of_its_records() {
    use xylon::dendros::{self, Keep};

    let records =
        [value!({ "a": [1, 2], "b": null }), value!("text"), value!([{ "c": ["x", "y"] }, 1])];
    let (bytes, mut counts) = (dendros::to_bytes(&records).unwrap(), vec![]);
    for length in 0..bytes.len() {
        if let Ok(found) = dendros::salvage(&bytes[..length], Keep::Parts) {
            assert_eq!(
                (found.lost.end, &found.bytes[..found.lost.start]),
                (length, &bytes[..found.lost.start])
            );
            dendros::from_bytes::<xylon::Value>(&found.bytes).unwrap();
        }
        if let Ok(found) = dendros::salvage(&bytes[..length], Keep::WholeChildren) {
            let kept: Vec<xylon::Value> = dendros::from_bytes(&found.bytes).unwrap();
            assert!(records.starts_with(&kept));
            counts.push(kept.len());
        }
    }
    counts.dedup();
    assert_eq!(counts, [1, 2, 3]);
}
