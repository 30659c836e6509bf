//! A plan as a tree, for people to read.

use crate::plan::Binding;
use crate::{Member, Plan, Role, Site};

/// What a member of a component was given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Setting<'a> {
    /// A property's value, as the configuration wrote it.
    Written(&'a str),
    /// A property's default.
    Default(&'a str),
    /// The components that meet a requirement, each with its key in a map and its count.
    Components(Vec<(Option<&'a str>, u64, Site)>),
}

impl Plan {
    /// The roots, from which every definition in use is reached.
    pub fn roots(&self) -> impl Iterator<Item = Site> {
        self.roots.iter().map(|&id| self.site(id))
    }

    /// What the members of a component were given. Those that were given nothing are left out.
    pub fn settings(&self, site: &Site) -> Vec<(&'static Member, Setting<'_>)> {
        let Some(node) = self.nodes.get(site.node) else {
            return Vec::new();
        };
        let settings = node.members().filter_map(|(member, binding)| {
            let setting = match (member.role(), binding) {
                (_, Binding::Value(_, Some(written))) => Setting::Written(written.as_str()),
                (Role::Property(spec), _) => Setting::Default(spec.default.as_deref()?),
                (_, Binding::Links(links)) if !links.is_empty() => Setting::Components(
                    links
                        .iter()
                        .map(|link| (link.key.as_deref(), link.count, self.site(link.target)))
                        .collect(),
                ),
                _ => return None,
            };
            Some((member, setting))
        });
        settings.collect()
    }
}
