//! A run as a federate of an IEEE 1516e federation. `docs/hla.md` describes it for its users.
//!
//! `links` pairs the model's messages and species with the classes of an object model, which `fom` writes and reads,
//! and whose values `conversion` and `encoding` convert. `connection` speaks with the program of `bridge.cpp`. Over it
//! `joined` keeps time and exchanges the linked data, and `parts` carries the reports of a split model's workplaces.

mod connection;
mod conversion;
mod encoding;
mod fom;
mod joined;
mod links;
mod parts;
mod start;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use agewright_agents::{
    Aggregate, Context, Failure, Federation, Joined, Joining, Kinds, Model, Name, Outgoing,
    Reflection, Workplace,
};
use agewright_config_model::{Location, Text, memory};
use agewright_container::{Component, DataFile, Fault, Site};

use crate::world::shared::ReflectedAgents;
use links::{Link, Publish, Subject, Subscribe};

/// The C++ source of the program through which a `Federate` reaches an RTI.
pub const HLA_BRIDGE_SOURCE: &str = include_str!("bridge.cpp");

/// Makes the run a federate of an HLA (IEEE 1516e) federation. It stands at the top level, and the model stays as it is.
///
/// It is time-regulating and constrained, with the length of the `Epoch` as its lookahead. Its `name` is that of the
/// federate; without one it is `agewright`, followed by the first of its `workplaces`.
#[derive(Component)]
#[component(provides = dyn Federation, init = Self::init, weak)]
struct Federate {
    #[site]
    site: Site,
    /// The name of the federation execution, which is created if there is none.
    #[property]
    federation: Text,
    /// Where the RTI is, as its local settings designator, such as `rti://localhost:14321`. Without it, the RTI's default.
    #[property]
    rti: Option<Text>,
    /// The command of the bridge, which is built from what `agewright bridge` prints.
    #[property(default = "agewright-hla-bridge")]
    bridge: Text,
    /// The folder that the bridge runs in; by default, that of the file which defines this component.
    #[property(default = ".")]
    directory: Location,
    /// The numbers of the workplaces that it runs, from 0. Federates with the same model run the others. Without it, all.
    #[property]
    workplaces: Option<Vec<usize>>,
    /// The names of the other federates that must join before it starts, and then stay.
    #[property(default = "")]
    federates: Vec<Text>,
    /// The time from which those `federates` may leave. Without it, the limit of the run.
    #[property(min = 0)]
    needed_until: Option<f64>,
    /// The label of the synchronisation point at which the federation starts.
    #[property(default = "ReadyToRun")]
    start: Text,
    /// The seconds that it waits for the start.
    #[property(default = 600, above = 0, max = 1e9)]
    timeout: f64,
    /// The modules of the federation's object model, whose data types it then uses. Without them, what `agewright fom` prints.
    #[property]
    fom: Option<Vec<DataFile>>,
    /// What it sends.
    #[inject]
    publications: Vec<Arc<Publish>>,
    /// What it takes.
    #[inject]
    subscriptions: Vec<Arc<Subscribe>>,
    /// Set once the model is known.
    bound: OnceLock<Bound>,
}

struct Bound {
    links: Arc<[Link]>,
    /// The published topics.
    topics: Vec<Name>,
    is_split: bool,
}

impl Federate {
    fn init(&mut self) -> Result<(), Fault> {
        for (property, text) in [("federation", &self.federation), ("start", &self.start)] {
            if text.as_str().trim().is_empty() {
                return Err(Fault::new(format!("`{property}` needs a name")).property(property));
            }
        }
        if let Some(own) = (self.federates.iter()).find(|other| other.as_str() == self.name()) {
            return Err(Fault::new(format!("`{own}` is this federate itself")).at(own.span()));
        }
        self.site
            .declare_program(self.folder()?, &|| Ok(Vec::new()))
    }

    fn folder(&self) -> Result<&Path, Fault> {
        let fault = || Fault::new(format!("{} is not a folder on disk", self.directory));
        let folder = self.directory.path().filter(|folder| folder.is_dir());
        folder.ok_or_else(|| fault().property("directory"))
    }

    fn name(&self) -> String {
        match (self.site.name(), self.workplaces.iter().flatten().min()) {
            (Some(name), _) => name.to_owned(),
            (None, Some(first)) => format!("agewright-{first}"),
            (None, None) => "agewright".to_owned(),
        }
    }

    /// The first part of a split model publishes for all.
    fn is_publisher(&self) -> bool {
        (self.workplaces.as_ref()).is_none_or(|own| own.contains(&0))
    }

    fn bound(&self) -> &Bound {
        self.bound.get().expect("the kernel calls `bind`")
    }

    /// The object model of a federate that is given none.
    fn implied_object_model(&self) -> String {
        let (federation, start) = (self.federation.as_str(), self.start.as_str());
        fom::write(federation, start, &self.bound().links, self.is_split())
    }

    /// Whether other federates must run some workplaces.
    fn check_workplaces(&self, model: &Model) -> Result<bool, Fault> {
        let (Some(own), count) = (&self.workplaces, model.workplace_count()) else {
            return Ok(false);
        };
        let distinct = BTreeSet::from_iter(own);
        let refusal = match distinct.last() {
            None => "`workplaces` names none".to_owned(),
            Some(&&last) if last >= count => {
                format!("there is no workplace {last}: the model has {count}, numbered from 0")
            }
            _ if distinct.len() < own.len() => "`workplaces` names one twice".to_owned(),
            _ if own.len() < count && model.limits().seconds.is_some() => {
                "a model that is split over federates cannot stop by wall time, which differs between them".to_owned()
            }
            _ => return Ok(own.len() < count),
        };
        Err(Fault::new(refusal))
    }
}

impl Federation for Federate {
    fn bind(&self, model: &Model) -> Result<(), Fault> {
        if model.is_free_running() {
            return Err(Fault::new(
                "a federate keeps time with others, so its workplaces cannot run free",
            ));
        }
        if self.subscribes() && model.is_timed() && model.limits().time.is_none() {
            let fault = Fault::new(
                "a federate that subscribes never runs out of events, so it needs a limit on time",
            );
            return Err(fault.help("add <SimulatedTime limit=\"…\"/> at the top level"));
        }
        let is_split = self.check_workplaces(model)?;
        let links = links::bind(self, model)?;
        let published = links.iter().filter(|link| link.is_published);
        let topics = published.filter_map(Link::topic).collect();
        self.bound.get_or_init(|| Bound {
            links: links.into(),
            topics,
            is_split,
        });
        Ok(())
    }

    fn object_model(&self) -> Result<String, Failure> {
        let Some(modules) = &self.fom else {
            return Ok(self.implied_object_model());
        };
        if let [module] = &modules[..]
            && let Ok(text) = str::from_utf8(module.bytes())
        {
            return Ok(text.to_owned());
        }
        let places = Vec::from_iter(modules.iter().map(|file| file.location().to_string()));
        Err(Failure::new(format!(
            "the object model is what `fom` names, so give the other federates that: {}",
            places.join(", ")
        )))
    }

    fn is_split(&self) -> bool {
        self.bound().is_split
    }

    fn shares(&self) -> bool {
        self.subscribes() || !self.publications.is_empty()
    }

    fn subscribes(&self) -> bool {
        !self.subscriptions.is_empty()
    }

    fn publishes(&self, topic: Name) -> bool {
        self.bound().topics.contains(&topic)
    }

    fn observe(&self, workplace: &Workplace, outgoing: &mut Vec<Outgoing>) -> Result<(), Failure> {
        let (mut reflected, mut tables) = (BTreeSet::new(), Vec::new());
        workplace.walk(&mut |table| tables.push(table));
        workplace.root().try_each(&mut |aggregate| {
            let agents = aggregate.records().get::<ReflectedAgents>()?;
            reflected.extend(agents.iter().flat_map(|agents| agents.0.values().copied()));
            Ok(())
        })?;
        for (number, link) in self.bound().links.iter().enumerate() {
            let (Subject::Species(definitions), true) = (&link.subject, link.is_published) else {
                continue;
            };
            for table in &tables {
                let Some(species) = definitions.iter().find(|species| species.is_in(table)) else {
                    continue;
                };
                memory::reserve(outgoing, table.rows(), "the published agents")?;
                for row in (0..table.rows()).filter(|&row| !reflected.contains(&table.address(row)))
                {
                    let members = link.members.iter();
                    outgoing.push(Outgoing::Agent {
                        link: number,
                        agent: table.address(row),
                        fields: members
                            .map(|member| species.read(table, row, member.field))
                            .collect(),
                    });
                }
            }
        }
        Ok(())
    }

    fn reflect(
        &self,
        reflection: &Reflection,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<bool, Failure> {
        let link = &self.bound().links[reflection.link];
        let Subject::Species(definitions) = &link.subject else {
            return Ok(false);
        };
        let Some(species) = definitions
            .iter()
            .find(|species| species.lives_in(aggregate))
        else {
            return Ok(false);
        };
        let done = species.reflect(reflection, aggregate, kinds, context);
        done.map(|()| true).map_err(|failure| {
            Failure::new(format!("the object `{}`: {failure}", reflection.object)).at(link.span)
        })
    }

    fn join(&self, joining: Joining<'_>) -> Result<Joined, Failure> {
        start::join(self, joining).map_err(|failure| failure.at(self.site.span()))
    }
}
