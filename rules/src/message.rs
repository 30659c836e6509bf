//! The kinds of message that rules send and receive.

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Span, Term, Type};

use crate::names::{name_of, position};
use crate::{Composer, Field, Slot};

/// A kind of message, for `Send` and `Receive` in its context or beside its `World`. Its name is the topic.
#[derive(Component)]
#[component(name = "Message", ambient, init = Self::init)]
pub struct MessageType {
    /// Its definition.
    #[site]
    pub site: Site,
    /// What it carries.
    #[inject]
    pub fields: Vec<Arc<Field>>,
    /// Its fields, in the order of its payload.
    pub slots: Vec<Slot>,
}

impl MessageType {
    fn init(&mut self) -> Result<(), Fault> {
        name_of(&self.site)?;
        for Field { declaration } in self.fields.iter().map(Arc::as_ref) {
            if let Some(initial) = &declaration.initial {
                return Err(
                    Fault::new("the field of a message takes its value from `Send`")
                        .at(initial.span()),
                );
            }
            let slot = Slot::new(declaration, &self.slots, 0)?;
            self.slots.push(slot);
        }
        Ok(())
    }

    /// Those that stand directly in the definition at `site`. One with a fault is reported where it is used.
    pub fn inside(site: &Site) -> Vec<Arc<Self>> {
        site.attached::<Self>()
            .iter()
            .filter_map(|factory| Some(factory.make().ok()?.component()))
            .collect()
    }

    /// The type of one of them in expressions.
    pub(crate) fn kind(&self) -> Type {
        Type::named(&format!("a message `{}`", self.site.label()))
    }

    /// The value of a word of one of its enumerations.
    pub(crate) fn word(&self, name: &str, span: &Span) -> Option<Term> {
        self.slots.iter().find_map(|slot| slot.word(name, span))
    }
}

impl Composer<'_> {
    /// The kind of message that the statement at `site` names.
    pub(crate) fn message(&mut self, name: &Text, site: &Site) -> Result<Arc<MessageType>, Fault> {
        let found = match site.visible::<MessageType>(Some(name.as_str())).first() {
            Some(visible) => visible.make()?.component(),
            None => {
                let mut all = Vec::from_iter(
                    self.resolver
                        .domains
                        .iter()
                        .flat_map(|domain| domain.messages())
                        .cloned(),
                );
                for visible in site.visible::<MessageType>(None) {
                    all.push(visible.make()?.component());
                }
                all[position(
                    name,
                    "message",
                    all.iter().map(|message| message.site.label()),
                )?]
                .clone()
            }
        };
        self.resolver.messages.borrow_mut().push(found.clone());
        Ok(found)
    }
}
