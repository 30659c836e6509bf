//! Members that are replaced by one organisation agent, and restored from it.

use std::sync::Arc;

use agewright_agents::{Address, Failure};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use super::body::{Body, Group};
use super::declaration::{Assignment, Derive};
use super::formula::{Compiler, Formula, Reach, View};
use super::schema::Whose;
use super::transition::{Rule, Scene, Transition};

/// Gives an attribute of a member its value when an `Aggregation` splits.
///
/// It reads the organisation's attributes, as `formed.x` what they were when it was formed, and as `member.x` what the
/// member's were then.
#[derive(Component)]
struct Restore {
    #[flatten]
    assignment: Assignment,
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
    /// The organisation's attributes, from vectors such as `members.x`. Others are those of the first member.
    #[inject]
    assignments: Vec<Arc<Derive>>,
    /// The attributes of a restored member. Others are as they were when it joined.
    #[inject]
    restorations: Vec<Arc<Restore>>,
}

struct Aggregating {
    /// That of the members, then that of the organisation.
    forms: Vec<usize>,
    join: Option<Formula>,
    split: Formula,
    most: usize,
    summary: Vec<(usize, Formula)>,
    restoration: Vec<(usize, Formula)>,
}

impl Transition for Aggregation {
    fn compile(&self, compiler: &Compiler<'_>, level: usize) -> Result<Box<dyn Rule>, Fault> {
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
        let forming = Reach {
            others: &[Whose::Members],
            members,
            ..Reach::default()
        };
        let restoring = Reach {
            own: Some(organisation),
            others: &[Whose::Member, Whose::Formed],
            ..forming
        };
        let join =
            compiler.condition(&self.join, Reach::agents(level, &forms).with_neighbours())?;
        Ok(Box::new(Aggregating {
            join: self.enabled.then_some(join),
            split: compiler.condition(
                &self.split,
                Reach::agents(level, organisation).with_neighbours(),
            )?,
            most: self.most,
            summary: compiler.assignments(
                self.assignments.iter().map(|assign| &assign.assignment),
                forms[1],
                forming,
            )?,
            restoration: compiler.assignments(
                self.restorations.iter().map(|restore| &restore.assignment),
                forms[0],
                restoring,
            )?,
            forms,
        }))
    }
}

impl Aggregating {
    /// How many members the agent in `row` would bring to an organisation, if it can be in one.
    fn weight(&self, row: usize, scene: &Scene<'_>) -> Option<usize> {
        let body = &scene.bodies.rows[row];
        match &body.group {
            _ if body.form == self.forms[0] => Some(1),
            Some(group) if group.by == scene.rule && body.form == self.forms[1] => {
                Some(group.members.len())
            }
            _ => None,
        }
    }

    /// The runs of two or more agents, each of which joins the one before it.
    fn runs(&self, join: &Formula, scene: &Scene<'_>) -> Result<Vec<Vec<usize>>, Failure> {
        let (mut runs, mut run, mut members) = (Vec::new(), Vec::new(), 0);
        for &(_, _, row) in &scene.bodies.lines[scene.level].ranks {
            let weight = self.weight(row, scene);
            let fits =
                !run.is_empty() && weight.is_some_and(|weight| members + weight <= self.most);
            if !(fits && join.holds(&scene.bodies.view_of(scene.level, row))?) {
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

    fn form(&self, run: Vec<usize>, scene: &mut Scene<'_>) -> Result<(), Failure> {
        let mut members = Vec::new();
        for row in run {
            let (address, body) = scene.withdraw(row);
            if body.form == self.forms[0] {
                members.push((address, body));
            } else {
                members.extend(self.unfold(&body, scene.bodies.view(scene.level))?);
            }
        }
        let mut organisation = scene.make(self.forms[1], Some(&members[0].1))?;
        let view = scene.bodies.view(scene.level);
        let column = |attribute| {
            members
                .iter()
                .map(|(_, member)| member.get(attribute, view.schema))
                .collect()
        };
        let columns: Vec<Vec<f64>> = (0..view.schema.attributes.names.len())
            .map(column)
            .collect();
        for (place, formula) in &self.summary {
            organisation.values[*place] = formula.value(&View {
                members: &columns,
                member: Some(&members[0].1),
                ..view
            })?;
        }
        organisation.group = Some(Box::new(Group {
            by: scene.rule,
            members,
            formed: organisation.clone(),
        }));
        scene.admit(None, organisation)
    }
}

impl Rule for Aggregating {
    fn apply(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        for row in scene.select(&self.forms[1..], &self.split)? {
            if self.weight(row, scene).is_some() {
                let (_, organisation) = scene.withdraw(row);
                for (address, member) in
                    self.unfold(&organisation, scene.bodies.view(scene.level))?
                {
                    scene.admit(Some(address), member)?;
                }
            }
        }
        let Some(join) = &self.join else {
            return Ok(());
        };
        scene.bodies.line_up(scene.level, scene.roster);
        self.runs(join, scene)?
            .into_iter()
            .try_for_each(|run| self.form(run, scene))
    }

    fn unfold(&self, organisation: &Body, view: View<'_>) -> Result<Vec<(Address, Body)>, Failure> {
        let restore = |(address, member): &(Address, Body)| {
            let (mut restored, view) = (
                member.clone(),
                View {
                    member: Some(member),
                    ..view.of(organisation)
                },
            );
            for (place, formula) in &self.restoration {
                restored.values[*place] = formula.value(&view)?;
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
