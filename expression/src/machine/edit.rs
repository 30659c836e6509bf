//! Changes to a vector in place, which are the same for the name of a `Let` and for a field.

use agewright_config_model::memory;

use super::{MAX_LENGTH, canonical, position};

/// A change to a value. Each says what its arguments are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// The new value.
    Set,
    /// What is added, with a number for each item.
    Add,
    /// One number, which is added to each item.
    AddToEach,
    /// An index, and the item's new value.
    SetItem,
    /// An index, and what is added to the item.
    AddItem,
    /// The items to put at the end.
    Append,
    /// The index of the item that goes.
    RemoveAt,
    /// A value. The first item that equals it goes, if there is one.
    RemoveValue,
}

impl Edit {
    /// Makes it, or says why it cannot be made.
    #[inline(never)]
    pub fn apply(self, list: &mut Vec<f64>, arguments: &[f64]) -> Result<(), String> {
        match self {
            Edit::Set | Edit::Append => {
                if self == Edit::Set {
                    list.clear();
                }
                if list.len() + arguments.len() > MAX_LENGTH {
                    return Err(format!(
                        "the list would be longer than the limit of {MAX_LENGTH}"
                    ));
                }
                memory::reserve(list, arguments.len(), "a list")?;
                list.extend(arguments.iter().copied().map(canonical));
            }
            Edit::Add if list.len() != arguments.len() => {
                return Err(format!(
                    "the vectors have different lengths, {} and {}",
                    list.len(),
                    arguments.len()
                ));
            }
            Edit::Add | Edit::AddToEach => {
                let amounts = arguments.iter().cycle();
                (list.iter_mut().zip(amounts))
                    .for_each(|(item, amount)| *item = canonical(*item + amount));
            }
            Edit::SetItem | Edit::AddItem => {
                let at = position(arguments[0], list.len())?;
                list[at] = canonical(if self == Edit::AddItem {
                    list[at] + arguments[1]
                } else {
                    arguments[1]
                });
            }
            Edit::RemoveAt => _ = list.remove(position(arguments[0], list.len())?),
            Edit::RemoveValue => {
                if let Some(at) = list.iter().position(|&item| item == arguments[0]) {
                    list.remove(at);
                }
            }
        }
        Ok(())
    }
}
