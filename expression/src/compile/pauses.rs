//! What the compiler of a [`Coroutine`] needs to know of the values that outlast a pause.

use super::Compiler;
use super::emit::{Place, Term};
use crate::machine::RESUMED_WITH;
use crate::{Coroutine, Type};

impl Compiler {
    /// The numbers that a coroutine is resumed with, which can be [overwritten](Self::overwrite).
    pub fn resumed_with(&mut self) -> [Term; RESUMED_WITH] {
        assert_eq!(self.code.registers, 0, "they are in the first registers");
        std::array::from_fn(|_| self.room(Type::Number, &(0..0)))
    }

    /// The names that are bound, with their values, but for constants.
    pub fn bound_values(&self) -> Vec<(String, Term)> {
        let stored = (self.locals.iter()).filter(|local| local.term.storage().is_some());
        Vec::from_iter(stored.map(|local| (local.name.to_string(), local.term.clone())))
    }
}

impl Term {
    /// Its register or its buffer, and whether that is a buffer.
    fn storage(&self) -> Option<(u32, bool)> {
        match &self.place {
            Place::Register(register) => Some((*register, false)),
            Place::Buffer(lease, _) => Some((**lease as u32, true)),
            Place::Called(called) => Some((*called.list as u32, true)),
            _ => None,
        }
    }
}

impl Coroutine {
    /// Whether a single value or a list is still to be read from an entry on.
    pub fn keeps(&self, entry: usize, term: &Term) -> bool {
        (term.storage()).is_some_and(|(place, is_buffer)| self.keeps_place(entry, place, is_buffer))
    }
}
