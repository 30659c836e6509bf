//! Lines that rules print. They are no part of the state.

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use crate::{Address, Context, Failure, Run};

/// One of them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PrintedLine {
    /// The step.
    pub step: u64,
    /// The simulated time, in a society.
    pub time: Option<f64>,
    /// The workplace.
    pub workplace: usize,
    /// The agent whose rule it is.
    pub agent: Option<Address>,
    /// The [`Site::id`](agewright_container::Site::id) of its statement, which is the same in every process.
    pub site: usize,
    /// What it says.
    pub text: String,
}

const LINES: &str = "the printed lines";

impl Context {
    /// Starts a line.
    #[doc(hidden)]
    pub fn print(&mut self, agent: Option<Address>, site: usize) -> Result<(), Failure> {
        memory::reserve(&mut self.printed, 1, LINES)?;
        self.printed.push(PrintedLine {
            step: self.step(),
            time: self.agenda.as_ref().map(|agenda| agenda.now()),
            workplace: self.index,
            agent,
            site,
            text: String::new(),
        });
        Ok(())
    }

    /// Adds to the last line.
    #[doc(hidden)]
    pub fn print_more(&mut self, text: &str) -> Result<(), Failure> {
        memory::claim::<u8>(text.len(), LINES)?;
        self.printed
            .last_mut()
            .into_iter()
            .for_each(|line| line.text += text);
        Ok(())
    }
}

impl Run {
    /// The lines since the last call, by step and then by workplace. So their order is the same on any threads.
    #[doc(hidden)]
    pub fn take_printed(&mut self) -> Vec<PrintedLine> {
        let mut lines = std::mem::take(&mut self.printed);
        self.workplaces
            .iter_mut()
            .for_each(|workplace| lines.append(workplace.printed()));
        lines.sort_by_key(|line| (line.step, line.workplace));
        lines
    }
}
