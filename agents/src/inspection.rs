//! What one agent or one place holds, for the live view.

use crate::{Address, Aggregate, Failure, Run};

/// What is asked about.
#[derive(Clone, Copy)]
pub enum Inspected {
    /// An agent.
    Agent(Address),
    /// Whatever lies at a point of a [`Picture`](crate::Picture).
    Point([f64; 2]),
}

/// The value of a field.
pub enum FieldValue {
    /// A number, or those of a vector or a list.
    Numbers(Vec<f64>),
    /// A word of an enumeration, `true` or `false`.
    Word(String),
    /// Other agents. There are none for `nobody`.
    Agents(Vec<Address>),
}

/// An agent, a place or a world, as it is now.
#[derive(Default)]
pub struct Inspection {
    /// What it is, such as its species.
    pub name: String,
    /// Where its picture shows it.
    pub position: Option<[f64; 2]>,
    /// Its fields.
    pub fields: Vec<(String, FieldValue)>,
    /// The agents at a place.
    pub occupants: Vec<Address>,
    /// Whether it is a place that holds at most one agent.
    pub is_exclusive: bool,
}

impl Run {
    /// The first aggregate, at any depth, of which `is_wanted` holds.
    #[doc(hidden)]
    pub fn find_aggregate(&self, is_wanted: impl Fn(&Aggregate) -> bool) -> Option<&Aggregate> {
        let mut found = None;
        self.workplaces().iter().find_map(|workplace| {
            let searched = workplace.root().try_each(&mut |aggregate| {
                found = found.or_else(|| is_wanted(aggregate).then_some(aggregate));
                Ok(())
            });
            searched.ok().and(found)
        })
    }

    /// What the [processes](crate::Process) of `aggregate` know of `subject`.
    #[doc(hidden)]
    pub fn inspect(
        &self,
        aggregate: &Aggregate,
        subject: Inspected,
    ) -> Result<Option<Inspection>, Failure> {
        let mut processes = self.model().kinds().processes(aggregate.kind()).iter();
        processes
            .find_map(|process| process.inspect(aggregate, self.step(), subject).transpose())
            .transpose()
    }
}
