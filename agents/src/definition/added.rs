//! Fields that a configuration adds to agents whose state is written in Rust.
//!
//! The kernel keeps them beside that state through births, migrations and checkpoints. The rule language gives them
//! their meaning.

use std::any::Any;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use agewright_container::{Fault, Wired};

use crate::{Aggregate, Context, Failure, Kind, Kinds, Storage};

/// The declaration of one, inside the definition of the agents.
pub trait AgentField: Any + Send + Sync {
    /// The fields of all definitions that share a table, of which this is one. `own` is their storage in Rust.
    fn join(
        &self,
        all: &[(Kind, Wired<dyn AgentField>)],
        own: &dyn Storage,
    ) -> Result<Arc<dyn AddedFields>, Fault>;
}

/// The added fields of the definitions that share a table.
pub trait AddedFields: Any + Send + Sync {
    /// Differs between two of which one cannot take over the other's state.
    fn shape(&self) -> String;

    /// An empty storage for them.
    fn storage(&self) -> Box<dyn AddedStorage>;

    /// Called while wiring, after the processes are bound, with those definitions.
    fn bind(&self, sharing: &[Kind], kinds: &Kinds) -> Result<(), Fault>;

    /// Appends their first values for `rows` of the table `table`, which have their state in Rust already.
    fn start(
        &self,
        aggregate: &mut Aggregate,
        table: usize,
        rows: Range<usize>,
        context: &mut Context,
    ) -> Result<(), Failure>;
}

/// Their values in one table.
pub trait AddedStorage: Storage {
    /// Appends a copy of a row, for a child.
    fn copy(&mut self, row: usize) -> Result<(), Failure>;
}

/// What only some of those who have rules can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ability {
    /// Hold fields that are declared inside its definition.
    HoldFields,
    /// Send a message.
    Send,
    /// Take messages from an inbox.
    Receive,
    /// Hold, wait and travel under an event scheduler.
    Wait,
    /// Ask why it was woken.
    Wake,
    /// Go to another aggregate.
    Migrate,
    /// Leave the run.
    Die,
}

impl Kinds {
    /// By layout, the fields that are added to its definitions.
    pub(super) fn join_fields(
        &self,
        layouts: usize,
    ) -> Result<Vec<Option<Arc<dyn AddedFields>>>, Fault> {
        let mut declared = vec![Vec::new(); layouts];
        for kind in self
            .all()
            .filter(|&kind| !self.agent(kind).injects_fields())
        {
            let agent = self.agent(kind);
            for factory in agent.site().attached::<dyn AgentField>() {
                if let Some(reason) = agent.refusal(Ability::HoldFields) {
                    let fault =
                        Fault::new(format!("a `{}` cannot hold fields", agent.site().class()));
                    return Err(fault.at(factory.site().span()).help(reason));
                }
                declared[self.layout(kind)].push((kind, factory.make()?));
            }
        }
        let join = |all: &Vec<(Kind, Wired<dyn AgentField>)>| {
            let first = all.first();
            first
                .map(|(kind, field)| field.join(all, &*self.agent(*kind).storage()))
                .transpose()
        };
        declared.iter().map(join).collect()
    }

    pub(super) fn bind_fields(&self) -> Result<(), Fault> {
        let mut sharing: HashMap<usize, Vec<Kind>> = HashMap::new();
        for kind in self
            .all()
            .filter(|&kind| self.added_fields(kind).is_some() && !self.is_root(kind))
        {
            sharing.entry(self.layout(kind)).or_default().push(kind);
        }
        self.all().try_for_each(|kind| {
            match self
                .added_fields(kind)
                .zip(sharing.remove(&self.layout(kind)))
            {
                Some((added, sharing)) => added.bind(&sharing, self),
                None => Ok(()),
            }
        })
    }

    /// An empty storage for the agents of `kind`, with their added fields.
    #[doc(hidden)]
    pub fn storage(&self, kind: Kind) -> Box<dyn Storage> {
        let mut storage = self.agent(kind).storage();
        if let Some((place, added)) = storage.added_mut().zip(self.added_fields(kind)) {
            *place = Some(added.storage());
        }
        storage
    }
}
