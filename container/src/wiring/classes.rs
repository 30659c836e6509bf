//! Gives each definition its class, and each generic class its variant.

use std::collections::HashSet;

use agewright_config_model::{Body, Diagnostic, Sources, Text};

use super::tree::Tree;
use super::{MOST_SUGGESTIONS, listing};
use crate::plan::NodeId;
use crate::{Class, Registry};

pub(super) fn assign(tree: &mut Tree<'_>, roots: &[&'static str], faults: &mut Vec<Diagnostic>) {
    let registry = Registry::global();
    let mut unknown = HashSet::new();
    let (mut generic, mut java) = (Vec::new(), Vec::new());
    for id in 1..tree.entries.len() {
        let variants = match tree.body(id) {
            None => registry.internal_variants(roots[id - tree.roots.start]),
            Some(Body::Component(body)) => {
                let name = body.class.as_str();
                let variants = registry.variants(name);
                let is_news = variants.is_empty() && unknown.insert(name);
                if is_news && is_java(name) {
                    java.push(&body.class);
                } else if is_news {
                    let mut fault =
                        Diagnostic::error(format!("unknown class `{name}`")).at(body.class.span());
                    if let Some(origin) = body.class.origin() {
                        fault = fault.also(origin, "the name comes from here");
                    }
                    if let Some(cause) = Registry::why_left_out(name) {
                        fault = fault.note(cause);
                    } else if faults.len() < MOST_SUGGESTIONS {
                        fault = fault.suggest(name, registry.names());
                    }
                    faults.push(fault.note("`agewright components` lists the classes"));
                }
                variants
            }
            Some(_) => continue,
        };
        match variants {
            [] => poison(tree, id),
            [class] if class.when.is_none() => tree.set_class(id, class),
            _ if variants.iter().any(|class| class.when.is_none())
                || variants.windows(2).any(|pair| pair[0].when == pair[1].when) =>
            {
                let mut modules: Vec<_> = variants.iter().map(Class::module).collect();
                modules.sort_unstable();
                modules.dedup();
                let message = format!(
                    "the class `{}` is defined by {}",
                    variants[0].name(),
                    listing(&modules)
                );
                faults.push(
                    Diagnostic::error(message)
                        .at(tree.span(id))
                        .help("rename one of them"),
                );
                poison(tree, id);
            }
            _ => generic.push((id, variants)),
        }
    }
    faults.extend(java_classes(java, tree.sources));
    for (id, variants) in generic {
        match choose(tree, id, variants) {
            Ok(class) => tree.set_class(id, class),
            Err(fault) => {
                faults.extend(fault);
                poison(tree, id);
            }
        }
    }
}

/// Whether `name` starts with a package, as in `org.jage.agent.SimpleAggregate`.
fn is_java(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name
            .rsplit_once('.')
            .is_some_and(|(_, last)| last.starts_with(char::is_uppercase))
}

/// One fault for all the Java classes of a jAgE file, which would otherwise fill screens.
fn java_classes(mut classes: Vec<&Text>, sources: &Sources) -> Option<Diagnostic> {
    const SHOWN: usize = 500;
    classes.sort_by_key(|class| class.as_str());
    let heading = match classes.len() {
        0 => return None,
        1 => "unknown class: this program lacks a Java class".to_owned(),
        count => format!("unknown classes: this program lacks {count} Java classes"),
    };
    let lines = classes
        .iter()
        .take(SHOWN)
        .map(|class| format!("\n  {class} at {}", sources.place(class.span())));
    let rest = if classes.len() > SHOWN { "\n  …" } else { "" };
    let fault = Diagnostic::error(heading + &lines.collect::<String>() + rest);
    Some(fault.help(
        "docs/jage.md gives the class to use for each of jAgE's stock EMAS and genetic classes",
    ))
}

fn poison(tree: &mut Tree<'_>, id: NodeId) {
    let parent = tree.entries[id].parent;
    tree.entries[parent].poisoned = true;
}

/// The variant that the nearest anchor selects. There is no fault where an earlier one explains the failure.
fn choose(
    tree: &Tree<'_>,
    id: NodeId,
    variants: &'static [Class],
) -> Result<&'static Class, Option<Diagnostic>> {
    let anchors = || {
        variants
            .iter()
            .filter_map(|class| Some((class, class.when.as_ref()?)))
    };
    let family = anchors().next().map_or("", |(_, anchor)| anchor.family());
    for context in tree.contexts(id) {
        if let Some((class, _)) =
            anchors().find(|(_, anchor)| !tree.providers(context, anchor.id).is_empty())
        {
            return Ok(class);
        }
        if let Some(&other) = tree.relatives(context, family).first() {
            return Err(Some(super::autowire::misfit(
                tree,
                id,
                &variants[0],
                other,
                family,
            )));
        }
    }
    Err((!tree.is_poisoned(id)).then(|| {
        let classes: Vec<_> = anchors()
            .flat_map(|(_, anchor)| Registry::global().providers(anchor))
            .collect();
        Diagnostic::error(format!(
            "{} needs a `{family}`, and none is in scope",
            tree.label(id)
        ))
        .at(tree.span(id))
        .help(format!("define one of {}", listing(&classes)))
    }))
}
