//! FIPA's parameters on the messages of rules.

use agewright_agents::{Message, Name, Performative};
use agewright_container::Component;

/// The members that `Send` sets on a message, and by which `Receive` selects.
#[derive(Component, Clone)]
#[component(part)]
pub(crate) struct Envelope {
    /// What the message does, in FIPA's terms.
    #[property]
    performative: Option<Performative>,
    /// The language of its content.
    #[property]
    language: Option<String>,
    /// The ontology of its content.
    #[property]
    ontology: Option<String>,
    /// The conversation of which it is a part.
    #[property]
    conversation: Option<String>,
}

impl Envelope {
    /// Gives a message each parameter that is set here.
    #[inline]
    pub fn fill(&self, mut message: Message) -> Message {
        if let Some(performative) = self.performative {
            message = message.with_performative(performative);
        }
        if let Some(language) = &self.language {
            message = message.with_language(language);
        }
        if let Some(ontology) = &self.ontology {
            message = message.with_ontology(ontology);
        }
        if let Some(conversation) = &self.conversation {
            message = message.with_conversation(conversation);
        }
        message
    }

    pub fn selector(&self) -> Selector {
        let headers = [&self.language, &self.ontology, &self.conversation];
        Selector {
            performative: self.performative,
            headers: headers.map(|header| header.as_deref().map(Name::new)),
        }
    }
}

/// An envelope, as a `Receive` compares messages with it.
#[derive(Clone, Copy)]
pub(crate) struct Selector {
    performative: Option<Performative>,
    /// The language, the ontology and the conversation.
    headers: [Option<Name>; 3],
}

impl Selector {
    /// Whether the message has each parameter that is set here.
    #[inline]
    pub fn fits(&self, message: &Message) -> bool {
        let readers = [Message::language, Message::ontology, Message::conversation];
        self.performative
            .is_none_or(|wanted| message.performative() == Some(wanted))
            && self
                .headers
                .into_iter()
                .zip(readers)
                .all(|(wanted, read)| wanted.is_none() || wanted == read(message).map(Name::new))
    }
}
