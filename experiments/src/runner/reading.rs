//! The fields of a stepped run's agents, and the values of expressions, as columns.

use agewright_agents::{Failure, FieldType, Kind, Run, Table};
use agewright_config_model::{Location, Source, Sources, Text, memory};
use agewright_rules::{Measurement, read_gauges};

use super::Stepper;
use crate::folder::{graphml, snapshot};
use crate::named_fields::IDENTITY;
use crate::{Error, Findings};

/// A value for each agent or place, in the order of a snapshot's rows.
pub enum Column {
    /// One number for each.
    Numbers(Vec<f64>),
    /// All numbers of a vector or a list, and how many each has.
    Vectors(Vec<f64>, Vec<usize>),
    /// An address, a name, or the word of an enumeration.
    Words(Vec<String>),
}

impl Stepper {
    /// The name or class of each definition of agents, with the fields that they store.
    pub fn fields(&self) -> Vec<(String, Vec<String>)> {
        let kinds = self.run().model().kinds();
        let mut all: Vec<(String, Vec<String>)> = Vec::new();
        let is_workplace =
            |kind| (self.run().workplaces().iter()).any(|one| one.root().kind() == kind);
        for kind in kinds.all().filter(|&kind| !is_workplace(kind)) {
            let label = kinds.agent(kind).site().label();
            let fields = kinds.storage(kind).fields().into_iter();
            let fields = Vec::from_iter(fields.map(|(name, _)| name.into_owned()));
            match all.iter_mut().find(|(other, _)| other == label) {
                Some((_, shared)) => shared.retain(|name| fields.contains(name)),
                None => all.push((label.to_owned(), fields)),
            }
        }
        all
    }

    /// The type of a stored field of the agents `of`, if its numbers do not tell it.
    pub fn field_type(&self, field: &str, of: &str) -> Option<FieldType> {
        let kinds = self.run().model().kinds();
        let of = argument(&mut Sources::default(), "(of)", of);
        snapshot::field_type(kinds, &kinds.named(&of).ok()?, field)
    }

    /// What a snapshot of the links `name` would hold.
    pub fn graphml(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let (run, experiment) = self.gathered()?;
        let mut sources = experiment.configuration.sources.clone();
        let name = argument(&mut sources, "(name)", name);
        graphml::check(&name, run.model().kinds()).map_err(|fault| {
            Error::Configuration(Findings::new(vec![fault.or_at(name.span())], &sources))
        })?;
        let mut bytes = Vec::new();
        (graphml::write(&mut bytes, name.as_str(), run))
            .map_err(|cause| Error::Call(format!("cannot read the links: {cause}")))?;
        Ok(bytes)
    }

    /// A column of a snapshot of the agents `of`, or else what a `Measure` with this `value` and `of` would reduce.
    pub fn read(&mut self, value: &str, of: Option<&str>) -> Result<Column, Error> {
        let (run, experiment) = self.gathered()?;
        let mut sources = experiment.configuration.sources.clone();
        let value = argument(&mut sources, "(value)", value);
        let of = of.map(|of| argument(&mut sources, "(of)", of));
        let failed =
            |failure: Failure| Error::Run(Findings::new(vec![failure.diagnostic()], &sources));
        let kinds = run.model().kinds();
        let stores = |&kind: &Kind| {
            let fields = kinds.storage(kind).fields();
            IDENTITY.contains(&value.as_str())
                || fields.iter().any(|(name, _)| name == value.as_str())
        };
        let chosen = of.as_ref().and_then(|of| kinds.named(of).ok());
        if let Some(chosen) = chosen.filter(|chosen| chosen.iter().all(stores)) {
            return stored(run, &chosen, value.as_str()).map_err(failed);
        }
        let Some(first) = run.workplaces().first() else {
            return Ok(Column::Numbers(Vec::new()));
        };
        let (site, span) = (kinds.agent(first.root().kind()).site(), value.span());
        let gauges =
            (Measurement::new(site.clone(), value, of).compile(kinds)).map_err(|fault| {
                Error::Configuration(Findings::new(vec![fault.or_at(span)], &sources))
            })?;
        let mut numbers = Vec::new();
        let mut add = |number| {
            memory::reserve(&mut numbers, 1, WHAT).unwrap_or_else(Failure::raise);
            numbers.push(number);
        };
        let read =
            || (run.workplaces().iter()).try_for_each(|one| read_gauges(&gauges, one, &mut add));
        Failure::catching(read).map_err(failed)?;
        Ok(Column::Numbers(numbers))
    }
}

const WHAT: &str = "the values that are read";

/// A text that is a source of its own, so that a fault can point into it.
fn argument(sources: &mut Sources, label: &str, text: &str) -> Text {
    let source = sources.add(Source::new(label, text, Location::current()));
    Text::at(text, source.span(0..text.len()))
}

/// The column `name`, which all of `chosen` have.
fn stored(run: &Run, chosen: &[Kind], name: &str) -> Result<Column, Failure> {
    let kinds = run.model().kinds();
    let (mut numbers, mut lengths, mut words) = (Vec::new(), Vec::new(), Vec::new());
    let (mut is_single, mut is_text) = (true, ["address", "agent"].contains(&name));
    for storage in chosen.iter().map(|&kind| kinds.storage(kind)) {
        let fields = storage.fields();
        if let Some(field) = fields.iter().position(|(own, _)| own == name) {
            is_single &= fields[field].1;
            is_text = !storage.words(field).is_empty();
        }
    }
    for workplace in run.workplaces() {
        let mut tables: Vec<&Table> = Vec::new();
        workplace.walk(&mut |table| tables.push(table));
        for table in tables {
            let storage = table.storage();
            let field = storage.fields().iter().position(|(own, _)| own == name);
            memory::reserve(&mut lengths, table.len(), WHAT)?;
            for row in (0..table.len()).filter(|&row| chosen.contains(&table.kind(row))) {
                let before = numbers.len();
                memory::reserve(&mut numbers, lengths.last().map_or(1, |&last| last), WHAT)?;
                match (field, name) {
                    (Some(field), _) => storage.read(field, row, &mut numbers),
                    (None, "address") => words.push(table.address(row).to_string()),
                    (None, "agent") => {
                        words.push(kinds.agent(table.kind(row)).site().label().into())
                    }
                    (None, _) => numbers.push(workplace.index() as f64),
                }
                lengths.push(numbers.len() - before);
                if let Some(field) = field.filter(|_| is_text) {
                    let word =
                        (numbers.get(before)).and_then(|&at| storage.words(field).get(at as usize));
                    words.push(word.cloned().unwrap_or_default());
                }
            }
        }
    }
    Ok(
        match is_single && lengths.iter().all(|&length| length == 1) {
            _ if is_text => Column::Words(words),
            true => Column::Numbers(numbers),
            false => Column::Vectors(numbers, lengths),
        },
    )
}
