//! What is checked of queries, topologies and services once all agent definitions are known.

use agewright_config_model::Diagnostic;
use agewright_container::{Capability, Fault, Registry, Site, Wired};

use crate::step::streams;
use crate::{Action, Kind, Kinds, Scheduler, Topology};

fn is_scheduler(site: &Site) -> bool {
    let mut variants = Registry::global().variants(site.class()).iter();
    variants.any(|class| class.provides(&Capability::of::<dyn Scheduler>()))
}

impl Kinds {
    pub(super) fn prepare_queries(&mut self, action: &Wired<dyn Action>) -> Result<(), Fault> {
        for query in action.queries() {
            query.selector.prepare(self)?;
            if query.is_remote() && self.published.iter().all(|other| other.key != query.key) {
                self.published.push(query);
            }
        }
        Ok(())
    }

    pub(super) fn check_environments(&self, faults: &mut Vec<Diagnostic>) {
        let actions = self.all().flat_map(|kind| self.agent(kind).actions());
        let mut streams = Vec::from_iter(
            streams::KERNEL
                .iter()
                .chain(actions.flat_map(|action| action.streams()))
                .copied(),
        );
        streams.sort_unstable();
        streams.dedup();
        let mut found: Vec<Diagnostic> = Vec::new();
        for (kind, environment) in self
            .all()
            .filter_map(|kind| Some((kind, self.agent(kind).environment()?)))
        {
            let members = || self.members(kind).iter().map(|&(member, _)| member);
            for root in members().filter(|&member| self.is_root(member)) {
                let fault = Diagnostic::error("a workplace cannot be inside another agent")
                    .at(self.agent(root).site().span());
                found.push(fault.help("use an <Aggregate> to nest agents"));
            }
            if let Some(topology) = &environment.neighbourhood {
                found.extend(self.check_topology(
                    topology,
                    self.members(kind).iter().fold(0, |sum: usize, member| {
                        sum.saturating_add(member.1 as usize)
                    }),
                    members(),
                ));
            }
            for process in (environment.processes.iter()).filter(|process| {
                is_scheduler(process.site())
                    && !(environment.is_society() && process.timed().is_some())
            }) {
                let (own, chosen) = (
                    process.site(),
                    environment.scheduler.iter().map(Wired::site),
                );
                for other in chosen.filter(|other| other.id() != own.id()) {
                    let message =
                        format!("a `{}` must be the scheduler of its aggregate", own.class());
                    let fault = Diagnostic::error(message).at(own.span());
                    found.push(
                        fault
                            .also(other.span(), "this one is taken instead")
                            .help("remove the other"),
                    );
                }
            }
            if let Some(randomizer) = &environment.randomizer {
                found.extend(
                    randomizer
                        .check(&streams)
                        .err()
                        .map(|fault| fault.or_at(randomizer.site().span())),
                );
            }
        }
        // Aggregates that share a service find the same fault in it.
        found.dedup_by(|a, b| (a.span(), a.message()) == (b.span(), b.message()));
        faults.append(&mut found);
    }

    /// Checks a topology over `size` members, whose feature one of `kinds` must have.
    pub(crate) fn check_topology(
        &self,
        topology: &Wired<dyn Topology>,
        size: usize,
        kinds: impl Iterator<Item = Kind>,
    ) -> Option<Diagnostic> {
        let kinds = Vec::from_iter(kinds);
        let fields = kinds.iter().flat_map(|&kind| self.storage(kind).fields());
        let names = Vec::from_iter(
            fields
                .filter(|(_, is_number)| *is_number)
                .map(|(name, _)| name),
        );
        let fault = match topology.feature() {
            Some(feature) if !names.iter().any(|name| name == feature.as_str()) => Fault::new(
                format!("the agents have no field `{feature}` that is a number"),
            )
            .at(feature.span())
            .suggest(feature.as_str(), names.iter().map(AsRef::as_ref)),
            _ => topology
                .check(size)
                .and_then(|()| topology.check_agents(&kinds, self))
                .err()?,
        };
        Some(fault.or_at(topology.site().span()))
    }
}
