//! An RTI knows nothing of data types, so two federates that each imply an object model compare theirs themselves.

use agewright_rules::values::Shape;

use super::write::data_type;
use crate::hla::links::{Link, Member};

/// The same for all fields that can read each other's bytes.
fn type_of(member: &Member) -> String {
    let shape = match &member.shape {
        Shape::Address(_) => &Shape::Integer,
        shape => shape,
    };
    data_type(shape, &mut Vec::new())
}

/// A line for each member, with its name and its data type.
pub(in crate::hla) fn list_types(link: &Link) -> String {
    let line = |member: &Member| format!("{} {}\n", member.name, type_of(member));
    link.members.iter().map(line).collect()
}

/// Says which member has another data type in the `list` of a sender.
pub(in crate::hla) fn compare_types(link: &Link, list: &str) -> Result<(), String> {
    for (name, theirs) in list.lines().filter_map(|line| line.split_once(' ')) {
        let member = (link.members.iter()).find(|member| member.name.as_str() == name);
        if let Some(ours) = member.map(type_of).filter(|ours| ours != theirs) {
            return Err(format!(
                "whose `{name}` has the data type `{theirs}`, and here it has `{ours}`; give both fields one `type`, and the same `values` in the same order"
            ));
        }
    }
    Ok(())
}
