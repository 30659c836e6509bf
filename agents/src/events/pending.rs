//! What a society as a whole can say of its agenda.

use super::agenda::Agenda;
use crate::{Aggregate, Failure};

impl Agenda {
    /// How many events it holds.
    #[doc(hidden)]
    pub fn pending(&self) -> usize {
        self.events.len()
    }

    /// Drops them all. It is for a caller that has counted them, and knows them to be its own alarms.
    #[doc(hidden)]
    pub fn call_off_all(&mut self) {
        self.events = Default::default();
    }
}

impl Aggregate {
    /// Its [number](Agenda::society), if it is a society and it is not its turn.
    #[doc(hidden)]
    pub fn society(&self) -> Result<Option<usize>, Failure> {
        Ok(self.agenda()?.map(Agenda::society))
    }
}
