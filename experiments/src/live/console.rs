//! The last lines that rules have printed.

use std::collections::VecDeque;

use serde_json::{Value, json};

const MOST_LINES: usize = 1000;
const MOST_BYTES: usize = 2000;

#[derive(Default)]
pub(crate) struct Console {
    lines: VecDeque<String>,
    /// How many there have been.
    pub(super) total: usize,
}

impl Console {
    pub fn push(&mut self, line: &str) {
        if self.lines.len() == MOST_LINES {
            self.lines.pop_front();
        }
        let kept = &line[..line.floor_char_boundary(MOST_BYTES)];
        let rest = if kept.len() < line.len() { "…" } else { "" };
        self.lines.push_back(format!("{kept}{rest}"));
        self.total += 1;
    }

    /// Those from number `from` on that it still has.
    pub(super) fn since(&self, from: usize) -> Value {
        let first = self.total - self.lines.len();
        let from = from.clamp(first, self.total);
        let lines = Vec::from_iter(self.lines.iter().skip(from - first));
        json!({"from": from, "total": self.total, "lines": lines})
    }
}
