//! The table of what happens to each entity.

use std::sync::{Arc, Mutex, OnceLock};

use agewright_agents::{Context, Failure, Kind, Row, Rows, StreamedTable, Workplace};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_rules::values::Shape;

use super::entity::Entity;
use super::names::NetworkNames;
use super::state::NodeInstance;
use super::visits::Outcome;

const COLUMNS: [&str; 8] = [
    "society", "entity", "node", "instance", "arrived", "left", "wait", "outcome",
];

/// Streams a row for each visit of an entity to a node of its `QueueingNetwork`, to `tables/NAME.csv` in the run folder.
/// `NAME` is its name, or else `history`.
///
/// The columns are `society`, `entity`, `node`, `instance`, `arrived`, `left`, `wait`, `outcome` and the entity's fields.
#[derive(Component)]
#[component(provides = dyn StreamedTable, weak)]
pub(crate) struct History {
    #[site]
    site: Site,
    /// The names of the nodes whose visits are written. Without it, all.
    #[property]
    nodes: Option<Vec<Text>>,
    /// Set by its network: the names in that, and whether each node is written.
    network: OnceLock<(Arc<NetworkNames>, Vec<bool>)>,
    /// The aggregates that have the network.
    hosts: Mutex<Vec<Kind>>,
}

impl History {
    pub fn join(&self, names: &Arc<NetworkNames>, host: Kind) -> Result<(), Fault> {
        let mut is_written = vec![self.nodes.is_none(); names.nodes.len()];
        for name in self.nodes.iter().flatten() {
            is_written[names.node(name)?] = true;
        }
        let (first, _) = self.network.get_or_init(|| (names.clone(), is_written));
        if !Arc::ptr_eq(first, names) {
            return Err(Fault::new("this `History` is in two networks").at(self.site.span()));
        }
        self.hosts
            .lock()
            .iter_mut()
            .for_each(|hosts| hosts.push(host));
        Ok(())
    }

    fn names_for(&self, station: &NodeInstance) -> Option<&NetworkNames> {
        let (names, is_written) = self.network.get()?;
        is_written[station.node].then_some(names)
    }

    pub(super) fn write(
        &self,
        context: &mut Context,
        station: &NodeInstance,
        entity: &Entity,
        outcome: Outcome,
    ) -> Result<(), Failure> {
        let Some(names) = self.names_for(station) else {
            return Ok(());
        };
        let outcome = match outcome {
            Outcome::Passed => "passed",
            Outcome::Exited => "exited",
            Outcome::Lost => "lost",
            Outcome::Baulked => "baulked",
            Outcome::Reneged => "reneged",
            Outcome::Preempted => "preempted",
            Outcome::Joined => "joined",
        };
        let (society, left) = (context.events()?.society(), context.events()?.now());
        let visit = Visit {
            society,
            station,
            entity,
            left,
            wait: entity.waited(),
            outcome,
        };
        visit.write(names, &mut context.row(self.name())?);
        Ok(())
    }
}

struct Visit<'a> {
    society: usize,
    station: &'a NodeInstance,
    entity: &'a Entity,
    left: f64,
    wait: f64,
    outcome: &'a str,
}

impl Visit<'_> {
    fn write(&self, names: &NetworkNames, row: &mut Row<'_>) {
        let Self {
            station, entity, ..
        } = self;
        row.whole(self.society as u64).whole(entity.serial);
        row.text(&names.nodes[station.node].name)
            .whole(station.instance);
        row.number(entity.entered)
            .number(self.left)
            .number(self.wait)
            .text(self.outcome);
        for slot in &names.fields.slots {
            match (&slot.shape, names.fields.items(slot, entity.fields())) {
                (Shape::Enumeration(words), &[at]) => row.text(&words[at as usize]),
                (shape, &[number]) if shape.is_number() => row.number(number),
                (shape, items) => {
                    let mut numbers = Vec::new();
                    shape.show(items.iter().copied(), &mut numbers);
                    row.text(&Vec::from_iter(numbers.iter().map(f64::to_string)).join(" "))
                }
            };
        }
    }
}

impl StreamedTable for History {
    fn name(&self) -> &str {
        self.site.name().unwrap_or("history")
    }

    fn columns(&self) -> Vec<String> {
        let slots = self
            .network
            .get()
            .into_iter()
            .flat_map(|(names, _)| &names.fields.slots);
        let fields = slots.map(|slot| match COLUMNS.contains(&slot.name.as_str()) {
            true => format!("field.{}", slot.name),
            false => slot.name.clone(),
        });
        COLUMNS
            .map(String::from)
            .into_iter()
            .chain(fields)
            .collect()
    }

    fn last_rows(&self, workplace: &Workplace, rows: &mut Rows) -> Result<(), Failure> {
        let hosts = self
            .hosts
            .lock()
            .map(|hosts| hosts.clone())
            .unwrap_or_default();
        workplace.root().try_each(&mut |aggregate| {
            let Some(society) = aggregate
                .society()?
                .filter(|_| hosts.contains(&aggregate.kind()))
            else {
                return Ok(());
            };
            let stations = aggregate
                .tables()
                .iter()
                .filter_map(|table| table.states::<NodeInstance>());
            for station in stations.flatten() {
                let Some(names) = self.names_for(station) else {
                    continue;
                };
                let waiting = station
                    .queue
                    .iter()
                    .map(|entity| (entity, f64::NAN, "waiting"));
                let served = station
                    .slots
                    .iter()
                    .flatten()
                    .map(|entity| (entity, entity.waited(), "in service"));
                let blocked = station
                    .done
                    .iter()
                    .map(|entity| (entity, entity.waited(), "blocked"));
                for (entity, wait, outcome) in blocked.chain(served).chain(waiting) {
                    let visit = Visit {
                        society,
                        station,
                        entity,
                        left: f64::NAN,
                        wait,
                        outcome,
                    };
                    visit.write(names, &mut rows.row(self.name())?);
                }
            }
            Ok(())
        })
    }
}
