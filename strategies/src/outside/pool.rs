//! The processes of one outside program.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use agewright_agents::Failure;
use agewright_container::Component;

use super::process::Process;
use super::program::Program;

/// The members of a component that puts questions to an outside program. Take them in with `#[flatten]`.
///
/// It keeps one process for each thread that asks at the same time.
#[derive(Component)]
#[component(part)]
pub struct Pool {
    #[flatten]
    program: Program,
    idle: Mutex<Vec<Process>>,
    /// The first failure, which spares the questions under way a time-out each.
    failure: OnceLock<Failure>,
}

impl Pool {
    /// Sends `question` as a line, and gives what `read` makes of the line that comes back.
    ///
    /// An error of `read` ends the sentence "it answered so, which …". Every failure shows the program's standard error.
    pub fn ask<T>(
        &self,
        question: &str,
        read: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Failure> {
        if let Some(failure) = self.failure.get() {
            return Err(failure.clone());
        }
        let idle = self.idle().pop();
        let asked = idle
            .map_or_else(|| self.program.start(), Ok)
            .and_then(|mut process| {
                process
                    .ask(question, read)
                    .inspect(|_| self.idle().push(process))
            });
        asked.map_err(|failure| self.failure.get_or_init(|| failure).clone())
    }

    /// Ends the processes. Call it from the component's `finish`.
    pub fn close(&self) {
        self.idle().clear();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
