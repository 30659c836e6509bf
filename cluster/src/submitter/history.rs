//! What makes a workplace again on any node: its last stored state, and the instructions since.

use bytes::Bytes;

use super::team::MemberId;
use crate::message::{State, Task};

pub(super) struct History {
    /// The first loads a state or makes the first agents; then there is one for each round up to `round`.
    instructions: Vec<Bytes>,
    round: u64,
    host: Option<MemberId>,
    /// The last round that the host has been sent, if any.
    sent: Option<u64>,
}

impl History {
    pub fn new(first: Bytes) -> Self {
        Self {
            instructions: vec![first],
            round: 0,
            host: None,
            sent: None,
        }
    }

    pub fn host(&self) -> Option<MemberId> {
        self.host
    }

    pub fn move_to(&mut self, host: Option<MemberId>) {
        (self.host, self.sent) = (host, None);
    }

    pub fn push(&mut self, instruction: Bytes) {
        self.instructions.push(instruction);
        self.round += 1;
    }

    /// Its present state, if that is stored.
    pub fn state(&self) -> Option<&Bytes> {
        self.instructions
            .first()
            .filter(|_| self.instructions.len() == 1)
    }

    /// Forgets what led to `state`.
    pub fn rebase(&mut self, state: State) {
        let later = self
            .round
            .checked_sub(state.round)
            .map(|later| later as usize);
        if let Some(later) = later.filter(|&later| later < self.instructions.len()) {
            self.instructions
                .splice(..self.instructions.len() - later, [state.bytes]);
        }
    }

    /// What its host has yet to be sent.
    pub fn task(&mut self, workplace: usize, save: bool) -> Task {
        let sent = self.sent.replace(self.round);
        let known = sent.map_or(0, |sent| {
            self.instructions.len() - (self.round - sent) as usize
        });
        Task {
            workplace,
            is_new: sent.is_none(),
            instructions: self.instructions[known..].to_vec(),
            round: self.round,
            save,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_host_gets_the_last_state_and_what_came_after() {
        let sent = |history: &mut History| history.task(0, false).instructions.concat();
        let mut history = History::new("0".into());
        history.push("a".into());
        assert_eq!(sent(&mut history), b"0a");
        history.push("b".into());
        assert_eq!(sent(&mut history), b"b");
        history.push("c".into());
        let state = |round, bytes: &'static str| State {
            workplace: 0,
            round,
            bytes: bytes.into(),
        };
        history.rebase(state(2, "2"));
        history.rebase(state(1, "too old"));
        history.rebase(state(4, "too new"));
        assert_eq!((sent(&mut history), history.state()), (b"c".to_vec(), None));
        history.move_to(Some(1));
        assert_eq!(sent(&mut history), b"2c");
        history.rebase(state(3, "3"));
        assert_eq!(
            (sent(&mut history), history.state()),
            (vec![], Some(&"3".into()))
        );
    }
}
