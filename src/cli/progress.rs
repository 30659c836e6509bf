//! The progress bar, which is drawn only on a terminal.

use agewright_experiments::{Moment, Observer};
use console::{Term, measure_text_width};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::terminal::{progress_bar, tell, warn};

const TICKS: u64 = 1000;

pub(super) struct Progress {
    bar: ProgressBar,
    /// The first metric with its latest value.
    metric: Option<String>,
}

impl Progress {
    pub fn new() -> Self {
        Self {
            bar: progress_bar(),
            metric: None,
        }
    }
}

impl Observer for Progress {
    fn observe(&mut self, moment: &Moment<'_>) {
        if self.bar.is_hidden() {
            return;
        }
        let is_shown = |name: &str| name == "time" && moment.time().is_some();
        if let Some((at, name)) = moment
            .metrics()
            .enumerate()
            .find(|(_, name)| !is_shown(name))
            && let Some(value) = moment.samples.iter().rev().find_map(|row| row.values[at])
        {
            self.metric = Some(format!("{} {value:.5e}", name.escape_debug()));
        }
        let columns = usize::from(Term::stderr().size().1);
        let (picture, width, mut parts) = match moment.fraction() {
            Some(fraction) => {
                let (width, left) = ((columns / 4).min(30), HumanDuration(self.bar.eta()));
                let parts = [
                    format!("{:>3.0}%", 100.0 * fraction),
                    format!("{left:#} left"),
                ];
                (format!("{{bar:{width}}}"), width, parts.to_vec())
            }
            None => {
                let elapsed = format!("{:#}", HumanDuration(self.bar.elapsed()));
                ("{spinner}".to_owned(), 1, vec![elapsed])
            }
        };
        parts.push(match moment.time() {
            Some(time) => format!("time {time:.1}"),
            None => format!("step {}", moment.step()),
        });
        parts.extend(self.metric.clone());
        if let Ok(style) = ProgressStyle::with_template(&format!("{picture} {{msg}}")) {
            self.bar.set_style(style);
        }
        self.bar
            .set_message(fitted(&parts, columns.saturating_sub(width + 1)));
        self.bar.update(|state| {
            state.set_len(TICKS);
            state.set_pos((moment.fraction().unwrap_or(0.0) * TICKS as f64) as u64);
        });
    }

    fn note(&mut self, message: &str) {
        tell(message);
    }

    fn print(&mut self, line: &str) {
        tell(line);
    }

    fn warn(&mut self, message: &str) {
        warn(message);
    }
}

/// As many whole `parts` as fit in `room` columns: a number that is cut reads as another.
fn fitted(parts: &[String], room: usize) -> String {
    let lines = (0..=parts.len())
        .rev()
        .map(|count| parts[..count].join("  "));
    (lines
        .into_iter()
        .find(|line| measure_text_width(line) <= room))
    .unwrap_or_default()
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_whole_or_absent() {
        let parts = ["step 120", "best_fitness 3.75616e-5"].map(String::from);
        assert_eq!(fitted(&parts, 33), "step 120  best_fitness 3.75616e-5");
        assert_eq!(fitted(&parts, 32), "step 120");
        assert_eq!(fitted(&parts, 7), "");
    }
}
