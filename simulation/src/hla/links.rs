//! Which messages and species go with which classes of the object model.

use std::collections::BTreeSet;
use std::sync::Arc;

use agewright_agents::{Kind, Model, Name};
use agewright_config_model::{Span, Text};
use agewright_container::{Component, Fault, Site};
use agewright_rules::names::position;
use agewright_rules::values::Shape;
use agewright_rules::{MessageType, Slot};

use super::Federate;
use super::encoding::Encoding;
use super::fom::{self, ObjectModel};
use crate::world::shared::SharedSpecies;

/// Pairs a field with a parameter or an attribute. A `Publish` or a `Subscribe` that has any shares only those.
#[derive(Component)]
#[component(weak)]
struct Mapping {
    /// A field; or for the address of an agent, `self` in a species, and `sender` or `receiver` in a message.
    #[property]
    field: Text,
    /// The name of the parameter or the attribute. Without it, that of the field.
    #[property(name = "as")]
    name: Option<Text>,
}

/// The members of a `Publish` and of a `Subscribe`.
#[derive(Component)]
#[component(part)]
struct Sharing {
    #[site]
    site: Site,
    /// The name of a `Message`, which goes with an interaction class.
    #[property]
    message: Option<Text>,
    /// The name of a `Species`, which goes with an object class.
    #[property]
    species: Option<Text>,
    /// The name of that class, such as `Vehicle.Truck`. Without it, that of the message or the species.
    #[property(name = "as")]
    class: Option<Text>,
    /// The fields that are shared. Without any, all are, by their own names.
    #[inject]
    mappings: Vec<Arc<Mapping>>,
}

/// In a `Federate`: each message of a kind is also sent as an interaction, or each agent of a species is an object.
#[derive(Component)]
#[component(weak)]
pub(super) struct Publish {
    #[flatten]
    sharing: Sharing,
}

/// In a `Federate`: each interaction of a class arrives as a message, or each object of a class is an agent of a species.
#[derive(Component)]
#[component(weak)]
pub(super) struct Subscribe {
    #[flatten]
    sharing: Sharing,
    /// For a message, the name of the agents that each get it. Without it, all do, unless a `Mapping` gives a `receiver`.
    #[property]
    to: Option<Text>,
}

/// A `Publish` or a `Subscribe`, with its names resolved.
pub(super) struct Link {
    pub span: Span,
    pub is_published: bool,
    pub class: Text,
    pub subject: Subject,
    pub members: Vec<Member>,
}

pub(super) enum Subject {
    /// Its fields are numbered: the slots, then `sender`, and then `receiver`.
    Message {
        topic: Name,
        slots: Vec<Slot>,
        receivers: Vec<Kind>,
    },
    Species(Vec<SharedSpecies>),
}

/// A parameter or an attribute.
pub(super) struct Member {
    pub name: Text,
    pub field: usize,
    pub shape: Shape,
    pub encoding: Encoding,
}

impl Link {
    pub fn topic(&self) -> Option<Name> {
        match self.subject {
            Subject::Message { topic, .. } => Some(topic),
            Subject::Species(_) => None,
        }
    }

    pub fn is_interaction(&self) -> bool {
        self.topic().is_some()
    }
}

/// The publications and then the subscriptions, checked against the model and the object model.
pub(super) fn bind(federate: &Federate, model: &Model) -> Result<Vec<Link>, Fault> {
    let published = (federate.publications.iter()).map(|link| (&link.sharing, true, None));
    let subscribed =
        (federate.subscriptions.iter()).map(|link| (&link.sharing, false, link.to.as_ref()));
    let mut links: Vec<Link> = Vec::new();
    for (sharing, is_published, to) in published.chain(subscribed) {
        let at_link = |fault: Fault| Fault::from(fault.or_at(sharing.site.span()));
        links.push(sharing.resolve(is_published, to, model).map_err(at_link)?);
    }
    let object_model = match &federate.fom {
        Some(files) => ObjectModel::of_files(files)?,
        None => {
            fom::check_names(&links)?;
            ObjectModel::of_text(&fom::write("", "", &links, false))?
        }
    };
    let mut subscribed = BTreeSet::new();
    for link in &mut links {
        let at_link = |fault: Fault| Fault::from(fault.or_at(link.span));
        let class = object_model
            .class(&link.class, link.is_interaction())
            .map_err(at_link)?;
        // By its path, since a class has several names.
        if !link.is_published && !subscribed.insert((link.is_interaction(), class.path.clone())) {
            let message = format!("the class `{}` is subscribed to twice", link.class);
            return Err(at_link(Fault::new(message)));
        }
        for member in &mut link.members {
            member.encoding = class
                .encoding(&member.name, &member.shape)
                .map_err(at_link)?;
        }
        link.class = Text::at(&class.path, link.class.span());
    }
    Ok(links)
}

impl Sharing {
    fn resolve(&self, is_published: bool, to: Option<&Text>, model: &Model) -> Result<Link, Fault> {
        let (name, subject, mut fields, addresses): (_, _, Vec<_>, &[&str]) =
            match (&self.message, &self.species, to) {
                (Some(name), None, _) => {
                    let (slots, kinds) = (slots_of(name, model)?, model.kinds());
                    let fields = outline(&slots);
                    let subject = Subject::Message {
                        topic: Name::new(name.as_str()),
                        slots,
                        receivers: to
                            .map_or_else(|| Ok(kinds.all().collect()), |to| kinds.named(to))?,
                    };
                    (name, subject, fields, &["sender", "receiver"])
                }
                (None, Some(name), None) => {
                    let all = SharedSpecies::named(name, model.kinds())?;
                    let fields = all[0].fields();
                    (name, Subject::Species(all), fields, &["self"])
                }
                (None, Some(_), Some(to)) => {
                    return Err(Fault::new("`to` is only for a `message`").at(to.span()));
                }
                _ => return Err(Fault::new("it needs either a `message` or a `species`")),
            };
        let own = fields.len();
        fields.extend(
            addresses
                .iter()
                .map(|&name| (name.to_owned(), Shape::Address(None))),
        );
        let member = |field: usize, name: Text| Member {
            name,
            field,
            shape: fields[field].1.clone(),
            encoding: Encoding::default(),
        };
        let mut members: Vec<Member> = Vec::new();
        for Mapping { field, name } in self.mappings.iter().map(Arc::as_ref) {
            let at = position(field, "field", fields.iter().map(|(name, _)| name.as_str()))?;
            let name = name.as_ref().unwrap_or(field);
            let refusal = if members
                .iter()
                .any(|other| other.name.as_str() == name.as_str())
            {
                format!("`{name}` is mapped twice")
            } else if is_published {
                String::new()
            } else if members.iter().any(|other| other.field == at) {
                format!("`{field}` is mapped twice")
            } else if at >= own && field.as_str() != "receiver" {
                format!("`{field}` can only be published")
            } else if at >= own && to.is_some() {
                "a message goes either `to` some agents or to its `receiver`".to_owned()
            } else {
                String::new()
            };
            if !refusal.is_empty() {
                return Err(Fault::new(refusal).at(field.span()));
            }
            members.push(member(at, name.clone()));
        }
        if self.mappings.is_empty() {
            members.extend(
                (0..own).map(|at| member(at, Text::at(fields[at].0.as_str(), name.span()))),
            );
        }
        if let Subject::Species(all) = &subject {
            if members.is_empty() {
                return Err(Fault::new(format!(
                    "`{name}` has no field, and an object needs an attribute"
                )));
            }
            let is_exclusive =
                |member: &Member| all.iter().any(|species| species.is_exclusive(member.field));
            if !is_published && members.iter().any(is_exclusive) {
                let fault = Fault::new(
                    "a place of this space holds one agent, so no other federate can say where an agent is",
                );
                return Err(fault.help("list the other fields, each as <Mapping field=\"…\"/>"));
            }
        }
        Ok(Link {
            span: self.site.span(),
            is_published,
            class: self.class.as_ref().unwrap_or(name).clone(),
            subject,
            members,
        })
    }
}

fn outline(slots: &[Slot]) -> Vec<(String, Shape)> {
    Vec::from_iter(
        slots
            .iter()
            .map(|slot| (slot.name.clone(), slot.shape.clone())),
    )
}

/// The fields of the messages with this name, wherever they are declared.
fn slots_of(name: &Text, model: &Model) -> Result<Vec<Slot>, Fault> {
    let all = model.container().factories::<MessageType>();
    let first = position(
        name,
        "message",
        all.iter().map(|message| message.site().label()),
    )?;
    let slots = all[first].make()?.slots.clone();
    for other in all
        .iter()
        .filter(|other| other.site().label() == name.as_str())
    {
        if outline(&other.make()?.slots) != outline(&slots) {
            let message = format!("the messages that are named `{name}` differ in their fields");
            return Err(Fault::new(message).at(name.span()));
        }
    }
    Ok(slots)
}
