//! The tables, in Markdown.

use std::collections::HashMap;

use crate::contenders::Contender;
use crate::harness::{Times, shown, table};

pub const COPY: &str = "copy";

#[derive(Default)]
pub struct Results {
    pub workloads: Vec<&'static str>,
    pub times: Times,
    pub sizes: HashMap<(&'static str, Contender), usize>,
}

impl Results {
    fn ratio(&self, ours: (&str, &str), theirs: (&str, &str)) -> Option<f64> {
        Some(self.times.get(ours.0, ours.1)? / self.times.get(theirs.0, theirs.1)?)
    }

    pub fn print(&self) {
        let contenders = Contender::ALL.into_iter().filter(|contender| contender.takes(""));
        let names: Vec<_> = contenders.map(Contender::name).collect();
        self.times.print_relative(&self.workloads, &[&names[..], &[COPY]].concat());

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
