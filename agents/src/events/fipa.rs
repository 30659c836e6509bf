//! The parameters of FIPA's agent communication language, which a message carries as headers.

use agewright_container::Choice;

use crate::Message;

macro_rules! performatives {
    ($($variant:ident $word:literal $doc:literal)*) => {
        /// What a message does, in FIPA's terms.
        #[derive(Choice, Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Performative {
            $(#[doc = $doc] $variant),*
        }

        const WORDS: &[(Performative, &str)] = &[$((Performative::$variant, $word)),*];
    };
}

performatives! {
    AcceptProposal "accept-proposal" "Agrees to an earlier proposal."
    Agree "agree" "Will do what was requested."
    Cancel "cancel" "No longer wants what it requested."
    Cfp "cfp" "Calls for proposals."
    Confirm "confirm" "Affirms what the receiver was unsure of."
    Disconfirm "disconfirm" "Denies what the receiver believed."
    Failure "failure" "Tried, and did not succeed."
    Inform "inform" "States something."
    InformIf "inform-if" "States whether something is so."
    InformRef "inform-ref" "States which thing fits a description."
    NotUnderstood "not-understood" "Could not make sense of a message."
    Propagate "propagate" "Is to be read and passed on."
    Propose "propose" "Offers to do something."
    Proxy "proxy" "Is to be passed on."
    QueryIf "query-if" "Asks whether something is so."
    QueryRef "query-ref" "Asks which thing fits a description."
    Refuse "refuse" "Will not do what was requested."
    RejectProposal "reject-proposal" "Turns down an earlier proposal."
    Request "request" "Asks for an action."
    RequestWhen "request-when" "Asks for an action once a condition holds."
    RequestWhenever "request-whenever" "Asks for an action each time that a condition holds."
    Subscribe "subscribe" "Asks to be told of every change."
}

macro_rules! parameters {
    ($($read:ident $write:ident $header:literal $doc:literal)*) => {
        impl Message {$(
            #[doc = concat!("Sets ", $doc, ".")]
            pub fn $write(self, value: &str) -> Self {
                self.with_header($header, value)
            }

            #[doc = concat!("Gives ", $doc, ", if it is set.")]
            pub fn $read(&self) -> Option<&str> {
                self.header($header)
            }
        )*}
    };
}

parameters! {
    language with_language "language" "the language of its content"
    ontology with_ontology "ontology" "the ontology that gives its content a meaning"
    conversation with_conversation "conversation-id" "the conversation of which it is a part"
}

impl Message {
    /// Sets what it does.
    pub fn with_performative(self, performative: Performative) -> Self {
        self.with_header("performative", WORDS[performative as usize].1)
    }

    /// Gives what it does, if that is set.
    pub fn performative(&self) -> Option<Performative> {
        let word = self.header("performative")?;
        WORDS
            .iter()
            .find(|(_, other)| *other == word)
            .map(|&(performative, _)| performative)
    }
}
