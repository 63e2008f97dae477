//! Writing DATO and BNL to a writer as they are made.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Seek, SeekFrom, Write};

use serde::Serialize;
use xylon::dato::{Builder, Config, StreamBuilder, View};
use xylon::{ErrorKind, Value, bnl, dato};

#[derive(Serialize)]
struct Mesh {
    name: String,
    scale: f64,
    #[serde(with = "xylon::packed")]
    positions: Vec<[f32; 3]>,
    #[serde(with = "xylon::packed")]
    flags: Vec<u8>,
    weights: Vec<i16>,
    #[serde(with = "serde_bytes")]
    texture: Vec<u8>,
}

/// Has parts of odd sizes on both sides of what a stream buffers.
fn pack() -> BTreeMap<String, Mesh> {
    let mesh = |size: usize| Mesh {
        name: "n".repeat(size),
        scale: size as f64,
        positions: (0..size / 4).map(|at| [at as f32, 1.0, 2.0]).collect(),
        flags: (0..size).map(|at| at as u8).collect(),
        weights: vec![-1; size / 9],
        texture: vec![7; size],
    };
    let sizes = (0..150).map(|at| at * 7).chain([65_535, 65_536, 3, 100_001, 1]);
    sizes.enumerate().map(|(at, size)| (format!("mesh-{at:03}"), mesh(size))).collect()
}

type ToSeekable = fn(&mut dyn Output, &BTreeMap<String, Mesh>) -> xylon::Result<()>;

trait Output: Write + Seek {}

impl<T: Write + Seek> Output for T {}

const BOTH: [ToSeekable; 2] =
    [|file, pack| dato::to_seekable(file, pack), |file, pack| bnl::to_seekable(file, pack)];

#[test]
fn the_bytes_are_those_of_to_bytes_wherever_the_writer_stands() {
    fn check(expected: Vec<u8>, write: impl Fn(&mut Cursor<Vec<u8>>) -> xylon::Result<()>) {
        let mut file = Cursor::new(Vec::new());
        file.write_all(b"pre").unwrap();
        write(&mut file).unwrap();
        file.write_all(b"post").unwrap();
        assert!(file.into_inner() == [b"pre", &expected[..], b"post"].concat());
    }
    let pack = pack();
    for options in [
        dato::Options::new(),
        dato::Options::new().config(Config::TWO).sorted(false).prefix(*b"PACK!"),
        dato::Options::new().config(Config::ONE).aligned(false).bytes_alignment(48),
    ] {
        check(options.to_bytes(&pack).unwrap(), |file| options.to_seekable(file, &pack));
        check(options.to_bytes(&5).unwrap(), |file| options.to_seekable(file, &5));
    }
    for padding in [bnl::Padding::Author, bnl::Padding::Spec] {
        let options = bnl::Options::new().padding(padding);
        let bytes = options.to_bytes(&pack).unwrap();
        check(bytes.clone(), |file| options.to_seekable(file, &pack));
        check(bytes.clone(), |file| options.document(&bytes)?.to_seekable(file));
    }
}

#[test]
fn both_builders_give_the_same_bytes() {
    let (pack, old) = (pack(), dato::to_bytes(&pack()).unwrap());
    macro_rules! build {
        ($builder:expr) => {{
            let mut builder = $builder;
            let items = [
                builder.string16(&"wide".repeat(10_000)).unwrap(),
                builder.number(0.5).unwrap(),
                builder.application(200, &[9; 70_001], 32).unwrap(),
                builder.serialize(&pack).unwrap(),
                builder.bytes(&[1; 70_001], 4096).unwrap(),
                builder.copy(View::from_bytes(&old).unwrap()).unwrap(),
            ];
            let root = builder.array(items).unwrap();
            builder.finish(root).unwrap()
        }};
    }
    let streamed = build!(StreamBuilder::new(Cursor::new(Vec::new())));
    assert!(streamed.into_inner() == build!(Builder::new()));
}

/// A disk that takes so many bytes, fails once, and then has room again.
struct Disk {
    file: Cursor<Vec<u8>>,
    room: Option<usize>,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.room.take_if(|room| *room == 0).is_some() {
            return Err(io::ErrorKind::StorageFull.into());
        }
        let count = bytes.len().min(self.room.unwrap_or(usize::MAX));
        self.room = self.room.map(|room| room - count);
        self.file.write(&bytes[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Disk {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[test]
fn a_failed_write_is_reported_and_leaves_nothing_that_reads() {
    let pack = pack();
    for write in BOTH {
        for room in [0, 5, 70_000, 900_000] {
            let mut disk = Disk { file: Cursor::default(), room: Some(room) };
            let error = write(&mut disk, &pack).unwrap_err();
            assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::StorageFull);
            let left = disk.file.into_inner();
            assert_eq!((left.len(), xylon::Format::detect(&left)), (room, None));
        }
    }
}

#[test]
fn a_builder_that_has_lost_data_cannot_finish() {
    let mut builder = StreamBuilder::new(Disk { file: Cursor::default(), room: Some(100) });
    assert!(builder.bytes(&[0; 100_000], 1).is_err());
    assert_eq!(builder.finish(dato::Ref::NULL).err().unwrap().kind(), ErrorKind::Io);
}

#[test]
fn a_file_that_only_appends_is_an_error() {
    for write in BOTH {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pack");
        let mut file = std::fs::File::options().create(true).append(true).open(&path).unwrap();
        let error = write(&mut file, &BTreeMap::new()).unwrap_err();
        assert!(error.to_string().contains("appending"), "{error}");
        assert!(dato::from_bytes::<Value>(&std::fs::read(path).unwrap()).is_err());
    }
}
