//! The names that a model declares, and that its expressions and properties refer to.

use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_expression::is_name;

/// Refuses a name that an expression could not use.
pub fn check_name(name: &str) -> Result<(), Fault> {
    if is_name(name) && !name.contains('.') {
        return Ok(());
    }
    let fault = Fault::new(format!("an expression cannot name `{name}`"));
    Err(fault.help("use letters, digits and `_`, start with a letter, and avoid words such as `if`, `in`, `or` and `true`"))
}

/// The name of a definition that expressions refer to.
pub fn name_of(site: &Site) -> Result<&str, Fault> {
    let missing =
        || Fault::new(format!("a `{}` needs a name", site.class())).help("add name=\"…\"");
    let name = site
        .name()
        .ok_or_else(missing)
        .and_then(|name| check_name(name).map(|()| name));
    name.map_err(|fault| fault.at(site.span()))
}

/// The position of `name` among `known`, which are each a `what`.
pub fn position<'a>(
    name: &Text,
    what: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Fault> {
    let fault = || {
        Fault::new(format!("there is no {what} `{name}`"))
            .at(name.span())
            .suggest(name.as_str(), known.clone())
    };
    known
        .clone()
        .position(|other| other == name.as_str())
        .ok_or_else(fault)
}
