//! Object models in the format of IEEE 1516.2-2010.

mod element;
mod read;
mod types;
mod write;

pub(super) use read::ObjectModel;
pub(super) use types::{compare_types, list_types};
pub(super) use write::{EXCHANGE, check_names, exchange_module, write};

/// The names in a document of the things that objects and interactions each have.
struct Family {
    table: &'static str,
    class: &'static str,
    root: &'static str,
    member: &'static str,
    /// What an error calls a class.
    noun: &'static str,
}

impl Family {
    fn of(is_interaction: bool) -> Self {
        match is_interaction {
            true => Self {
                table: "interactions",
                class: "interactionClass",
                root: "HLAinteractionRoot",
                member: "parameter",
                noun: "interaction class",
            },
            false => Self {
                table: "objects",
                class: "objectClass",
                root: "HLAobjectRoot",
                member: "attribute",
                noun: "object class",
            },
        }
    }
}
