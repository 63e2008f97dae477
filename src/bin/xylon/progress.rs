//! A progress bar on a terminal, for work that takes over a second.
//!
//! A second thread draws it. Readers report their offset through [`reach`], which sets a global, so
//! that no handle has to be passed down to them.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError::Timeout};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::text::abridge;

const PATIENCE: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
/// The characters in the bar, in the block that sweeps along it, and in the file's name.
const WIDTH: usize = 24;
const BLOCK_WIDTH: usize = 3;
const MAX_NAME: usize = 24;

/// The furthest offset in the input that the work has come to; 0 while that is not known.
static REACHED: AtomicUsize = AtomicUsize::new(0);

pub fn reach(offset: usize) {
    if offset > REACHED.load(Relaxed) {
        REACHED.store(offset, Relaxed);
    }
}

/// Says that another pass over the input begins.
pub fn restart() {
    REACHED.store(0, Relaxed);
}

/// Does some work on an input of `size` bytes. The bar is gone when this returns.
pub fn show<T>(name: &str, size: usize, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    restart();
    let (working, done) = mpsc::channel();
    thread::scope(|scope| {
        // Without a thread there is no bar, and the work is done all the same.
        let _ = thread::Builder::new().spawn_scoped(scope, move || draw(name, size, &done));
        // Dropping the sender, even in a panic, tells the drawing thread to stop.
        let _working = working;
        work()
    })
}

fn draw(name: &str, size: usize, done: &Receiver<()>) {
    let start = Instant::now();
    if done.recv_timeout(PATIENCE) != Err(Timeout) {
        return;
    }
    let style = |bar: &str| {
        let style = ProgressStyle::with_template(&format!("{{msg}} {bar} {{elapsed}}"));
        style.unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    // Where a reader does not tell how far it is, a block sweeps along the bar.
    let (block, room) = ("█".repeat(BLOCK_WIDTH), WIDTH - BLOCK_WIDTH);
    let sweep: Vec<_> = (0..=room)
        .map(|at| format!("{}{block}{}", "░".repeat(at), "░".repeat(room - at)))
        .collect();
    let sweeping =
        style("{spinner}").tick_strings(&sweep.iter().map(String::as_str).collect::<Vec<_>>());
    let filling = style(&format!("{{bar:{WIDTH}}} {{bytes}} of {{total_bytes}}"));
    let bar = ProgressBar::new(size as u64).with_message(abridge(name, MAX_NAME));
    let bar = bar.with_elapsed(start.elapsed());
    while done.recv_timeout(TICK) == Err(Timeout) {
        let reached = REACHED.load(Relaxed);
        bar.set_style(if reached == 0 { sweeping.clone() } else { filling.clone() });
        bar.set_position(reached as u64);
    }
    bar.finish_and_clear();
}
