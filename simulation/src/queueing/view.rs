//! What the names of a network stand for at one time.

use agewright_agents::{Records, Table};
use agewright_rules::values::{NOBODY, canonical, of_address};

use super::names::{Names, Source, Statistic};
use super::state::{Entity, NodeInstance, StoredState};

/// A network at one time, as one instance and one entity see it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub names: &'a Names,
    pub stored: &'a StoredState,
    pub stations: &'a [NodeInstance],
    pub rows: &'a [Vec<usize>],
    /// The aggregate, and the table of the instances in it.
    pub parts: (&'a [Table], &'a Records),
    pub table: usize,
    pub step: u64,
    pub now: f64,
    /// The integrator's trial values, in place of the equations' own.
    pub levels: Option<&'a [f64]>,
    /// Compilation has made sure that these two are there for the scripts that read them.
    pub here: Option<usize>,
    pub entity: Option<&'a Entity>,
}

impl View<'_> {
    fn fields(&self) -> Option<&[f64]> {
        Some(&self.entity?.extras.as_ref()?.attributes)
    }

    /// The rows of a node's instances that are not closing.
    fn open(&self, node: usize) -> impl Iterator<Item = usize> {
        self.rows[node]
            .iter()
            .copied()
            .filter(|&row| !self.stations[row].is_closing)
    }

    /// The value of a source that is a single one.
    #[inline]
    pub fn number(&self, source: Source) -> f64 {
        let here = |read: fn(&NodeInstance) -> f64| {
            self.here.map_or(f64::NAN, |row| read(&self.stations[row]))
        };
        let entity = |read: &dyn Fn(&Entity) -> f64| self.entity.map_or(f64::NAN, read);
        match source {
            Source::Node(node, statistic) => self.statistic(node, statistic),
            Source::Time => self.now,
            Source::Present => self.stored.present as f64,
            Source::Variable(column) => self.stored.globals[column],
            Source::Equation(at) => self.levels.map_or_else(
                || self.stored.equations.level(at, self.now),
                |levels| levels[at],
            ),
            Source::HereQueue => here(|station| station.queue.len() as f64),
            Source::HereBusy => here(|station| station.busy as f64),
            Source::HereInstance => here(|station| station.instance as f64),
            Source::Address(node) => {
                let row = node.map_or(self.here, |node| self.open(node).next());
                row.map_or(NOBODY, |row| {
                    of_address(self.parts.0[self.table].address(row))
                })
            }
            Source::Field(column) => self.fields().map_or(f64::NAN, |fields| fields[column]),
            Source::Age => entity(&|entity| self.now - entity.born),
            Source::Waited => entity(&|entity| self.now - entity.entered),
            Source::Serial => entity(&|entity| entity.serial as f64),
            Source::Table(_) | Source::VariableList(_) | Source::FieldList(_) => f64::NAN,
        }
    }

    /// Appends the numbers of any source but a table.
    pub fn read(&self, source: Source, values: &mut Vec<f64>) {
        let Names {
            variables, fields, ..
        } = self.names;
        match source {
            Source::Node(node, Statistic::Queue) => values.extend(
                self.open(node)
                    .map(|row| self.stations[row].queue.len() as f64),
            ),
            Source::Node(node, Statistic::Busy) => {
                values.extend(self.open(node).map(|row| self.stations[row].busy as f64))
            }
            Source::VariableList(at) => {
                values.extend(variables.items(&variables.slots[at], &self.stored.globals))
            }
            Source::FieldList(at) => values.extend(
                self.fields()
                    .into_iter()
                    .flat_map(|row| fields.items(&fields.slots[at], row)),
            ),
            _ => values.push(self.number(source)),
        }
    }

    fn statistic(&self, node: usize, statistic: Statistic) -> f64 {
        let (tally, now) = (&self.stored.counts[node], self.now);
        let span = (now - self.names.warm_up).max(0.0);
        let value = match statistic {
            Statistic::Queue | Statistic::Busy | Statistic::Instances => {
                self.open(node).count() as f64
            }
            Statistic::Waiting => tally.waiting.value,
            Statistic::Serving => tally.busy.value,
            Statistic::Arrived => tally.arrived as f64,
            Statistic::Departed => tally.departed as f64,
            Statistic::Lost => tally.lost as f64,
            Statistic::MeanQueue => tally.waiting.area(now) / span,
            Statistic::MaxQueue => tally.waiting.peak(now),
            Statistic::MeanBusy => tally.busy.area(now) / span,
            Statistic::Utilisation => tally.busy.area(now) / tally.servers.area(now),
            Statistic::MeanWait => tally.waits.mean(),
            Statistic::MaxWait => tally.waits.peak,
            Statistic::MeanAge => tally.ages.mean(),
        };
        // CPUs differ in the NaN that 0 / 0 gives, and the value may be saved.
        canonical(value)
    }
}
