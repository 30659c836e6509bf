//! The links between agents as plain data, from which a file is written.

use crate::Address;

/// The links of one kind in one aggregate, with all agents that can have such links.
pub struct LinkTables {
    /// Whether each link leads one way only.
    pub is_directed: bool,
    /// The agents of each species.
    pub agents: Vec<(Vec<Address>, Vec<TextColumn>)>,
    /// The agents that each link leads from and to.
    pub links: (Vec<[Address; 2]>, Vec<TextColumn>),
}

/// One value of each agent or link.
pub struct TextColumn {
    /// Its name.
    pub name: String,
    /// Its type in GraphML, such as `double`.
    pub kind: &'static str,
    /// The values. One that is missing is empty.
    pub values: Vec<String>,
}
