//! The component reference, as `docs/components.md` holds it.

use super::{Entry, Families};

const INTRODUCTION: &str = "# Components

Every class that a configuration can name. This page is the output of `agewright components --markdown`;
`agewright components CLASS` prints one entry. A member that takes a value is a property. One that takes a capability
is autowired unless it is set, by the rules in [configuration.md](configuration.md#wiring). Constructor arguments
follow the order of the members.
";

pub(super) fn page(families: &Families) -> String {
    let mut page = format!("{INTRODUCTION}\n| Role | Classes |\n|---|---|\n");
    for (family, entries) in families {
        let link = |entry: &Entry| {
            format!(
                "[{}](#{})",
                entry.class().name(),
                entry.title().to_lowercase().replace(' ', "-")
            )
        };
        page += &format!(
            "| {family} | {} |\n",
            entries.iter().map(link).collect::<Vec<_>>().join(", ")
        );
    }
    for (family, entries) in families {
        // A role may share its name with a class, which must keep the plain anchor.
        page += &format!("\n## Role: {family}\n");
        page.extend(entries.iter().copied().map(section));
    }
    page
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
