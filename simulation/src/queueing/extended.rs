//! Room for new state in an old encoding.

use serde::{Deserialize, Serialize};

/// Two options, which are stored as the first alone would be while the second is `None`.
#[derive(Serialize, Deserialize)]
pub(crate) enum Extended<A, B> {
    None,
    Some(A),
    Both(Option<A>, B),
}

impl<A, B> Extended<A, B> {
    pub fn new(old: Option<A>, new: Option<B>) -> Self {
        match (old, new) {
            (None, None) => Self::None,
            (Some(old), None) => Self::Some(old),
            (old, Some(new)) => Self::Both(old, new),
        }
    }

    pub fn split(self) -> (Option<A>, Option<B>) {
        match self {
            Self::None => (None, None),
            Self::Some(old) => (Some(old), None),
            Self::Both(old, new) => (old, Some(new)),
        }
    }
}
