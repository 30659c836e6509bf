//! Levels in the scripts of other hosts, and in measures.

use std::sync::{Arc, OnceLock, Weak};

use agewright_agents::Failure;
use agewright_expression::{Error, Frame, maths};
use agewright_rules::{self as rules, Effect, Gauge, Query, Sampled, Stage};

use super::formula::LevelFormula;
use super::open::{LevelAccess, MISSING, OpenLevels};
use super::plan::LevelsPlan;
use super::rules::LevelEffect;
use super::schema::{LevelSchema, LevelValue};
use super::storage::{LevelState, LevelStorage};
use super::view::{AggregateView, LevelView};

/// The levels of `schema` in an aggregate, if it has them.
pub fn view_in<'a>(
    schema: &'a Arc<LevelSchema>,
    shown: &rules::View<'a>,
) -> Result<Option<LevelView<'a>>, Failure> {
    let (tables, records) = (shown.tables(), shown.records());
    let mut stored = tables
        .iter()
        .filter_map(|table| Some((table, table.storage_as::<LevelStorage>()?)));
    let (table, state, all) = match (
        stored.find(|(_, storage)| Arc::ptr_eq(&storage.plan.schema, schema)),
        records.get::<LevelState>()?,
    ) {
        (Some((table, storage)), _) => (Some(table), &storage.state, &storage.rows[..]),
        (None, Some(state)) if schema.forms.is_empty() => (None, state, &[][..]),
        _ => return Ok(None),
    };
    let around = AggregateView {
        tables,
        records,
        table,
        step: shown.step(),
        time: shown.time(),
    };
    let fits = state.clocks.len() == schema.levels.len()
        && state.quantities.len() >= schema.variables.width;
    Ok(fits.then(|| LevelView {
        all,
        ..LevelView::new(schema, state, around, 0)
    }))
}

pub struct GuestRead {
    pub schema: Arc<LevelSchema>,
    pub source: LevelValue,
    /// That whose `dt` is meant.
    pub level: usize,
    pub is_list: bool,
}

impl Query for GuestRead {
    fn answer(&self, shown: &mut rules::View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let found =
            view_in(&self.schema, shown).map_err(|failure| frame.error(failure.to_string()))?;
        let view = LevelView {
            level: self.level,
            ..found.ok_or_else(|| frame.error(MISSING))?
        };
        match self.is_list {
            true => view.list(self.source, frame),
            false => frame.give(0, view.number(self.source)),
        }
        Ok(())
    }
}

/// It holds the levels weakly, since their scripts may hold its host.
pub struct GuestEffect {
    pub plan: Weak<OnceLock<Arc<LevelsPlan>>>,
    pub effect: LevelEffect,
}

impl Effect for GuestEffect {
    fn runs_scripts(&self) -> bool {
        let reads_guests = || {
            self.plan
                .upgrade()
                .is_some_and(|plan| plan.get().is_some_and(|plan| plan.reads_guests))
        };
        matches!(self.effect, LevelEffect::Spawn { .. }) && reads_guests()
    }

    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let plan = self.plan.upgrade();
        let plan = plan
            .as_deref()
            .and_then(OnceLock::get)
            .ok_or_else(|| Failure::new(MISSING))?;
        let access = LevelAccess {
            surroundings: stage.surroundings(),
            parts: (stage.tables, stage.records),
            context: stage.context,
            time: stage.time,
        };
        OpenLevels::open(plan, access, |levels| {
            levels.apply(&self.effect, None, arguments)
        })
    }
}

pub struct LevelGauge {
    pub schema: Arc<LevelSchema>,
    pub formula: LevelFormula,
    /// The entity whose agents are measured.
    pub form: Option<usize>,
}

impl Gauge for LevelGauge {
    fn read(&self, sampled: Sampled<'_>, report: &mut dyn FnMut(f64)) -> Result<(), Failure> {
        let (Some(view), mut values) = (view_in(&self.schema, &sampled.view())?, Vec::new()) else {
            return Ok(());
        };
        match self.form {
            Some(form) => view
                .rows_of(form)
                .try_for_each(|row| self.formula.append(&view.at(row), &mut values))?,
            None => self.formula.append(&view, &mut values)?,
        }
        values.into_iter().for_each(report);
        Ok(())
    }

    fn summation(&self) -> Option<fn(&[f64]) -> f64> {
        Some(maths::sum)
    }
}
