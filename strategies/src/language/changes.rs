//! The genes that rules have set, until they are repaired and evaluated at the end of the phase.

use std::any::Any;
use std::sync::Arc;

use agewright_agents::{
    Address, AddressMap, Aggregate, Context, Failure, Fate, Kind, Surroundings, Table,
};
use agewright_config_model::{Span, memory};
use agewright_expression::Edit;
use agewright_rules::{AgentPlace, AgentSupport, Stage, TableRef};

use crate::individual::IndividualType;
use crate::{Individual, Representation};

const CHANGED: &str = "the genes that rules have set";

/// One individual whose genes have been set.
#[derive(Clone, Copy)]
struct Entry {
    table: TableRef,
    handle: f64,
    kind: Kind,
    /// Where the last statement that has set them stands.
    span: Span,
}

struct Changes<R: Representation> {
    entries: Vec<Entry>,
    /// The position of each among them.
    positions: AddressMap<usize>,
    /// For each entry, the genes that its score belongs to, end to end from `starts`.
    earlier: Vec<R::Gene>,
    starts: Vec<usize>,
    numbers: Vec<f64>,
}

impl<R: Representation> Default for Changes<R> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            positions: AddressMap::default(),
            earlier: Vec::new(),
            starts: Vec::new(),
            numbers: Vec::new(),
        }
    }
}

impl<R: Representation> Changes<R> {
    /// Adds an entry, whose earlier genes the caller appends.
    fn add(&mut self, address: Address, entry: Entry, genes: usize) -> Result<(), Failure> {
        memory::reserve(&mut self.earlier, genes, CHANGED)?;
        memory::reserve(&mut self.entries, 1, CHANGED)?;
        self.positions.insert(address, self.entries.len());
        self.entries.push(entry);
        self.starts.push(self.earlier.len());
        Ok(())
    }

    fn restore(&self, position: usize, genes: &mut [R::Gene]) {
        genes.copy_from_slice(&self.earlier[self.starts[position]..][..genes.len()]);
    }
}

pub(super) fn edit_genes<R: Representation>(
    domain: &R::Domain,
    stage: &mut Stage<'_>,
    (place, handle): (TableRef, f64),
    (edit, span): (Edit, Span),
    arguments: &[f64],
) -> Result<(), Failure> {
    let (table, row) = place.locate_mut(stage.tables, handle)?;
    let (address, entry) = (
        table.address(row),
        Entry {
            table: place,
            handle,
            kind: table.kind(row),
            span,
        },
    );
    let genes = &mut Individual::<R>::all(table)[row].genes;
    stage
        .context
        .with_scratch(|changes: &mut Changes<R>, context| {
            if changes.entries.is_empty() {
                context.defer(finish::<R>);
            }
            match changes.positions.get(&address) {
                Some(&position) => changes.entries[position].span = span,
                None => {
                    changes.add(address, entry, genes.len())?;
                    changes.earlier.extend_from_slice(genes);
                }
            }
            let numbers = match edit {
                Edit::Set => arguments,
                edit => {
                    changes.numbers.clear();
                    R::to_numbers(genes, &mut changes.numbers);
                    edit.apply(&mut changes.numbers, arguments)
                        .map_err(|cause| Failure::new(format!("`genes`: {cause}")))?;
                    &changes.numbers
                }
            };
            let read = R::from_numbers(domain, numbers, genes);
            if read.is_err() {
                changes.restore(changes.positions[&address], genes);
            }
            // Past the budget `evaluate` gives NaN, and the genes would be put back in any case.
            read.or_else(|cause| {
                if context.evaluations_left() == 0 {
                    Ok(())
                } else {
                    Err(not_valid(&cause))
                }
            })
        })
}

fn not_valid(cause: &str) -> Failure {
    Failure::new(format!("the genes that this sets are not valid: {cause}"))
}

/// A copy of an individual whose genes are yet to be evaluated must be evaluated too.
pub(super) fn inherit<R: Representation>(
    table: &Table,
    [parent, child]: [usize; 2],
    context: &mut Context,
) {
    context.with_scratch(|changes: &mut Changes<R>, _| {
        let Some(&position) = changes.positions.get(&table.address(parent)) else {
            return;
        };
        let (entry, start) = (changes.entries[position], changes.starts[position]);
        let genes = start
            ..changes
                .starts
                .get(position + 1)
                .copied()
                .unwrap_or(changes.earlier.len());
        let handle = TableRef::handle(TableRef::split(entry.handle).0, child);
        changes
            .add(table.address(child), Entry { handle, ..entry }, genes.len())
            .unwrap_or_else(Failure::raise);
        changes.earlier.extend_from_within(genes);
    })
}

/// The table of some individuals, at the end of a phase in `aggregate`.
pub(super) fn place_of<'a>(
    aggregate: &'a mut Aggregate,
    surroundings: Surroundings<'a>,
    table: TableRef,
    holder: f64,
) -> AgentPlace<'a> {
    let aggregate = match table.is_inside() {
        true => table
            .holder_mut(aggregate.tables_mut(), holder)
            .expect("it was there in this phase"),
        false => aggregate,
    };
    let index = table
        .position(aggregate.tables())
        .expect("it was there in this phase");
    let surroundings = (!table.is_inside()).then(|| surroundings.for_table(aggregate, index));
    AgentPlace {
        aggregate,
        table: index,
        surroundings,
    }
}

/// The definition of the individuals of `kind`.
pub(super) fn definition<R: Representation>(
    kind: Kind,
    surroundings: Surroundings<'_>,
) -> Arc<IndividualType<R>> {
    let support = <dyn AgentSupport>::of(kind, surroundings.kinds())
        .map(|support| support as Arc<dyn Any + Send + Sync>);
    support
        .and_then(|support| support.downcast().ok())
        .expect("only individuals have genes")
}

fn finish<R: Representation>(
    aggregate: &mut Aggregate,
    surroundings: Surroundings<'_>,
    context: &mut Context,
) -> Result<(), Failure> {
    // A repair may itself set genes, which then make a further round.
    let mut changes: Changes<R> = context.with_scratch(|changes, _| std::mem::take(changes));
    let key = |entry: &Entry| {
        (
            entry.table,
            TableRef::split(entry.handle).0.to_bits(),
            entry.kind,
        )
    };
    let (mut first, mut rows) = (0, Vec::new());
    for run in changes.entries.chunk_by(|a, b| key(a) == key(b)) {
        let own = definition::<R>(run[0].kind, surroundings);
        let mut place = place_of(
            aggregate,
            surroundings,
            run[0].table,
            TableRef::split(run[0].handle).0,
        );
        let (domain, table) = (own.evaluator.problem().domain(), place.table());
        rows.clear();
        for (position, entry) in (first..).zip(run) {
            let row = TableRef::split(entry.handle).1;
            let (address, is_paid) = (
                table.address(row),
                table.fate(row) != Fate::Dies && (rows.len() as u64) < context.evaluations_left(),
            );
            let individual = &mut Individual::<R>::all(table)[row];
            if !is_paid {
                changes.restore(position, &mut individual.genes);
                continue;
            }
            individual.score.forget();
            R::check(domain, &individual.genes)
                .map_err(|cause| not_valid(&cause).at(entry.span).of_agent(address))?;
            rows.push(row);
        }
        first += run.len();
        own.repair_rows(&mut place, &rows, context)?;
        own.evaluator.evaluate_rows(&mut place, &rows, context)?;
    }
    changes.entries.clear();
    changes.positions.clear();
    changes.earlier.clear();
    changes.starts.clear();
    context.with_scratch(|kept: &mut Changes<R>, _| {
        if kept.entries.is_empty() {
            *kept = changes;
        }
    });
    Ok(())
}
