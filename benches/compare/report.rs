//! The tables, in Markdown.

use std::collections::HashMap;

use crate::contenders::Contender;

pub const COPY: &str = "copy";

#[derive(Default)]
pub struct Results {
    pub workloads: Vec<&'static str>,
    /// Seconds, by row and column.
    pub times: HashMap<(String, String), f64>,
    pub sizes: HashMap<(&'static str, Contender), usize>,
}

fn table(
    title: &str,
    columns: &[&str],
    rows: impl IntoIterator<Item = (String, Vec<Option<String>>)>,
) {
    println!("\n{title}\n\n| | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
    for (name, cells) in rows.into_iter().filter(|(_, cells)| cells.iter().any(Option::is_some)) {
        let cells: Vec<_> = cells.into_iter().map(Option::unwrap_or_default).collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn shown(ratio: Option<f64>) -> Option<String> {
    ratio.map(|ratio| format!("{ratio:.2}"))
}

impl Results {
    fn time(&self, row: &str, column: &str) -> Option<f64> {
        self.times.get(&(row.into(), column.into())).copied()
    }

    fn ratio(&self, ours: (&str, &str), theirs: (&str, &str)) -> Option<f64> {
        Some(self.time(ours.0, ours.1)? / self.time(theirs.0, theirs.1)?)
    }

    fn best_peer(&self, row: &str) -> Option<f64> {
        Some(self.time(row, Contender::Rmp.name())?.min(self.time(row, Contender::Cbor4ii.name())?))
    }

    /// A column's time over that of the faster of rmp-serde and cbor4ii.
    pub fn relative(&self, row: &str, column: &str) -> Option<f64> {
        Some(self.time(row, column)? / self.best_peer(row)?)
    }

    pub fn print(&self) {
        let contenders = Contender::ALL.into_iter().filter(|contender| contender.takes(""));
        let names: Vec<_> = contenders.clone().map(Contender::name).collect();
        let timed = [&names[..], &[COPY]].concat();
        let rows = self
            .workloads
            .iter()
            .flat_map(|name| [format!("{name}/write"), format!("{name}/read")])
            .map(|row| {
                let mut cells: Vec<_> =
                    timed.iter().map(|column| shown(self.relative(&row, column))).collect();
                cells.push(self.best_peer(&row).map(|seconds| format!("{:.0} µs", seconds * 1e6)));
                (row, cells)
            });
        table(
            "Time ÷ the faster of rmp-serde and cbor4ii",
            &[&timed[..], &["1.00 is"]].concat(),
            rows,
        );

        let size = |name, contender| {
            self.sizes.get(&(name, contender)).map(|&size| format!("{:.0}", size as f64 / 1e3))
        };
        let sizes = self.workloads.iter().map(|&name| {
            (name.into(), Contender::ALL.map(|contender| size(name, contender)).into())
        });
        table("Size in kB", &Contender::ALL.map(Contender::name), sizes);

        let forms = [Contender::Tsi.name(), Contender::TsiBinary.name()];
        let config = |row: &str| {
            (row.into(), forms.map(|form| shown(self.ratio((row, form), (row, "toml")))).into())
        };
        table("Time ÷ toml", &forms, ["config/write", "config/read"].map(config));

        let formats = ["dato", "dendros", "shoe", "bnl"];
        let others = [
            ("packed mesh: write ÷ copy", "packed/write", "packed", Some(COPY)),
            ("packed mesh: read into `Vec`s ÷ copy", "packed/own", "packed", Some(COPY)),
            (
                "packed mesh: borrow ÷ borrow at 1/1000 of the size",
                "packed/borrow",
                "packed/borrow-small",
                None,
            ),
            ("`View` look-up ÷ flexbuffers", "look-up", "look-up", Some("flexbuffers")),
            ("`from_reader` on a `File` ÷ reading it whole", "file/reader", "file/whole", None),
        ];
        let rows = others.map(|(name, ours, theirs, column)| {
            (
                name.into(),
                formats
                    .map(|format| {
                        shown(self.ratio((ours, format), (theirs, column.unwrap_or(format))))
                    })
                    .into(),
            )
        });
        table("Other ratios", &formats, rows);
    }
}
