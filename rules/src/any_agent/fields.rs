//! The `Field`s inside the definitions of such agents: their columns, and their first values.

use std::any::Any;
use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use agewright_agents::{
    AddedFields, AddedStorage, AgentField, Aggregate, Context, Decoder, Encoder, Failure,
    FieldType, Kind, Kinds, Storage, Table,
};
use agewright_config_model::memory;
use agewright_container::{Fault, Wired};
use agewright_expression::Compiler;

use super::names::AgentNames;
use super::runner::{AgentPlace, AgentScript, Living};
use crate::rule::{compile_for_hosts, form_for};
use crate::{Columns, Composer, Field, Mode, Slot};

type ByKind<T> = Vec<(Kind, T)>;

const FIELDS: &str = "the fields of the agents";

/// The fields of all definitions whose agents can meet. Each of them has all.
pub(super) struct Declared {
    pub slots: Arc<[Slot]>,
    fields: Vec<(Kind, Arc<Field>)>,
    /// For each definition, the script for its first values in each kind of aggregate.
    scripts: OnceLock<ByKind<ByKind<AgentScript>>>,
}

impl AgentField for Field {
    fn join(
        &self,
        all: &[(Kind, Wired<dyn AgentField>)],
        own: &dyn Storage,
    ) -> Result<Arc<dyn AddedFields>, Fault> {
        let (mut slots, mut fields, taken) = (Vec::<Slot>::new(), Vec::new(), own.fields());
        for (kind, field) in all {
            let Ok(field) = (field.component() as Arc<dyn Any + Send + Sync>).downcast::<Field>()
            else {
                continue;
            };
            let first = slots.last().map_or(0, |last| last.columns.end);
            let slot = Slot::new(&field.declaration, &[], first)?;
            let refuse = |message: String| Fault::new(message).at(field.declaration.site.span());
            if taken.iter().any(|(name, _)| *name == slot.name)
                || ["self", "step", "time", "nobody"].contains(&slot.name.as_str())
            {
                return Err(refuse(format!("these agents have `{}` already", slot.name))
                    .help("choose another name"));
            }
            match slots.iter().find(|other| other.name == slot.name) {
                None => slots.push(slot),
                Some(other) if other.shape == slot.shape => {}
                Some(other) => {
                    let message = format!(
                        "`{}` has another type in a definition whose agents can meet these: {}",
                        slot.name, other.kind
                    );
                    return Err(refuse(message));
                }
            }
            fields.push((*kind, field));
        }
        Ok(Arc::new(Declared {
            slots: slots.into(),
            fields,
            scripts: OnceLock::new(),
        }))
    }
}

impl Declared {
    /// Each field takes the `initial` of the definition itself, or else that of the first which declares it.
    fn compile(
        &self,
        kind: Kind,
        aggregate: Option<Kind>,
        kinds: &Kinds,
    ) -> Result<AgentScript, Fault> {
        let (names, site) = (
            Rc::new(AgentNames::new(kind, kinds)?),
            kinds.agent(kind).site(),
        );
        let mut rule = Composer::new(
            names.clone(),
            AgentNames::guests(kind, aggregate, kinds),
            Mode::InTurn,
            site,
        )?;
        for (at, slot) in self.slots.iter().enumerate() {
            let mut named = self
                .fields
                .iter()
                .filter(|(_, field)| field.declaration.site.name() == Some(&slot.name));
            let field = named
                .clone()
                .find(|(other, _)| *other == kind)
                .or(named.next());
            if let Some(initial) = field.and_then(|(_, field)| field.declaration.initial.as_ref()) {
                names.unset_from.set(at);
                let value = rule.value(initial, slot.kind)?;
                names.write(&slot.name, &crate::Change::to(value), &mut rule);
            }
        }
        Ok(names.finish(rule))
    }
}

impl AddedFields for Declared {
    fn shape(&self) -> String {
        format!("{:?}", self.slots)
    }

    fn starts_from(&self, names: &[&str]) -> bool {
        let initials = self
            .fields
            .iter()
            .filter_map(|(_, field)| field.declaration.initial.as_ref());
        let mut used = initials.flat_map(|initial| Compiler::names_in(initial.as_str()));
        used.any(|name| name.split('.').any(|part| names.contains(&part)))
    }

    fn storage(&self) -> Box<dyn AddedStorage> {
        let width = self.slots.last().map_or(0, |last| last.columns.end);
        Box::new(FieldColumns {
            columns: Columns::new(&self.slots, 0..width),
            slots: self.slots.clone(),
        })
    }

    fn bind(&self, sharing: &[Kind], kinds: &Kinds) -> Result<(), Fault> {
        let mut scripts = Vec::new();
        for &kind in sharing {
            let forms = compile_for_hosts(kind, kinds, |host| self.compile(kind, host, kinds))?;
            scripts.push((kind, forms));
        }
        self.scripts.get_or_init(|| scripts);
        Ok(())
    }

    fn start(
        &self,
        aggregate: &mut Aggregate,
        table: usize,
        rows: Range<usize>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if rows.is_empty() {
            return Ok(());
        }
        let (own, host) = (aggregate.tables()[table].kind(rows.start), aggregate.kind());
        if let Some(Columns { numbers, lists, .. }) =
            columns_mut(&mut aggregate.tables_mut()[table])
        {
            self.slots
                .iter()
                .try_for_each(|slot| slot.extend(numbers, lists, rows.len(), FIELDS))?;
        }
        let scripts = self.scripts.get().expect("the kernel calls `bind`");
        let mut place = AgentPlace {
            aggregate,
            table,
            surroundings: None,
        };
        form_for(form_for(scripts, own).as_slice(), host).run(
            &mut place,
            &mut Living(rows),
            context,
        )
    }
}

struct FieldColumns {
    slots: Arc<[Slot]>,
    columns: Columns,
}

#[inline]
pub(super) fn columns(table: &Table) -> Option<&Columns> {
    let declared: &dyn Any = table.storage().added()?.declared.as_deref()?;
    declared
        .downcast_ref::<FieldColumns>()
        .map(|added| &added.columns)
}

#[inline]
pub(super) fn columns_mut(table: &mut Table) -> Option<&mut Columns> {
    columns_in(table.added_mut()?.declared.as_deref_mut()?)
}

#[inline]
pub(super) fn columns_in(declared: &mut dyn Any) -> Option<&mut Columns> {
    declared
        .downcast_mut::<FieldColumns>()
        .map(|added| &mut added.columns)
}

impl Storage for FieldColumns {
    fn fields(&self) -> Vec<(Cow<'static, str>, bool)> {
        self.slots
            .iter()
            .map(|slot| (slot.name.clone().into(), slot.shape.is_number()))
            .collect()
    }

    fn read(&self, field: usize, row: usize, values: &mut Vec<f64>) {
        let slot = &self.slots[field];
        self.columns
            .read(&slot.shape, slot.columns.start, row, values);
    }

    fn words(&self, field: usize) -> &[String] {
        self.slots[field].words()
    }

    fn field_type(&self, field: usize) -> Option<FieldType> {
        self.slots[field].field_type()
    }

    fn remove(&mut self, rows: &[usize]) {
        self.columns.remove(rows);
    }

    fn transfer(&mut self, row: usize, other: &mut dyn Storage) {
        let other: &mut Self = (other as &mut dyn Any)
            .downcast_mut()
            .expect("tables of one layout hold one type");
        self.columns.transfer(row, &mut other.columns);
    }

    fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        self.columns.save(encoder)
    }

    fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        self.columns.load(rows, decoder)
    }
}

impl AddedStorage for FieldColumns {
    fn count(&self) -> usize {
        self.slots.len()
    }

    fn copy(&mut self, row: usize) -> Result<(), Failure> {
        let Columns {
            numbers,
            lists,
            listed,
        } = &mut self.columns;
        for column in numbers {
            memory::reserve(column, 1, FIELDS)?;
            column.push(column[row]);
        }
        for &column in &*listed {
            let column = &mut lists[column];
            memory::claim::<f64>(column[row].len(), FIELDS)?;
            memory::reserve(column, 1, FIELDS)?;
            column.push(column[row].clone());
        }
        Ok(())
    }
}
