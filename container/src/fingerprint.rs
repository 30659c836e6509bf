//! A number that tells whether a definition still says the same.

use std::collections::BTreeSet;

use crate::plan::{Binding, NodeId, Plan};
use crate::{DataFile, Role, Site, ValueKind};

impl Site {
    /// A hash of what is written in this definition, in those that it takes, and in the ambient ones that it sees.
    /// Properties named in `except` are left out, and so are paths, which differ in a run's folder and on a node.
    #[doc(hidden)]
    pub fn fingerprint(&self, except: &[&str]) -> u64 {
        let mut hash = Fnv(0xcbf2_9ce4_8422_2325);
        let Some(container) = self.container() else {
            return hash.0;
        };
        let plan = &container.plan;
        let contexts = plan.contexts(self.node);
        let ambient = contexts.filter_map(|at| plan.ambient.get(&at)).flatten();
        let mut waiting = Vec::from_iter(ambient.copied().chain([self.node]));
        let mut seen = BTreeSet::new();
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                add_node(plan, id, except, &mut hash, &mut waiting);
            }
        }
        hash.0
    }
}

fn add_node(plan: &Plan, id: NodeId, except: &[&str], hash: &mut Fnv, taken: &mut Vec<NodeId>) {
    let node = &plan.nodes[id];
    let Some(class) = node.class else { return };
    hash.add(class.name().as_bytes());
    hash.add(node.name.as_deref().unwrap_or_default().as_bytes());
    for (member, binding) in node.members() {
        match (member.role(), binding) {
            (_, Binding::Links(links)) => taken.extend(links.iter().map(|link| link.target)),
            (Role::Property(spec), Binding::Value(value, Some(written)))
                if !except.contains(&member.name()) =>
            {
                let file = (value.downcast_ref::<DataFile>())
                    .or_else(|| value.downcast_ref::<Option<DataFile>>()?.as_ref());
                if let Some(file) = file {
                    hash.add(file.bytes());
                } else if !matches!(spec.kind, ValueKind::Path) {
                    hash.add(member.name().as_bytes());
                    let words = written.as_str().split_whitespace();
                    words.for_each(|word| hash.add(word.as_bytes()));
                }
            }
            _ => {}
        }
    }
}

/// FNV-1a, which is the same in every version and on every machine.
struct Fnv(u64);

impl Fnv {
    fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes.iter().chain(&[0xff]) {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
}
