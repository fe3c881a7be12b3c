//! Standard error: messages and the progress bar.

use crate::{Phase, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use risq_language::text::harmless_lines;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Work that is done sooner never shows a bar.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

pub(super) struct Console {
    started: Instant,
    shown: Mutex<Option<(ProgressBar, Progress)>>,
}

impl Console {
    pub fn new() -> Self {
        Self { started: Instant::now(), shown: Mutex::new(None) }
    }

    /// Messages quote the user's text, which the terminal must show and not obey.
    pub fn say(&self, text: &str) {
        self.clear_progress();
        // If nobody listens, there is nobody to tell.
        let _ = io::stderr().write_all(harmless_lines(text).as_bytes());
    }

    pub fn shows_progress(&self) -> bool {
        io::stderr().is_terminal()
    }

    pub fn show_progress(&self, progress: Progress) {
        if self.started.elapsed() < PATIENCE {
            return;
        }
        // A worker never waits for another to draw.
        let Ok(mut shown) = self.shown.try_lock() else { return };
        let kind = |progress: &Progress| (progress.phase, progress.total.is_some());
        if let Some((bar, _)) = shown.take_if(|(_, earlier)| kind(earlier) != kind(&progress)) {
            bar.finish_and_clear();
        }
        let (bar, _) = shown.get_or_insert_with(|| (new_bar(progress), progress));
        if let Some(total) = progress.total.filter(|&total| bar.length() != Some(total)) {
            bar.set_length(total);
        }
        bar.set_position(progress.done);
    }

    pub fn clear_progress(&self) {
        if let Some((bar, _)) = self.shown.lock().ok().and_then(|mut shown| shown.take()) {
            bar.finish_and_clear();
        }
    }
}

fn new_bar(progress: Progress) -> ProgressBar {
    let (doing, unit) = match progress.phase {
        Phase::Simulating => ("simulating", " runs"),
        Phase::Exploring => ("exploring", " states"),
        Phase::Solving => ("solving", ""),
        Phase::Searching => ("searching", " rounds"),
        Phase::Sweeping => ("sweeping", " analyses"),
        _ => ("working", ""),
    };
    let template = match progress.total {
        Some(_) => {
            format!("{doing} {{wide_bar}} {{human_pos}} of {{human_len}}{unit}, {{eta}} left")
        }
        None => format!("{doing} {{spinner}} {{human_pos}}{unit}"),
    };
    let style = ProgressStyle::with_template(&template).expect("both templates are well formed");
    let bar = ProgressBar::no_length().with_style(style).with_position(progress.done);
    // The work done before the bar appeared would make the first estimates too hopeful.
    bar.reset_eta();
    bar.enable_steady_tick(TICK);
    bar
}
