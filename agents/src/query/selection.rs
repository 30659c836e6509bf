//! An expression over a set of agents, as probes and queries write it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::OnceLock;

use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Definition, Error, Program, Scope, Type};

use super::pooled::Poolable;
use super::split::Split;
use super::{SELECTED, Selector};
use crate::{Expression, Failure, Kind, Kinds, Table};

/// The members that filter, select and aggregate.
#[derive(Component, Clone)]
#[component(part)]
pub(crate) struct Selection {
    #[site]
    site: Site,
    /// The result. Each field is a vector over the agents; `n` is their number, and `step` the steps done.
    #[property]
    pub value: Text,
    /// A condition on one agent's fields. Only the agents for which it holds are in the set.
    #[property(name = "where")]
    filter: Option<Text>,
    /// A number from one agent's fields, such as `norm(genes)`. The `value` sees these as the vector `each`.
    #[property]
    each: Option<Text>,
    /// The names or classes of the agents' definitions. Without it, all that have the fields which are used.
    #[property]
    agents: Option<Vec<Text>>,
    prepared: OnceLock<Prepared>,
}

/// The variables of every expression are `n`, `step`, `each` and then the fields.
const N: usize = 0;
const STEP: usize = 1;
const EACH: usize = 2;
const FIRST_FIELD: usize = 3;

#[derive(Clone)]
struct Prepared {
    value: Expression,
    filter: Option<Expression>,
    each: Option<Expression>,
    split: Option<Split>,
    variables: usize,
    /// The variables that `value` reads as vectors over the agents.
    columns: Vec<usize>,
    /// The kinds in the set, each with the variable and the place in its storage of every field that is used.
    readers: Vec<(Kind, Vec<(usize, usize)>)>,
}

/// The fields of one kind by name: each one's place, and whether it is a single number.
type Fields = BTreeMap<String, (usize, bool)>;

fn fields_of(kind: Kind, kinds: &Kinds) -> Fields {
    let fields = kinds.storage(kind).fields().into_iter().enumerate();
    fields
        .map(|(place, (name, is_number))| (name.into_owned(), (place, is_number)))
        .collect()
}

/// A boolean is as good as a number: it counts as 0 or 1.
pub(super) fn compile_single(scope: &Scope, text: &str) -> Result<Program, Error> {
    scope
        .compile_as(text, Type::Boolean)
        .or_else(|_| scope.compile_as(text, Type::Number))
}

impl Selection {
    /// Equal only for selections that ask the same.
    pub fn description(&self) -> String {
        let agents = Vec::from_iter(self.agents.iter().flatten().map(Text::as_str));
        let defined: String = self
            .definitions()
            .iter()
            .map(|id| format!(" with {id}"))
            .collect();
        format!(
            "{} of {agents:?} by {:?}{defined}",
            self.value,
            [&self.filter, &self.each].map(|text| text.as_ref().map(Text::as_str))
        )
    }

    /// The functions and the data that its expressions may name.
    fn definitions(&self) -> Vec<usize> {
        let texts = || {
            [Some(&self.value), self.filter.as_ref(), self.each.as_ref()]
                .into_iter()
                .flatten()
        };
        let visible = self.site.visible::<dyn Definition>(None);
        let named = visible
            .iter()
            .filter(|found| texts().any(|text| text.as_str().contains(found.site().label())));
        named.map(|found| found.site().id()).collect()
    }

    fn candidates(&self, kinds: &Kinds) -> Result<Vec<Kind>, Fault> {
        let mut wanted = Vec::new();
        for name in self.agents.iter().flatten() {
            let named = kinds.named(name)?;
            if named.iter().all(|&kind| kinds.is_root(kind)) {
                let fault = Fault::new(format!("`{name}` is a workplace, which has no fields"));
                return Err(fault.at(name.span()).help("name the agents inside it"));
            }
            wanted.extend(named);
        }
        let is_wanted = |kind| self.agents.is_none() || wanted.contains(&kind);
        let all = kinds.all();
        Ok(all
            .filter(|&kind| is_wanted(kind) && !kinds.is_root(kind))
            .collect())
    }

    /// `value`, `where` and `each`, given each field's name and whether it is a single number.
    fn compile(
        &self,
        fields: &[(&str, bool)],
    ) -> Result<(Expression, Option<Expression>, Option<Expression>), Fault> {
        let mut of_all = crate::scope_at(&self.site);
        let mut of_one = of_all.clone();
        of_all.variable("n", Type::Number);
        of_all.variable("step", Type::Number);
        of_one.reserve();
        of_one.variable("step", Type::Number);
        of_one.reserve();
        match self.each {
            Some(_) => of_all.variable("each", Type::Numbers(None)),
            None => of_all.reserve(),
        };
        for &(name, is_number) in fields {
            of_all.variable(name, Type::Numbers(None));
            of_one.variable(
                name,
                if is_number {
                    Type::Number
                } else {
                    Type::Numbers(None)
                },
            );
        }
        let filter = self
            .filter
            .as_ref()
            .map(|text| Expression::new(text, |text| of_one.compile_as(text, Type::Boolean)));
        let each = self
            .each
            .as_ref()
            .map(|text| Expression::new(text, |text| compile_single(&of_one, text)));
        let value = Expression::new(&self.value, |text| compile_single(&of_all, text))?;
        let used = value
            .variables()
            .iter()
            .filter_map(|variable| variable.index().checked_sub(FIRST_FIELD));
        if let Some((name, _)) = used
            .map(|field| fields[field])
            .find(|(_, is_number)| !is_number)
        {
            let fault = Fault::new(format!("`{name}` is several numbers for each agent"))
                .at(self.value.span());
            return Err(fault.help(format!(
                "make one of them in `each`, as in each=\"norm({name})\" value=\"mean(each)\""
            )));
        }
        if let Some(text) = &self.each
            && !value
                .variables()
                .iter()
                .any(|variable| variable.index() == EACH)
        {
            let fault = Fault::new("the `value` does not use `each`").at(text.span());
            return Err(fault.help("reduce it there, as in value=\"mean(each)\""));
        }
        Ok((value, filter.transpose()?, each.transpose()?))
    }

    fn prepared(&self) -> &Prepared {
        self.prepared
            .get()
            .expect("the kernel calls `prepare` while wiring")
    }
}

impl Prepared {
    /// Whether the agent in `row` is in the set. If so, `one` holds its variables.
    fn select(&self, table: &Table, row: usize, one: &mut Vec<Vec<f64>>) -> Result<bool, Failure> {
        let Some((_, fields)) = self
            .readers
            .iter()
            .find(|(kind, _)| *kind == table.kind(row))
        else {
            return Ok(false);
        };
        for &(variable, field) in fields {
            one[variable].clear();
            table.storage().read(field, row, &mut one[variable]);
        }
        let number = |expression: &Expression| {
            expression
                .number(&*one)
                .map_err(|error| expression.failure(error).of_agent(table.address(row)))
        };
        if self.filter.as_ref().map(number).transpose()? == Some(0.0) {
            return Ok(false);
        }
        one[EACH][0] = self
            .each
            .as_ref()
            .map(number)
            .transpose()?
            .unwrap_or_default();
        Ok(true)
    }
}

impl Selector for Selection {
    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        let candidates = self.candidates(kinds)?;
        kinds.provide_age(
            &candidates,
            &self.site,
            [&self.value]
                .into_iter()
                .chain(&self.filter)
                .chain(&self.each),
        );
        let candidates: Vec<(Kind, Fields)> = candidates
            .into_iter()
            .map(|kind| (kind, fields_of(kind, kinds)))
            .collect();
        let mut shapes = BTreeMap::new();
        for (name, (_, is_number)) in candidates.iter().flat_map(|(_, fields)| fields) {
            *shapes.entry(name.as_str()).or_insert(true) &= is_number;
        }
        let fields = Vec::from_iter(shapes);
        let (value, filter, each) = self.compile(&fields)?;
        let named = |expression: &Expression| {
            Vec::from_iter(
                expression
                    .variables()
                    .iter()
                    .map(|variable| variable.index()),
            )
        };
        let used: BTreeSet<usize> = [&value]
            .into_iter()
            .chain(&filter)
            .chain(&each)
            .flat_map(named)
            .collect();
        let used = Vec::from_iter(
            used.range(FIRST_FIELD..)
                .map(|&variable| (variable, fields[variable - FIRST_FIELD].0)),
        );
        let mut readers = Vec::new();
        for (kind, own) in &candidates {
            let agent = kinds.agent(*kind);
            match used.iter().find(|(_, name)| !own.contains_key(*name)) {
                Some((_, name)) if self.agents.is_some() => {
                    return Err(Fault::new(format!(
                        "`{}` has no field `{name}`",
                        agent.site().label()
                    )));
                }
                Some(_) => {}
                // With nothing to choose by, `n` is the population, in which aggregates do not count.
                None if used.is_empty()
                    && self.agents.is_none()
                    && agent.environment().is_some() => {}
                None => readers.push((
                    *kind,
                    used.iter()
                        .map(|&(variable, name)| (variable, own[name].0))
                        .collect(),
                )),
            }
        }
        if readers.is_empty() && !used.is_empty() {
            let names = Vec::from_iter(used.iter().map(|(_, name)| *name));
            return Err(Fault::new(format!(
                "no agent has all of the fields {}",
                names.join(", ")
            )));
        }
        let columns: Vec<usize> = named(&value)
            .into_iter()
            .filter(|&variable| variable >= EACH)
            .collect();
        let name = |&variable: &usize| {
            variable
                .checked_sub(FIRST_FIELD)
                .map_or("each", |field| fields[field].0)
        };
        let split = Split::new(
            self.value.as_str(),
            &Vec::from_iter(columns.iter().map(name)),
        )
        .filter(|_| self.definitions().is_empty());
        let variables = FIRST_FIELD + fields.len();
        self.prepared.get_or_init(|| Prepared {
            value,
            filter,
            each,
            split,
            variables,
            columns,
            readers,
        });
        Ok(())
    }

    /// A row for each agent of the set: the variables that `value` reads, or a 1 if it reads none.
    fn collect(
        &self,
        table: &Table,
        rows: Range<usize>,
        step: u64,
        values: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        let prepared = self.prepared();
        let mut one = vec![vec![0.0]; prepared.variables];
        one[STEP][0] = step as f64;
        for row in rows {
            if prepared.select(table, row, &mut one)? {
                memory::reserve(values, prepared.columns.len().max(1), SELECTED)?;
                values.extend(prepared.columns.iter().map(|&variable| one[variable][0]));
                values.extend(prepared.columns.is_empty().then_some(1.0));
            }
        }
        Ok(())
    }

    fn poolable(&self) -> Option<&dyn Poolable> {
        Some(self.prepared().split.as_ref()?)
    }

    fn reduce(&self, values: &[f64], step: u64) -> Result<f64, Failure> {
        let Prepared {
            value,
            columns,
            variables,
            ..
        } = self.prepared();
        let mut all = vec![Vec::new(); *variables];
        all[STEP].push(step as f64);
        all[N].push((values.len() / columns.len().max(1)) as f64);
        for (offset, &variable) in columns.iter().enumerate() {
            memory::reserve(&mut all[variable], values.len() / columns.len(), SELECTED)?;
            all[variable].extend(values.iter().skip(offset).step_by(columns.len()));
        }
        value.number(&all).map_err(|error| value.failure(error))
    }
}
