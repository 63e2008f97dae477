//! The size of request logs of several shapes, beside MessagePack with named fields.

use serde_json::{Value, json};

use crate::common::Random;
use crate::{described, log_of, read};

const METHODS: [&str; 5] = ["GET", "GET", "GET", "POST", "DELETE"];
const AGENTS: [&str; 3] = [
    "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0",
    "curl/8.5.0",
    "okhttp/4.12.0",
];

/// Ten fields with short names, which leave the least to save.
fn terse(number: usize, random: &mut Random) -> Value {
    json!({
        "ts": 1_760_000_000_000 + 37 * number as u64,
        "id": format!("{:08x}{:08x}", random.below(1 << 31), random.below(1 << 31)),
        "ip": format!("10.{}.{}.{}", random.below(9), random.below(256), random.below(256)),
        "method": METHODS[random.below(5)],
        "path": format!("/api/items/{}", random.below(100_000)),
        "status": ([200, 200, 304, 404][random.below(4)]),
        "bytes": random.below(90_000),
        "ms": random.below(900),
        "user": (random.below(3) > 0).then(|| format!("user{}", random.below(2000))),
        "ua": AGENTS[random.below(3)],
    })
}

type Shape = fn(&mut Value, &mut Random);

#[test]
fn request_logs_take_at_most_nine_tenths_of_messagepack() {
    let shapes: [(&str, Shape); 6] = [
        ("plain", |_, _| {}),
        ("optional fields", |record, random| {
            record.as_object_mut().unwrap().retain(|key, _| key == "ts" || random.below(4) > 0);
        }),
        ("enums", |record, random| {
            record["status"] = match random.below(3) {
                0 => json!("Served"),
                1 => json!({ "Redirected": random.below(400) }),
                _ => json!({ "Failed": { "code": 500, "retries": random.below(4) } }),
            };
        }),
        ("lists", |record, random| {
            record["tags"] = json!(["edge", "cached", "beta"][random.below(3)..])
        }),
        ("keys from a pool", |record, random| {
            let header = |_| {
                (format!("x-header-{}", random.below(200)), json!(random.below(99).to_string()))
            };
            record["headers"] = (0..3).map(header).collect();
        }),
        ("keys that never recur", |record, random| {
            let entry = |_| (format!("k{}", random.below(1 << 30)), json!(random.below(1000)));
            record["extra"] = (0..2).map(entry).collect();
        }),
    ];
    for (name, shape) in shapes {
        let mut random = Random(5);
        let record = |number| {
            let mut record = terse(number, &mut random);
            shape(&mut record, &mut random);
            record
        };
        let records: Vec<Value> = (0..1000).map(record).collect();
        let bytes = log_of(&records).bytes;
        let packed: usize =
            records.iter().map(|record| rmp_serde::to_vec_named(record).unwrap().len()).sum();
        assert!(bytes.len() * 10 <= packed * 9, "{name}: {} of {packed}", bytes.len());
        assert!(described::records(&bytes) == records, "{name}");
    }
}

#[test]
fn more_names_and_texts_than_a_page_can_share_still_read() {
    let wide: Value =
        (0..5000).map(|key| (format!("{key}"), json!(format!("t{}", key / 2)))).collect();
    let records = vec![wide; 7];
    let bytes = log_of(&records).bytes;
    assert!(described::records(&bytes) == records && read::<Value>(&bytes).0 == records);
}
