//! Follows what a configuration writes for a member: references, collections and `multiple`.

use std::collections::HashSet;

use agewright_config_model::{Body, CollectionKind, Diagnostic, Item, Scope, Span, Text};

use super::MOST_SUGGESTIONS;
use super::bind::Binder;
use crate::plan::{Link, NodeId};
use crate::value::Written;
use crate::{Member, RequirementSpec, Shape};

/// The deepest that collections may hold or refer to collections.
const MOST_DEPTH: usize = 128;

/// What an item comes to, once its collections are opened.
#[derive(Clone)]
pub(super) struct Leaf<'a> {
    pub what: What<'a>,
    pub count: u64,
    pub key: Option<&'a Text>,
    pub held: Option<(NodeId, usize)>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum What<'a> {
    Value(&'a Text),
    Component(NodeId),
}

impl<'a> Binder<'_, 'a> {
    /// Reports the references of one definition that lead nowhere, whether or not anything follows them.
    pub fn check_references(&mut self, id: NodeId) {
        let items: Vec<&Item> = match self.tree.body(id) {
            Some(Body::Component(body)) => body
                .arguments
                .iter()
                .map(|a| &a.item)
                .chain(body.properties.iter().map(|p| &p.item))
                .collect(),
            Some(Body::Collection(collection)) => collection.items.iter().collect(),
            Some(Body::Map(map)) => map
                .entries
                .iter()
                .flat_map(|entry| [&entry.key, &entry.value])
                .collect(),
            None => return,
        };
        for mut item in items {
            while let Item::Multiple(multiple) = item {
                item = &multiple.item;
            }
            match item {
                Item::Reference(name) if self.tree.lookup(id, name.as_str()).is_none() => {
                    let fault = self.unknown_name(id, name.as_str());
                    self.faults.push(fault.at_text(name));
                }
                _ => {}
            }
        }
    }

    pub fn unknown_name(&self, from: NodeId, name: &str) -> Diagnostic {
        if let Some(hidden) = self.tree.named_anywhere(name) {
            return self.tree.point_to_hidden(
                Diagnostic::error(format!("`{name}` is out of scope")),
                hidden,
                "it",
            );
        }
        let fault = Diagnostic::error(format!("no definition is named `{name}`"));
        if self.faults.len() < MOST_SUGGESTIONS {
            fault.suggest(name, self.tree.visible_names(from))
        } else {
            fault
        }
    }

    /// The definition that an item of `owner` stands for.
    fn target(&self, owner: NodeId, item: &Item) -> Option<NodeId> {
        match item {
            Item::Reference(name) => self.tree.lookup(owner, name.as_str()),
            Item::Definition(definition) => Some(self.tree.inline(definition)),
            Item::Value(_) | Item::Multiple(_) => None,
        }
    }

    /// Adds the leaves of `item`. `path` holds the component and the collections opened on the way to it.
    fn open_item(
        &mut self,
        path: &mut Vec<NodeId>,
        item: &'a Item,
        leaves: &mut Vec<Leaf<'a>>,
    ) -> Option<()> {
        let span = item.span();
        match item {
            Item::Value(value) => {
                self.spend(1, span)?;
                leaves.push(Leaf {
                    what: What::Value(&value.text),
                    count: 1,
                    key: None,
                    held: None,
                    span,
                });
            }
            Item::Multiple(multiple) => {
                let start = leaves.len();
                self.open_item(path, &multiple.item, leaves)?;
                if let [leaf] = &mut leaves[start..] {
                    (leaf.count, leaf.span) = (leaf.count.saturating_mul(multiple.count), span);
                } else if leaves.len() > start {
                    let once = leaves.split_off(start);
                    self.spend(multiple.count.saturating_mul(once.len() as u64), span)?;
                    (0..multiple.count).for_each(|_| leaves.extend_from_slice(&once));
                }
            }
            _ => self.open(path, self.target(*path.last()?, item)?, span, leaves)?,
        }
        Some(())
    }

    /// Adds the leaves of a definition: itself, unless it is a collection.
    pub fn open(
        &mut self,
        path: &mut Vec<NodeId>,
        id: NodeId,
        span: Span,
        leaves: &mut Vec<Leaf<'a>>,
    ) -> Option<()> {
        self.spend(1, span)?;
        if !self.tree.is_collection(id) {
            leaves.push(Leaf {
                what: What::Component(id),
                count: 1,
                key: None,
                held: None,
                span,
            });
            return Some(());
        }
        if path.contains(&id) || path.len() > MOST_DEPTH {
            let cause = match path.contains(&id) {
                true => "contains itself".to_owned(),
                false => format!("is nested deeper than the limit of {MOST_DEPTH} levels"),
            };
            let fault = Diagnostic::error(format!("{} {cause}", self.tree.label(id))).at(span);
            return self.blamed.insert(id).then(|| self.refuse(fault))?;
        }
        self.referenced.push((path[0], id));
        path.push(id);
        let mut own = self.contents(path, id)?;
        path.pop();
        if self.tree.entries[id].definition?.scope == Some(Scope::Singleton) {
            for (position, leaf) in own.iter_mut().enumerate() {
                leaf.held.get_or_insert((id, position));
            }
        }
        leaves.append(&mut own);
        Some(())
    }

    fn contents(&mut self, path: &mut Vec<NodeId>, id: NodeId) -> Option<Vec<Leaf<'a>>> {
        let mut leaves = Vec::new();
        match self.tree.body(id)? {
            Body::Collection(collection) => {
                for item in &collection.items {
                    self.open_item(path, item, &mut leaves)?;
                }
                if collection.kind == CollectionKind::Set {
                    self.drop_repeats(&mut leaves);
                }
            }
            Body::Map(map) => {
                let mut keys = HashSet::new();
                for entry in &map.entries {
                    let Item::Value(key) = &entry.key else {
                        return self.refuse(
                            Diagnostic::error("this map's keys must be values")
                                .at(entry.key.span()),
                        );
                    };
                    if !keys.insert(key.text.as_str()) {
                        let fault = Diagnostic::error(format!(
                            "the key `{}` stands twice in the map",
                            key.text
                        ));
                        return self.refuse(fault.at(entry.span));
                    }
                    let start = leaves.len();
                    self.open_item(path, &entry.value, &mut leaves)?;
                    match &mut leaves[start..] {
                        [leaf] if leaf.count == 1 => leaf.key = Some(&key.text),
                        _ => {
                            return self.refuse(
                                Diagnostic::error("this entry takes one item").at(entry.span),
                            );
                        }
                    }
                }
            }
            Body::Component(_) => {}
        }
        Some(leaves)
    }

    /// A set holds each value and each singleton once. Instances of a prototype all differ.
    fn drop_repeats(&self, leaves: &mut Vec<Leaf<'a>>) {
        let (mut values, mut singletons) = (HashSet::new(), HashSet::new());
        leaves.retain_mut(|leaf| {
            let first = match leaf.what {
                What::Value(text) => leaf.count > 0 && values.insert(text.as_str()),
                What::Component(id) if self.scope(id) == Scope::Singleton => {
                    leaf.count > 0 && singletons.insert(id)
                }
                What::Component(_) => return true,
            };
            leaf.count = 1;
            first
        });
    }

    /// What `item` gives a property.
    pub fn written(&mut self, id: NodeId, member: &Member, item: &'a Item) -> Option<Written<'a>> {
        if let Item::Value(value) = item {
            return Some(Written::One(&value.text));
        }
        let mut leaves = Vec::new();
        self.open_item(&mut vec![id], item, &mut leaves)?;
        let (mut list, mut map) = (Vec::new(), Vec::new());
        for leaf in leaves {
            match (leaf.what, leaf.key) {
                (What::Value(text), Some(key)) => map.push((key, text)),
                (What::Value(text), None) => {
                    self.spend(leaf.count, leaf.span)?;
                    list.extend((0..leaf.count).map(|_| text));
                }
                (What::Component(other), _) => {
                    let message = format!(
                        "`{}` takes a value, and is given {}",
                        member.name(),
                        self.tree.label(other)
                    );
                    return self.refuse(Diagnostic::error(message).at(leaf.span));
                }
            }
        }
        let is_map = matches!(self.tree.body(self.target(id, item)?), Some(Body::Map(_)));
        Some(if is_map {
            Written::Map(map)
        } else {
            Written::List(list)
        })
    }

    /// What `item` gives a requirement.
    pub fn explicit(
        &mut self,
        id: NodeId,
        member: &Member,
        spec: &'static RequirementSpec,
        item: &'a Item,
    ) -> Option<Vec<Link>> {
        let mut leaves = Vec::new();
        self.open_item(&mut vec![id], item, &mut leaves)?;
        self.links(id, member, spec, &leaves, item.span())
    }

    /// Checks that the leaves are as many and as capable as the requirement asks.
    pub fn links(
        &mut self,
        id: NodeId,
        member: &Member,
        spec: &'static RequirementSpec,
        leaves: &[Leaf<'a>],
        span: Span,
    ) -> Option<Vec<Link>> {
        let (name, capability) = (member.name(), &spec.capability);
        let count = leaves
            .iter()
            .fold(0u64, |sum, leaf| sum.saturating_add(leaf.count));
        let wanted = match spec.shape {
            Shape::One if count != 1 => Some(format!("one `{capability}`, and is given {count}")),
            Shape::Optional if count > 1 => {
                Some(format!("at most one `{capability}`, and is given {count}"))
            }
            Shape::Map if leaves.iter().any(|leaf| leaf.key.is_none()) => {
                Some(format!("a map of `{capability}`"))
            }
            _ => None,
        };
        if let Some(wanted) = wanted {
            return self.refuse(Diagnostic::error(format!("`{name}` takes {wanted}")).at(span));
        }
        let links: Vec<Option<Link>> = leaves
            .iter()
            .filter(|leaf| leaf.count > 0 || spec.counted)
            .map(|leaf| match leaf.what {
                What::Value(text) => {
                    let fault = Diagnostic::error(format!("`{name}` takes a `{capability}`, and is given the value `{text}`"));
                    self.refuse(fault.at(leaf.span).help(format!(
                        "define the component inside {}, or refer to one with <property name=\"{name}\" ref=\"…\"/>",
                        self.tree.label(id)
                    )))
                }
                What::Component(target) => {
                    self.check_capability(id, member, spec, target, leaf.span)?;
                    self.spend(if spec.counted { 0 } else { leaf.count }, leaf.span)?;
                    let key = leaf.key.map(|key| key.as_str().to_owned());
                    Some(Link { target, count: leaf.count, key, held: leaf.held })
                }
            })
            .collect();
        links.into_iter().collect()
    }

    fn scope(&self, id: NodeId) -> Scope {
        let entry = &self.tree.entries[id];
        let written = entry.definition.and_then(|definition| definition.scope);
        written
            .or(entry.class.map(|class| class.scope()))
            .unwrap_or(Scope::Singleton)
    }
}
