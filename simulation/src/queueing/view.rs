//! What the names of a network stand for at one time.

use std::sync::atomic::Ordering::Relaxed;

use agewright_agents::{Records, Table};
use agewright_rules::values::{NOBODY, canonical, of_address};

use super::entity::Entity;
use super::names::{NetworkNames, NetworkValue, Statistic};
use super::shifts::on_duty;
use super::state::{NodeInstance, StoredState};
use super::statistics::{Loss, losses};

/// A network at one time, as one instance and one entity see it.
#[derive(Clone, Copy)]
pub(super) struct NetworkView<'a> {
    pub names: &'a NetworkNames,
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

impl NetworkView<'_> {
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
    pub fn number(&self, source: NetworkValue) -> f64 {
        let here = |read: fn(&NodeInstance) -> f64| {
            self.here.map_or(f64::NAN, |row| read(&self.stations[row]))
        };
        let entity = |read: &dyn Fn(&Entity) -> f64| self.entity.map_or(f64::NAN, read);
        match source {
            NetworkValue::Node(node, statistic) => self.statistic(node, statistic),
            NetworkValue::Servers(node) => self.servers(node),
            NetworkValue::HereBatch => here(|station| station.batch.max(1) as f64),
            NetworkValue::Time => self.now,
            NetworkValue::Present => self.stored.present as f64,
            NetworkValue::Variable(column) => self.stored.globals[column],
            NetworkValue::Equation(at) => self.levels.map_or_else(
                || self.stored.equations.level(at, self.now),
                |levels| levels[at],
            ),
            NetworkValue::HereQueue => here(|station| station.queue.len() as f64),
            NetworkValue::HereBusy => here(|station| station.busy as f64),
            NetworkValue::HereInstance => here(|station| station.instance as f64),
            NetworkValue::Address(node) => {
                let row = node.map_or(self.here, |node| self.open(node).next());
                row.map_or(NOBODY, |row| {
                    of_address(self.parts.0[self.table].address(row))
                })
            }
            NetworkValue::Field(column) => self.fields().map_or(f64::NAN, |fields| fields[column]),
            NetworkValue::Age => entity(&|entity| self.now - entity.born),
            NetworkValue::Waited => entity(&|entity| self.now - entity.entered),
            NetworkValue::Serial => entity(&|entity| entity.serial as f64),
            NetworkValue::Table(_)
            | NetworkValue::Tally(..)
            | NetworkValue::VariableList(_)
            | NetworkValue::FieldList(_) => f64::NAN,
        }
    }

    /// Appends the numbers of any source but a table.
    pub fn read(&self, source: NetworkValue, values: &mut Vec<f64>) {
        let NetworkNames {
            variables, fields, ..
        } = self.names;
        match source {
            NetworkValue::Node(node, Statistic::Queue) => values.extend(
                self.open(node)
                    .map(|row| self.stations[row].queue.len() as f64),
            ),
            NetworkValue::Node(node, Statistic::Busy) => {
                values.extend(self.open(node).map(|row| self.stations[row].busy as f64))
            }
            NetworkValue::VariableList(at) => {
                values.extend(variables.items(&variables.slots[at], &self.stored.globals))
            }
            NetworkValue::FieldList(at) => values.extend(
                self.fields()
                    .into_iter()
                    .flat_map(|row| fields.items(&fields.slots[at], row)),
            ),
            _ => values.push(self.number(source)),
        }
    }

    /// Those on duty at a node's open instances.
    fn servers(&self, node: usize) -> f64 {
        let fixed = self.names.nodes[node].servers.load(Relaxed);
        let at = |row: usize| match fixed {
            0 => on_duty(self.parts.1, (node, self.stations[row].instance), self.now),
            servers => servers,
        };
        self.open(node).fold(0.0, |sum, row| sum + at(row) as f64)
    }

    fn statistic(&self, node: usize, statistic: Statistic) -> f64 {
        let (tally, now) = (&self.stored.counts[node], self.now);
        let span = (now - self.names.warm_up).max(0.0);
        let lost = |loss| losses(self.parts.1, node, loss);
        let value = match statistic {
            Statistic::Queue | Statistic::Busy | Statistic::Instances => {
                self.open(node).count() as f64
            }
            Statistic::Waiting => tally.load.waiting.value,
            Statistic::Serving => tally.load.busy.value,
            Statistic::Arrived => tally.arrived as f64,
            Statistic::Departed => tally.departed as f64,
            Statistic::Lost => tally.lost as f64 + lost(Loss::Refused) + lost(Loss::PushedOut),
            Statistic::Offered => {
                tally.ages.count as f64 + lost(Loss::Refused) + lost(Loss::Baulked)
            }
            Statistic::Loss(loss) => lost(loss),
            Statistic::MeanQueue => tally.load.waiting.area(now) / span,
            Statistic::MaxQueue => tally.load.waiting.peak(now),
            Statistic::MeanBusy => tally.load.busy.area(now) / span,
            Statistic::Utilisation => tally.load.utilisation(now),
            Statistic::MeanWait => tally.waits.mean(),
            Statistic::MaxWait => tally.waits.peak,
            Statistic::MeanAge => tally.ages.mean(),
        };
        // CPUs differ in the NaN that 0 / 0 gives, and the value may be saved.
        canonical(value)
    }
}
