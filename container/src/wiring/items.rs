//! Follows what a configuration writes for a member: references, collections and `multiple`.

use std::collections::HashSet;

use agewright_config_model::{Body, CollectionKind, Diagnostic, Item, Scope, Span, Text};

use super::MOST_SUGGESTIONS;
use super::bind::Binder;
use crate::plan::{Injection, NodeId};
use crate::value::WrittenValue;
use crate::{Member, RequirementSpec, Shape};

/// The deepest that collections may hold or refer to collections.
const MOST_DEPTH: usize = 128;

/// What an item comes to, once its collections are opened.
#[derive(Clone)]
pub(super) struct FlatItem<'a> {
    pub content: ItemContent<'a>,
    pub count: u64,
    pub key: Option<&'a Text>,
    pub held: Option<(NodeId, usize)>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum ItemContent<'a> {
    Value(&'a Text),
    Component(NodeId),
}

impl<'a> Binder<'_, 'a> {
    /// Reports the references of one definition that lead nowhere, and its faulty arithmetic, even if nothing uses them.
    pub fn check_items(&mut self, id: NodeId) {
        for mut item in self.tree.body(id).into_iter().flat_map(Body::items) {
            while let Item::Multiple(multiple) = item {
                self.count(multiple);
                item = &multiple.item;
            }
            match item {
                Item::Reference(name) if self.tree.lookup(id, name.as_str()).is_none() => {
                    let fault = self.unknown_name(id, name.as_str());
                    self.faults.push(fault.at_text(name));
                }
                Item::Value(value) => self.check_declared_type(value),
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

    /// Adds the flat items of `item`. `path` holds the component and the collections opened on the way to it.
    fn open_item(
        &mut self,
        path: &mut Vec<NodeId>,
        item: &'a Item,
        flat_items: &mut Vec<FlatItem<'a>>,
    ) -> Option<()> {
        let span = item.span();
        match item {
            Item::Value(value) => {
                self.spend(1, span)?;
                flat_items.push(FlatItem {
                    content: ItemContent::Value(&value.text),
                    count: 1,
                    key: None,
                    held: None,
                    span,
                });
            }
            Item::Multiple(multiple) => {
                let (start, count) = (flat_items.len(), self.count(multiple)?);
                self.open_item(path, &multiple.item, flat_items)?;
                if let [flat] = &mut flat_items[start..] {
                    (flat.count, flat.span) = (flat.count.saturating_mul(count), span);
                } else if flat_items.len() > start {
                    let once = flat_items.split_off(start);
                    self.spend(count.saturating_mul(once.len() as u64), span)?;
                    (0..count).for_each(|_| flat_items.extend_from_slice(&once));
                }
            }
            _ => self.open(path, self.target(*path.last()?, item)?, span, flat_items)?,
        }
        Some(())
    }

    /// Adds the flat items of a definition: itself, unless it is a collection.
    pub fn open(
        &mut self,
        path: &mut Vec<NodeId>,
        id: NodeId,
        span: Span,
        flat_items: &mut Vec<FlatItem<'a>>,
    ) -> Option<()> {
        self.spend(1, span)?;
        if !self.tree.is_collection(id) {
            flat_items.push(FlatItem {
                content: ItemContent::Component(id),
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
            for (position, flat) in own.iter_mut().enumerate() {
                flat.held.get_or_insert((id, position));
            }
        }
        flat_items.append(&mut own);
        Some(())
    }

    fn contents(&mut self, path: &mut Vec<NodeId>, id: NodeId) -> Option<Vec<FlatItem<'a>>> {
        let mut flat_items = Vec::new();
        match self.tree.body(id)? {
            Body::Collection(collection) => {
                for item in &collection.items {
                    self.open_item(path, item, &mut flat_items)?;
                }
                if collection.kind == CollectionKind::Set {
                    self.drop_repeats(&mut flat_items);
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
                    let start = flat_items.len();
                    self.open_item(path, &entry.value, &mut flat_items)?;
                    match &mut flat_items[start..] {
                        [flat] if flat.count == 1 => flat.key = Some(&key.text),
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
        Some(flat_items)
    }

    /// A set holds each value and each singleton once. Instances of a prototype all differ.
    fn drop_repeats(&self, flat_items: &mut Vec<FlatItem<'a>>) {
        let (mut values, mut singletons) = (HashSet::new(), HashSet::new());
        flat_items.retain_mut(|flat| {
            let first = match flat.content {
                ItemContent::Value(text) => flat.count > 0 && values.insert(text.as_str()),
                ItemContent::Component(id) if self.scope(id) == Scope::Singleton => {
                    flat.count > 0 && singletons.insert(id)
                }
                ItemContent::Component(_) => return true,
            };
            flat.count = 1;
            first
        });
    }

    /// What `item` gives a property.
    pub fn written(
        &mut self,
        id: NodeId,
        member: &Member,
        item: &'a Item,
    ) -> Option<WrittenValue<'a>> {
        if let Item::Value(value) = item {
            return Some(WrittenValue::One(&value.text));
        }
        let mut flat_items = Vec::new();
        self.open_item(&mut vec![id], item, &mut flat_items)?;
        let (mut list, mut map) = (Vec::new(), Vec::new());
        for flat in flat_items {
            match (flat.content, flat.key) {
                (ItemContent::Value(text), Some(key)) => map.push((key, text)),
                (ItemContent::Value(text), None) => {
                    self.spend(flat.count, flat.span)?;
                    list.extend((0..flat.count).map(|_| text));
                }
                (ItemContent::Component(other), _) => {
                    let message = format!(
                        "`{}` takes a value, and is given {}",
                        member.name(),
                        self.tree.label(other)
                    );
                    return self.refuse(Diagnostic::error(message).at(flat.span));
                }
            }
        }
        let is_map = matches!(self.tree.body(self.target(id, item)?), Some(Body::Map(_)));
        Some(if is_map {
            WrittenValue::Map(map)
        } else {
            WrittenValue::List(list)
        })
    }

    /// What `item` gives a requirement.
    pub fn explicit(
        &mut self,
        id: NodeId,
        member: &Member,
        spec: &'static RequirementSpec,
        item: &'a Item,
    ) -> Option<Vec<Injection>> {
        let mut flat_items = Vec::new();
        self.open_item(&mut vec![id], item, &mut flat_items)?;
        self.links(id, member, spec, &flat_items, item.span())
    }

    /// Checks that the flat items are as many and as capable as the requirement asks.
    pub fn links(
        &mut self,
        id: NodeId,
        member: &Member,
        spec: &'static RequirementSpec,
        flat_items: &[FlatItem<'a>],
        span: Span,
    ) -> Option<Vec<Injection>> {
        let (name, capability) = (member.name(), &spec.capability);
        let count = flat_items
            .iter()
            .fold(0u64, |sum, flat| sum.saturating_add(flat.count));
        let wanted = match spec.shape {
            Shape::One if count != 1 => Some(format!("one `{capability}`, and is given {count}")),
            Shape::Optional if count > 1 => {
                Some(format!("at most one `{capability}`, and is given {count}"))
            }
            Shape::Map if flat_items.iter().any(|flat| flat.key.is_none()) => {
                Some(format!("a map of `{capability}`"))
            }
            _ => None,
        };
        if let Some(wanted) = wanted {
            return self.refuse(Diagnostic::error(format!("`{name}` takes {wanted}")).at(span));
        }
        let links: Vec<Option<Injection>> = flat_items
            .iter()
            .filter(|flat| flat.count > 0 || spec.counted)
            .map(|flat| match flat.content {
                ItemContent::Value(text) => {
                    let fault = Diagnostic::error(format!("`{name}` takes a `{capability}`, and is given the value `{text}`"));
                    self.refuse(fault.at(flat.span).help(format!(
                        "define the component inside {}, or refer to one with <property name=\"{name}\" ref=\"…\"/>",
                        self.tree.label(id)
                    )))
                }
                ItemContent::Component(target) => {
                    self.check_capability(id, member, spec, target, flat.span)?;
                    self.spend(if spec.counted { 0 } else { flat.count }, flat.span)?;
                    let key = flat.key.map(|key| key.as_str().to_owned());
                    Some(Injection { target, count: flat.count, key, held: flat.held })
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
