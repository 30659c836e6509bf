//! Members that are replaced by one organisation agent, and restored from it.

use std::sync::Arc;

use agewright_agents::{Address, Failure};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_rules::statements::With;

use super::formula::{LevelCompiler, LevelFormula};
use super::open::OpenLevels;
use super::schema::Whose;
use super::storage::{EntityState, Organisation};
use super::transition::{CompiledTransition, Transition};
use super::view::LevelView;
use super::visibility::Visibility;

/// Gives a field of a member its value when an `Aggregation` splits.
///
/// It reads the organisation's fields, as `formed.x` what they were when it was formed, and as `member.x` what the
/// member's were then.
#[derive(Component)]
struct Restore {
    /// The field.
    #[property]
    to: Text,
    /// An expression for its value.
    #[property]
    value: Text,
}

/// Replaces neighbours in a level with an `order` by one organisation agent, and brings them back when it splits.
#[derive(Component)]
#[component(provides = dyn Transition)]
struct Aggregation {
    /// The entity of the members.
    #[property]
    members: Text,
    /// The entity of the organisation.
    #[property]
    organisation: Text,
    /// The condition on which a member or an organisation joins the one `ahead`.
    #[property]
    join: Text,
    /// The condition on which an organisation splits into its members.
    #[property]
    split: Text,
    /// The most members of an organisation.
    #[property(default = 1000, min = 2)]
    most: usize,
    /// Without it no organisation is formed, and the run is fully detailed.
    #[property(default = true)]
    enabled: bool,
    /// The organisation's fields, from vectors such as `members.x`. Others are those of the first member.
    #[inject]
    assignments: Vec<Arc<With>>,
    /// The fields of a restored member. Others are as they were when it joined.
    #[inject]
    restorations: Vec<Arc<Restore>>,
}

struct CompiledAggregation {
    /// That of the members, then that of the organisation.
    forms: Vec<usize>,
    join: Option<LevelFormula>,
    split: LevelFormula,
    most: usize,
    summary: Vec<(usize, LevelFormula)>,
    restoration: Vec<(usize, LevelFormula)>,
}

impl Transition for Aggregation {
    fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<Box<dyn CompiledTransition>, Fault> {
        let forms = compiler.schema.forms_of(
            Some(&[self.members.clone(), self.organisation.clone()]),
            level,
        )?;
        if forms[0] == forms[1] || compiler.schema.orders[level].is_none() {
            let fault = Fault::new(
                "an `Aggregation` needs two different entities, and a level with an `order`",
            );
            return Err(fault.at(self.organisation.span()));
        }
        let (members, organisation) = forms.split_at(1);
        let forming = Visibility {
            others: &[Whose::Members],
            members: members.to_vec(),
            ..Visibility::default()
        };
        let restoring = Visibility {
            own: Some(organisation.to_vec()),
            others: &[Whose::Member, Whose::Formed],
            ..forming.clone()
        };
        let join = compiler.condition(
            &self.join,
            Visibility::agents(level, &forms).with_neighbours(),
        )?;
        Ok(Box::new(CompiledAggregation {
            join: self.enabled.then_some(join),
            split: compiler.condition(
                &self.split,
                Visibility::agents(level, organisation).with_neighbours(),
            )?,
            most: self.most,
            summary: compiler.assignments(
                self.assignments
                    .iter()
                    .map(|with| [&with.field, &with.value]),
                forms[1],
                forming,
            )?,
            restoration: compiler.assignments(
                self.restorations
                    .iter()
                    .map(|restore| [&restore.to, &restore.value]),
                forms[0],
                restoring,
            )?,
            forms,
        }))
    }
}

impl CompiledAggregation {
    /// How many members the agent in `row` would bring to an organisation, if it can be in one.
    fn weight(&self, row: usize, levels: &OpenLevels<'_>) -> Option<usize> {
        let agent = &levels.storage.rows[row];
        match &agent.group {
            _ if agent.form == self.forms[0] => Some(1),
            Some(group) if group.by == levels.transition && agent.form == self.forms[1] => {
                Some(group.members.len())
            }
            _ => None,
        }
    }

    /// The runs of two or more agents, each of which joins the one before it.
    fn runs(
        &self,
        join: &LevelFormula,
        levels: &OpenLevels<'_>,
    ) -> Result<Vec<Vec<usize>>, Failure> {
        let (mut runs, mut run, mut members) = (Vec::new(), Vec::new(), 0);
        for &(_, _, row) in &levels.storage.lines[levels.level].ranks {
            let weight = self.weight(row, levels);
            let fits =
                !run.is_empty() && weight.is_some_and(|weight| members + weight <= self.most);
            if !(fits && join.holds(&levels.view_of(levels.level, row))?) {
                runs.extend((run.len() > 1).then(|| run.clone()));
                run.clear();
                members = 0;
            }
            run.extend(weight.map(|_| row));
            members += weight.unwrap_or(0);
        }
        runs.extend((run.len() > 1).then_some(run));
        Ok(runs)
    }

    fn form(&self, run: Vec<usize>, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        let mut members = Vec::new();
        for row in run {
            let (address, agent) = levels.withdraw(row);
            if agent.form == self.forms[0] {
                members.push((address, agent));
            } else {
                members.extend(self.unfold(&agent, levels.view(levels.level))?);
            }
        }
        let mut organisation = levels.make(self.forms[1], Some(&members[0].1), &[])?;
        let view = levels.view(levels.level);
        let column = |attribute| {
            members
                .iter()
                .map(|(_, member)| member.get(attribute, view.schema))
                .collect()
        };
        let columns: Vec<Vec<f64>> = (0..view.schema.attributes.names.len())
            .map(column)
            .collect();
        for (attribute, formula) in &self.summary {
            let view = LevelView {
                members: &columns,
                member: Some(&members[0].1),
                ..view
            };
            organisation.set(*attribute, &formula.values(&view)?, view.schema)?;
        }
        organisation.group = Some(Box::new(Organisation {
            by: levels.transition,
            members,
            formed: organisation.clone(),
        }));
        levels.admit(None, organisation)
    }
}

impl CompiledTransition for CompiledAggregation {
    fn apply(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        for row in levels.select(&self.forms[1..], &self.split)? {
            if self.weight(row, levels).is_some() {
                let (_, organisation) = levels.withdraw(row);
                for (address, member) in self.unfold(&organisation, levels.view(levels.level))? {
                    levels.admit(Some(address), member)?;
                }
            }
        }
        let Some(join) = &self.join else {
            return Ok(());
        };
        levels.line_up(levels.level);
        self.runs(join, levels)?
            .into_iter()
            .try_for_each(|run| self.form(run, levels))
    }

    fn unfold(
        &self,
        organisation: &EntityState,
        view: LevelView<'_>,
    ) -> Result<Vec<(Address, EntityState)>, Failure> {
        let restore = |(address, member): &(Address, EntityState)| {
            let (mut restored, view) = (
                member.clone(),
                LevelView {
                    member: Some(member),
                    ..view.of(organisation)
                },
            );
            for (attribute, formula) in &self.restoration {
                restored.set(*attribute, &formula.values(&view)?, view.schema)?;
            }
            Ok((*address, restored))
        };
        organisation
            .group
            .iter()
            .flat_map(|group| &group.members)
            .map(restore)
            .collect()
    }
}
