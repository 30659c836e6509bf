//! A network in the scripts of other hosts, and in measures.

use std::sync::{Arc, OnceLock, Weak};

use agewright_agents::Failure;
use agewright_expression::{Error, Frame};
use agewright_rules::{self as rules, Effect, Gauge, Query, Sampled, Script, Stage, Workspace};

use super::commands::Command;
use super::flow::{MISSING, OpenNetwork};
use super::names::{NetworkNames, NetworkValue, Statistic};
use super::plan::NetworkPlan;
use super::state::{NetworkRecord, NodeInstance, rows_by_node};
use super::view::NetworkView;

/// Gives `work` the network of an aggregate, if it has one that fits `names`. Its rows are found only if it `needs_rows`.
fn with_view<T>(
    names: &NetworkNames,
    shown: &rules::View<'_>,
    needs_rows: bool,
    work: impl FnOnce(&NetworkView<'_>) -> T,
) -> Result<Option<T>, Failure> {
    let (tables, records) = (shown.tables(), shown.records());
    let state = records
        .get::<NetworkRecord>()?
        .and_then(|kept| kept.0.as_deref());
    let Some(state) = state.filter(|state| state.stored.fits(names)) else {
        return Ok(None);
    };
    let found = tables
        .iter()
        .enumerate()
        .find_map(|(at, table)| Some((at, table.all_states::<NodeInstance>()?)));
    let (table, stations) = found.unwrap_or_default();
    let rows = if needs_rows {
        rows_by_node(names, stations)
    } else {
        Vec::new()
    };
    Ok(Some(work(&NetworkView {
        names,
        stored: &state.stored,
        stations,
        rows: &rows,
        parts: (tables, records),
        table,
        step: shown.step(),
        now: shown.time(),
        levels: None,
        here: None,
        entity: None,
    })))
}

pub(super) struct GuestRead {
    pub names: Arc<NetworkNames>,
    pub source: NetworkValue,
    pub is_list: bool,
}

impl Query for GuestRead {
    fn answer(&self, shown: &mut rules::View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let needs_rows = matches!(
            self.source,
            NetworkValue::Address(_)
                | NetworkValue::Node(_, Statistic::Queue | Statistic::Busy | Statistic::Instances)
                | NetworkValue::Servers(_)
        );
        let found = with_view(&self.names, shown, needs_rows, |view| {
            if !self.is_list {
                return frame.give(0, view.number(self.source));
            }
            let [items] = frame.results();
            items.clear();
            view.read(self.source, items);
        });
        found
            .map_err(|failure| frame.error(failure.to_string()))?
            .ok_or_else(|| frame.error(MISSING))
    }
}

/// It holds the network weakly, since that network's scripts may hold its host.
pub(super) struct GuestCommand {
    pub plan: Weak<OnceLock<NetworkPlan>>,
    pub command: Command,
}

impl Effect for GuestCommand {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let plan = self.plan.upgrade();
        let plan = plan
            .as_deref()
            .and_then(OnceLock::get)
            .ok_or_else(|| Failure::new(MISSING))?;
        let surroundings = stage.surroundings();
        OpenNetwork::open(
            plan,
            (stage.tables, stage.records),
            None,
            surroundings,
            stage.context,
            |flow| flow.apply(&self.command, arguments, None),
        )
    }
}

pub(super) struct NetworkGauge(pub Arc<NetworkNames>, pub Script);

impl Gauge for NetworkGauge {
    fn read(&self, sampled: Sampled<'_>, report: &mut dyn FnMut(f64)) -> Result<(), Failure> {
        let run = |view: &NetworkView<'_>| {
            Workspace::with_local(|workspace| {
                view.run(&self.1, workspace, None, &mut |values| report(values[0]))
            })
        };
        with_view(&self.0, &sampled.view(), true, run)?
            .transpose()
            .map(drop)
    }

    fn summation(&self) -> Option<fn(&[f64]) -> f64> {
        Some(|values| values.iter().sum())
    }
}
