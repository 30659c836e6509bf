//! Fields that a configuration adds to agents whose state is written in Rust.
//!
//! The kernel keeps them beside that state through births, migrations and checkpoints. The rule language gives them
//! their meaning.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use agewright_config_model::Text;
use agewright_container::{Fault, Site, Wired};
use agewright_expression::{Compiler, Definition};

use crate::{AGE, Ability, AddedColumns, Aggregate, Context, Failure, Kind, Kinds, Storage};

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

    /// Whether the first value of any of them is worked out from one of these names.
    fn starts_from(&self, names: &[&str]) -> bool;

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
    /// How many fields it holds.
    fn count(&self) -> usize;

    /// Appends a copy of a row, for a child.
    fn copy(&mut self, row: usize) -> Result<(), Failure>;
}

/// Agents that have just been created, and whose added fields have no values yet.
pub struct Newborns<'a> {
    /// Their aggregate.
    pub aggregate: &'a mut Aggregate,
    /// Their table in it.
    pub table: usize,
    /// Their rows.
    pub rows: Range<usize>,
    /// Those fields.
    pub fields: Option<&'a dyn AddedFields>,
}

impl<'a> Newborns<'a> {
    pub(crate) fn new(
        aggregate: &'a mut Aggregate,
        table: usize,
        rows: Range<usize>,
        kinds: &'a Kinds,
    ) -> Self {
        let fields = kinds.added_fields(aggregate.tables[table].first_kind());
        Self {
            fields: fields.map(Arc::as_ref),
            aggregate,
            table,
            rows,
        }
    }

    /// Gives the fields their first values. It must be called once.
    pub fn start_fields(&mut self, context: &mut Context) -> Result<(), Failure> {
        (self.fields.iter()).try_for_each(|fields| {
            fields.start(self.aggregate, self.table, self.rows.clone(), context)
        })
    }
}

/// Whether the agents of a table hold their ages. They do if anything reads them, so that other runs keep their state.
#[derive(Clone, Default)]
pub struct AgeSwitch {
    own: Arc<AtomicBool>,
    /// That of all tables together.
    any: Arc<AtomicBool>,
}

impl AgeSwitch {
    pub(super) fn for_layouts(count: usize) -> Vec<Self> {
        let any = Arc::<AtomicBool>::default();
        Vec::from_iter((0..count).map(|_| Self {
            own: Arc::default(),
            any: any.clone(),
        }))
    }

    /// Has them held. It can be called only while wiring.
    pub fn turn_on(&self) {
        self.own.store(true, Ordering::Relaxed);
        self.any.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_on(&self) -> bool {
        self.own.load(Ordering::Relaxed)
    }

    #[inline]
    pub(crate) fn is_any_on(&self) -> bool {
        self.any.load(Ordering::Relaxed)
    }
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
        let is_first = |&kind: &Kind| self.sharing(kind)[0].0 == kind;
        self.all().filter(is_first).try_for_each(|first| {
            let sharing = self.sharing(first).iter().map(|&(kind, _)| kind);
            let sharing = Vec::from_iter(sharing.filter(|&kind| !self.is_root(kind)));
            (self.added_fields(first).iter()).try_for_each(|added| added.bind(&sharing, self))
        })
    }

    /// What gives the agents of `kind` the field `age`. None if they cannot have it, or have one of their own.
    #[doc(hidden)]
    pub fn age_switch(&self, kind: Kind) -> Option<&AgeSwitch> {
        let (switch, mut storage) = (&self.ages[self.layout(kind)], self.storage(kind));
        let is_free = switch.is_on() || storage.fields().iter().all(|(name, _)| name != AGE);
        let holds_fields = storage.added_mut().is_some()
            && self.agent(kind).refusal(Ability::HoldFields).is_none();
        (is_free && holds_fields).then_some(switch)
    }

    /// Gives `age` to the agents of `candidates`, if one of `texts` names it and nothing else gives it a meaning.
    pub(crate) fn provide_age<'t>(
        &self,
        candidates: &[Kind],
        site: &Site,
        texts: impl IntoIterator<Item = &'t Text>,
    ) {
        let is_named = texts
            .into_iter()
            .any(|text| Compiler::names_in(text.as_str()).contains(&AGE));
        if !is_named || !site.visible::<dyn Definition>(Some(AGE)).is_empty() {
            return;
        }
        let has_own = |&kind: &Kind| {
            self.age_switch(kind).is_none()
                && self
                    .storage(kind)
                    .fields()
                    .iter()
                    .any(|(name, _)| name == AGE)
        };
        if candidates.iter().any(has_own) {
            return;
        }
        // As in any set that is not named, aggregates count only where there are no others.
        let is_plain = |kind: Kind| self.agent(kind).environment().is_none();
        let any_plain = candidates.iter().copied().any(is_plain);
        let chosen = candidates
            .iter()
            .filter(|&&kind| is_plain(kind) || !any_plain);
        chosen
            .filter_map(|&kind| self.age_switch(kind))
            .for_each(AgeSwitch::turn_on);
    }

    /// An empty storage for the agents of `kind`, with their added fields.
    #[doc(hidden)]
    pub fn storage(&self, kind: Kind) -> Box<dyn Storage> {
        let mut storage = self.agent(kind).storage();
        let (declared, is_aged) = (
            self.added_fields(kind),
            self.ages[self.layout(kind)].is_on(),
        );
        if let Some(place) = storage
            .added_mut()
            .filter(|_| declared.is_some() || is_aged)
        {
            *place = Some(Box::new(AddedColumns {
                declared: declared.map(|declared| declared.storage()),
                ages: is_aged.then(Vec::new),
            }));
        }
        storage
    }
}
