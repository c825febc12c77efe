//! Progress on standard error: one live line on a terminal, and plain lines in a batch log.
//! `RUST_LOG=warn` silences all but the warnings.

use std::io::{IsTerminal, Write};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use log::{Level, Log, Metadata, Record};

use crate::formula::figure;
use crate::parallel::World;

static LINE: OnceLock<ProgressBar> = OnceLock::new();

/// Shows news on the live line if there is one, and leaves the rest to `env_logger`.
struct Logger(env_logger::Logger);

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        self.0.enabled(metadata)
    }

    fn log(&self, record: &Record) {
        match LINE.get() {
            Some(line) if record.level() == Level::Info => line.set_message(record.args().to_string()),
            _ => above(|| self.0.log(record)),
        }
    }

    fn flush(&self) {}
}

pub fn start() {
    let start = Instant::now();
    let logger = env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("info"))
        .format(move |out, record| match record.level() {
            Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "[{:7.1} s] {}", start.elapsed().as_secs_f64(), record.args()),
        })
        .build();
    if std::io::stderr().is_terminal() && logger.filter() >= Level::Info {
        let style =
            ProgressStyle::with_template("{spinner} {elapsed:>4} {wide_msg}").expect("the template is valid");
        LINE.get_or_init(|| ProgressBar::new_spinner().with_style(style))
            .enable_steady_tick(Duration::from_millis(120));
    }
    log::set_max_level(logger.filter());
    log::set_boxed_logger(Box::new(Logger(logger))).ok();
}

/// Prints without tearing the live line.
fn above(print: impl FnOnce()) {
    match LINE.get() {
        Some(line) => line.suspend(print),
        None => print(),
    }
}

/// Prints on standard output. A reader that has gone away is no reason to fail.
pub fn print(text: &str) {
    above(|| drop(std::io::stdout().write_all(text.as_bytes())));
}

pub fn print_on_root(world: &World, text: &str) {
    if world.is_root() {
        print(text);
    }
}

pub fn finish() {
    LINE.get().inspect(|line| line.finish_and_clear());
}

/// Tells how far a timed run has come and how long it has to go.
pub struct Countdown {
    began: Instant,
    /// The simulated times between which this run goes.
    span: [f64; 2],
    /// When it last spoke, and at which twentieth of the span.
    spoke: Option<(Instant, u32)>,
}

impl Countdown {
    pub fn new(span: [f64; 2]) -> Self {
        Self { began: Instant::now(), span, spoke: None }
    }

    pub fn update(&mut self, world: &World, time: f64, steps: usize) {
        let done = (time - self.span[0]) / (self.span[1] - self.span[0]);
        let share = time / self.span[1];
        let twentieth = (20.0 * done) as u32;
        if LINE.get().is_none()
            && self.spoke.is_some_and(|(when, last)| last == twentieth && when.elapsed().as_secs() < 60)
        {
            return;
        }
        self.spoke = Some((Instant::now(), twentieth));
        let left = Duration::try_from_secs_f64(self.began.elapsed().as_secs_f64() * (1.0 - done) / done)
            .unwrap_or_default();
        let (time, end) = (figure(time), figure(self.span[1]));
        let (percent, left) = (100.0 * share, HumanDuration(left));
        world.inform(format_args!("t = {time} of {end} ({percent:.0}%), step {steps}, {left} remaining"));
    }
}
