//! Routines that need neither a host nor a machine.

use super::{Code, Op, Register, canonical};
use crate::Random;

/// What a routine stores, if that is a constant or one draw with constant parameters, and it does nothing else.
#[derive(Clone, Copy, Debug)]
pub struct SingleValue {
    draw: fn(&mut Random, [f64; 3]) -> f64,
    parameters: [f64; 3],
}

impl SingleValue {
    pub(super) fn of(code: &Code) -> Option<Self> {
        let constant = |register: Register| {
            let found = code.constants.iter().find(|(other, _)| *other == register);
            found.map(|&(_, value)| value)
        };
        match code.ops[..] {
            [Op::Store(_, _, value)] => Some(Self {
                draw: |_, [value, ..]| value,
                parameters: [constant(value)?; 3],
            }),
            // With no instruction before it, an argument that is no constant is one that the draw does not use.
            [Op::Draw(to, arguments, draw), Op::Store(_, _, value)] if to == value => Some(Self {
                draw,
                parameters: arguments.map(|argument| constant(argument).unwrap_or(0.0)),
            }),
            _ => None,
        }
    }

    /// That of one run.
    #[inline]
    pub fn value(&self, random: &mut Random) -> f64 {
        canonical((self.draw)(random, self.parameters))
    }
}
