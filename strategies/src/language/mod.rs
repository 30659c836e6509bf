//! Evolution in the rule language: what rules know of individuals, and the operators that are written as formulas.

mod changes;
mod formula;
pub mod improve;
mod meetings;
mod names;
pub mod operators;
mod queries;
mod roles;
mod support;

pub use formula::RoleFormula;
pub(crate) use formula::{ScriptsByHost, owners};
pub(crate) use meetings::{MeetingRules, Meetings};
pub(crate) use roles::{
    choose_parents, compile_fight, compile_pairing, compile_selection, first_wins, form_pairs,
};
pub(crate) use support::GivenGenes;
