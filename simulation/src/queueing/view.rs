//! Evaluates expressions against a network as it is.

use agewright_agents::Failure;
use agewright_expression::{Random, Scratch};

use super::declarations::{Table, interpolate};
use super::formula::{Formula, Source, Statistic};
use super::plan::Plan;
use super::state::{Entity, Shared, Station};

/// The memory in which formulas are evaluated.
#[derive(Default)]
pub(crate) struct Evaluator {
    values: Vec<Vec<f64>>,
    scratch: Scratch,
}

/// A network at one time, as one instance and one entity see it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub plan: &'a Plan,
    pub shared: &'a Shared,
    pub stations: &'a [Station],
    pub rows: &'a [Vec<usize>],
    pub now: f64,
    /// The integrator's trial values, in place of the levels' own.
    pub levels: Option<&'a [f64]>,
    /// Compilation has made sure that these two are there for the formulas that read them.
    pub here: Option<usize>,
    pub entity: Option<&'a Entity>,
}

impl View<'_> {
    #[inline]
    pub fn evaluate(
        &self,
        formula: &Formula,
        evaluator: &mut Evaluator,
        mut random: Option<&mut Random>,
    ) -> Result<f64, Failure> {
        if !formula.inputs.is_empty() {
            self.bind(formula, evaluator, random.as_deref_mut())?;
        }
        let Evaluator { values, scratch } = evaluator;
        formula
            .expression
            .number_with(values, random, scratch)
            .map_err(|error| formula.expression.failure(error))
    }

    fn bind(
        &self,
        formula: &Formula,
        evaluator: &mut Evaluator,
        mut random: Option<&mut Random>,
    ) -> Result<(), Failure> {
        evaluator
            .values
            .resize_with(self.plan.names.len(), Vec::new);
        for &(variable, source) in &formula.inputs {
            let Source::Table(table) = source else {
                evaluator.values[variable].clear();
                self.read(source, &mut evaluator.values[variable]);
                continue;
            };
            let value = match &self.plan.names.tables[table] {
                Table::Values {
                    of,
                    at,
                    values,
                    is_linear,
                } => interpolate(
                    self.evaluate(of, evaluator, random.as_deref_mut())?,
                    at,
                    values,
                    *is_linear,
                ),
                Table::Frequencies { values, sums } => {
                    let draw =
                        random.as_mut().map_or(0.0, |random| random.unit()) * sums[sums.len() - 1];
                    values[sums
                        .partition_point(|&sum| sum <= draw)
                        .min(values.len() - 1)]
                }
            };
            evaluator.values[variable].clear();
            evaluator.values[variable].push(value);
        }
        Ok(())
    }

    /// Appends the value of anything but a table.
    pub fn read(&self, source: Source, values: &mut Vec<f64>) {
        let here =
            |read: fn(&Station) -> f64| self.here.map_or(f64::NAN, |row| read(&self.stations[row]));
        let entity = |read: &dyn Fn(&Entity) -> f64| self.entity.map_or(f64::NAN, read);
        values.push(match source {
            Source::Node(node, statistic) => return self.read_node(node, statistic, values),
            Source::Table(_) => return,
            Source::Time => self.now,
            Source::Present => self.shared.present as f64,
            Source::Global(global) => self.shared.globals[global],
            Source::Level(level) => self.levels.map_or_else(
                || self.shared.motion.level(level, self.now),
                |levels| levels[level],
            ),
            Source::HereQueue => here(|station| station.queue.len() as f64),
            Source::HereBusy => here(|station| station.busy as f64),
            Source::HereInstance => here(|station| station.instance as f64),
            Source::Attribute(at) => entity(&|entity| {
                entity
                    .extras
                    .as_ref()
                    .map_or(f64::NAN, |extras| extras.attributes[at])
            }),
            Source::Age => entity(&|entity| self.now - entity.born),
            Source::Waited => entity(&|entity| self.now - entity.entered),
            Source::Serial => entity(&|entity| entity.serial as f64),
        });
    }

    fn read_node(&self, node: usize, statistic: Statistic, values: &mut Vec<f64>) {
        let open = self.rows[node]
            .iter()
            .map(|&row| &self.stations[row])
            .filter(|station| !station.is_closing);
        let (tally, now) = (&self.shared.tallies[node], self.now);
        let span = (now - self.plan.warm_up).max(0.0);
        let value = match statistic {
            Statistic::Queue => {
                return values.extend(open.map(|station| station.queue.len() as f64));
            }
            Statistic::Busy => return values.extend(open.map(|station| station.busy as f64)),
            Statistic::Instances => open.count() as f64,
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
        values.push(if value.is_nan() { f64::NAN } else { value });
    }
}
