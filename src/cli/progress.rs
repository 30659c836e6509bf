//! The progress bar, which is drawn only on a terminal.

use agewright_experiments::{Moment, Observer};
use indicatif::{ProgressBar, ProgressStyle};

use super::terminal::{progress_bar, tell};

const TICKS: u64 = 1000;

pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        Self(progress_bar())
    }

    fn set_template(&self, template: &str) {
        self.0.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
    }
}

impl Observer for Progress {
    fn observe(&mut self, moment: &Moment<'_>) {
        if self.0.is_hidden() {
            return;
        }
        if self.0.length().is_none() {
            self.set_template(match moment.fraction() {
                Some(_) => "{bar:30} {percent:>3}%  {eta} left  {wide_msg}",
                None => "{spinner} {elapsed}  {wide_msg}",
            });
            self.0.set_length(TICKS);
        }
        let mut message = match moment.time() {
            Some(time) => format!("time {time:.1}"),
            None => format!("step {}", moment.step()),
        };
        let first = (moment.samples.last())
            .and_then(|sample| moment.metrics().next().zip(*sample.values.first()?));
        message.extend(first.map(|(name, value)| format!("  {} {value:.5e}", name.escape_debug())));
        self.0.set_message(message);
        self.0
            .set_position((moment.fraction().unwrap_or(0.0) * TICKS as f64) as u64);
    }

    fn note(&mut self, message: &str) {
        tell(message);
    }

    fn warn(&mut self, message: &str) {
        tell(&format!("warning: {message}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
