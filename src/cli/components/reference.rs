//! The component reference in Markdown: as one page, or as an index and a page for each subject.

use std::collections::BTreeMap;

use super::subjects::{SUBJECTS, Subject};
use super::{Entry, Families};

const MEMBERS: &str = "`agewright components CLASS` prints one entry. A member that takes a value is a property. One that takes a capability
is autowired unless it is set, by the rules in [configuration.md](configuration.md#wiring). Constructor arguments
follow the order of the members.
";

pub(super) fn page(families: &Families) -> String {
    format!(
        "# Components\n\nEvery class that a configuration can name. \
         This page is the output of `agewright components --markdown`;\n{MEMBERS}{}{}",
        roles(families, |entry| link(entry, "")),
        sections(families)
    )
}

/// The path and the text of each page, the index last.
pub(super) fn pages(families: &Families) -> Vec<(String, String)> {
    let mut pages = Vec::new();
    let mut index = format!(
        "# Components\n\nEvery class that a configuration can name. \
         These pages are written by `agewright components --pages DIR`;\n{MEMBERS}\n\
         ## By subject\n\n| Page | Classes |\n|---|---|\n"
    );
    for subject in SUBJECTS {
        let mut own = families.clone();
        own.retain(|_, entries| {
            entries.retain(|entry| Subject::of(*entry).file == subject.file);
            !entries.is_empty()
        });
        if !own.is_empty() {
            let path = path(subject);
            index += &format!("| [{}]({path}) | {} |\n", subject.title, subject.summary);
            pages.push((path, subject_page(subject, &own)));
        }
    }
    let far_link = |entry| link(entry, &path(Subject::of(entry)));
    let mut letters = BTreeMap::<_, Vec<_>>::new();
    for &entry in families.values().flatten() {
        let title = entry.title().to_uppercase();
        let initial = title.chars().next().unwrap_or_default();
        // An element of a sweep may share its name with a class.
        let note = entry.title().split_off(entry.class().name().len());
        letters
            .entry(initial)
            .or_default()
            .push((title, far_link(entry) + &note));
    }
    index += "\n## By name\n\n| | Classes |\n|---|---|\n";
    for (initial, mut links) in letters {
        links.sort();
        let links = Vec::from_iter(links.into_iter().map(|(_, link)| link));
        index += &format!("| {initial} | {} |\n", links.join(", "));
    }
    index += &format!("\n## By role\n{}", roles(families, far_link));
    pages.push(("components.md".to_owned(), index));
    pages
}

fn path(subject: &Subject) -> String {
    format!("components/{}.md", subject.file)
}

fn subject_page(subject: &Subject, families: &Families) -> String {
    let guides = subject.guides.iter();
    let guides = Vec::from_iter(guides.map(|(title, file)| format!("[{title}](../{file}.md)")));
    // A subject may share its name with a class, which must keep the plain anchor.
    format!(
        "# Components: {}\n\n{}.\nFor examples see {}. [The index](../components.md) lists all classes.\n{}{}",
        subject.title,
        subject.summary,
        guides.join("; "),
        roles(families, |entry| link(entry, "")),
        sections(families)
    )
}

fn link(entry: Entry, page: &str) -> String {
    let anchor = entry.title().to_lowercase().replace(' ', "-");
    format!("[{}]({page}#{anchor})", entry.class().name())
}

/// A table of links to the classes of each role.
fn roles(families: &Families, link: impl Fn(Entry) -> String) -> String {
    let mut table = "\n| Role | Classes |\n|---|---|\n".to_owned();
    for (family, entries) in families {
        let links = Vec::from_iter(entries.iter().copied().map(&link));
        table += &format!("| {family} | {} |\n", links.join(", "));
    }
    table
}

fn sections(families: &Families) -> String {
    let mut text = String::new();
    for (family, entries) in families {
        // A role may share its name with a class too.
        text += &format!("\n## Role: {family}\n");
        text.extend(entries.iter().copied().map(section));
    }
    text
}

fn section(entry: Entry) -> String {
    let class = entry.class();
    let provided: Vec<_> = entry
        .provided()
        .iter()
        .map(|name| format!("`{name}`"))
        .collect();
    let provides = if provided.is_empty() {
        String::new()
    } else {
        format!(" that provides {}", provided.join(", "))
    };
    let mut text = format!(
        "\n### {}\n\n{}\n\nA {}{provides}.\n",
        entry.title(),
        class.doc(),
        entry.scope()
    );
    text.extend(
        entry
            .content()
            .or(entry.aliases())
            .map(|sentence| sentence + "\n"),
    );
    if !class.members().is_empty() {
        text += "\n| Member | Takes | Meaning |\n|---|---|---|\n";
    }
    let cell = |text: &str| text.replace('\n', " ").replace('|', "\\|");
    for member in class.members() {
        let terms = cell(&entry.terms(member))
            .replace('<', "&lt;")
            .replace('*', "\\*");
        text += &format!(
            "| `{}` | {terms} | {} |\n",
            member.name(),
            cell(member.doc())
        );
    }
    text
}
