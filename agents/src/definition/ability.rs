//! What a definition of agents may refuse to its rules.

/// What only some of those who have rules can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ability {
    /// Hold fields that are declared inside its definition.
    HoldFields,
    /// Send a message.
    Send,
    /// Take messages from an inbox.
    Receive,
    /// Hold, wait and travel under an event scheduler.
    Wait,
    /// Ask why it was woken.
    Wake,
    /// Go to another aggregate.
    Migrate,
    /// Leave the run.
    Die,
    /// Be made by a rule.
    BeSpawned,
}
