//! The README's chart.

use std::fmt::Write;

use crate::contenders::Contender;
use crate::report::Results;

const BARS: [(Contender, &str); 5] = [
    (Contender::Shoe, "#1b7f79"),
    (Contender::Dato, "#2f6fb5"),
    (Contender::Dendros, "#8a5fb0"),
    (Contender::Bnl, "#d0822b"),
    (Contender::Json, "#9a9a9a"),
];
/// Each workload, and a label that says what it holds.
const WORKLOADS: [(&str, &str); 5] = [
    ("twitter", "posts"),
    ("citm", "catalogue"),
    ("nodes", "3D scene"),
    ("canada", "map outline"),
    ("mesh", "3D mesh"),
];
/// Longer bars are cut here; their figure still shows.
const LONGEST: f64 = 4.0;

/// `None` unless every row was measured.
pub fn draw(results: &Results) -> Option<String> {
    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 760 440' font-family='sans-serif' font-size='12'>\n\
         <rect width='760' height='440' fill='white'/>\n\
         <text x='10' y='20' font-size='14'>Time ÷ the faster of rmp-serde and cbor4ii (the dashed line); shorter is faster</text>\n",
    );
    for (index, (contender, colour)) in BARS.iter().enumerate() {
        let x = 80 + 110 * index;
        writeln!(svg, "<rect x='{x}' y='32' width='10' height='10' fill='{colour}'/><text x='{}' y='41'>{contender}</text>", x + 14).ok()?;
    }
    for (left, direction) in [(80.0, "write"), (420.0, "read")] {
        writeln!(svg, "<text x='{left}' y='66' font-weight='bold'>{direction}</text>").ok()?;
        writeln!(svg, "<path d='M{} 70v362' stroke='#bbb' stroke-dasharray='3'/>", left + 70.0)
            .ok()?;
        for (top, (workload, label)) in (74..).step_by(72).zip(WORKLOADS) {
            if direction == "write" {
                writeln!(svg, "<text x='10' y='{}'>{label}</text>", top + 34).ok()?;
            }
            for (y, (contender, colour)) in (top..).step_by(12).zip(BARS) {
                let ratio =
                    results.times.relative(&format!("{workload}/{direction}"), contender.name())?;
                let width = ratio.min(LONGEST) * 70.0;
                write!(
                    svg,
                    "<rect x='{left}' y='{y}' width='{width:.1}' height='10' fill='{colour}'/>"
                )
                .ok()?;
                writeln!(
                    svg,
                    "<text x='{:.1}' y='{}' font-size='10'>{ratio:.2}</text>",
                    left + width + 4.0,
                    y + 9
                )
                .ok()?;
            }
        }
    }
    Some(svg + "</svg>\n")
}
