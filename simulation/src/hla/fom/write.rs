//! The object model that a federate's links imply.

use agewright_container::Fault;
use agewright_rules::values::Shape;

use super::Family;
use super::element::Element;
use crate::hla::links::Link;

/// The interaction class that passes between the parts of a split model, and its one parameter.
pub(in crate::hla) const EXCHANGE: [&str; 2] = ["AgewrightExchange", "Content"];

const NAMESPACE: &str = " xmlns=\"http://standards.ieee.org/IEEE1516-2010\"";
/// The same for all federates, so that their modules can be merged.
const SHARING: (&str, &str) = ("sharing", "PublishSubscribe");
const RELIABLE: (&str, &str) = ("transportation", "HLAreliable");

/// Refuses the names that an object model of ours cannot have.
pub(in crate::hla) fn check_names(links: &[Link]) -> Result<(), Fault> {
    let members = links.iter().flat_map(|link| &link.members);
    for name in (links.iter().map(|link| &link.class)).chain(members.map(|member| &member.name)) {
        let (text, lower) = (name.as_str(), name.as_str().to_lowercase());
        let is_name = text.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && text
                .chars()
                .all(|c| c.is_alphanumeric() || "_-".contains(c));
        let help = match text {
            _ if text.contains('.') => "for a class inside another, give the object model as `fom`",
            _ if !is_name => "use letters, digits, `_` and `-`, and start with a letter",
            _ if lower == "na" || lower.starts_with("hla") || text == EXCHANGE[0] => {
                "that name is reserved; give another with `as`"
            }
            _ => continue,
        };
        let fault = Fault::new(format!("`{name}` cannot be a name in the object model"));
        return Err(fault.at(name.span()).help(help));
    }
    Ok(())
}

/// The whole document.
pub(in crate::hla) fn write(
    federation: &str,
    start: &str,
    links: &[Link],
    is_split: bool,
) -> String {
    let mut types = Vec::new();
    let objects = classes(links, false, &mut types);
    let mut interactions = classes(links, true, &mut types);
    interactions.extend(is_split.then(exchange));
    let time = |name| Element::new(name, &[("dataType", "HLAfloat64Time")]);
    let point = [
        ("label", start),
        ("dataType", "NA"),
        ("capability", "RegisterAchieve"),
    ];
    let switch = |(name, attributes)| Element {
        attributes,
        ..Element::new(name, &[])
    };
    let (on, off) = (" isEnabled=\"true\"", " isEnabled=\"false\"");
    let switches = [
        ("autoProvide", off),
        ("conveyRegionDesignatorSets", off),
        ("conveyProducingFederate", on),
        ("attributeScopeAdvisory", off),
        ("attributeRelevanceAdvisory", off),
        ("objectClassRelevanceAdvisory", off),
        ("interactionRelevanceAdvisory", off),
        ("serviceReporting", off),
        ("exceptionReporting", off),
        ("delaySubscriptionEvaluation", off),
        (
            "automaticResignAction",
            " resignAction=\"CancelThenDeleteThenDivest\"",
        ),
    ];
    let tables = [
        ("simpleDataTypes", "simpleData"),
        ("enumeratedDataTypes", "enumeratedData"),
        ("arrayDataTypes", "arrayData"),
    ];
    let types = tables.map(|(table, kind)| {
        Element::new(table, &[]).with(types.iter().filter(|own| own.name == kind).cloned())
    });
    document(
        federation,
        [
            table(false, objects),
            table(true, interactions),
            Element::new("time", &[]).with([time("timeStamp"), time("lookahead")]),
            Element::new("synchronizations", &[])
                .with([Element::new("synchronizationPoint", &point)]),
            Element::new("switches", &[]).with(switches.map(switch)),
            Element::new("dataTypes", &[]).with(types),
        ],
    )
}

/// What a split model adds to an object model that is not ours.
pub(in crate::hla) fn exchange_module() -> String {
    document(EXCHANGE[0], [table(true, vec![exchange()])])
}

fn document(name: &str, tables: impl IntoIterator<Item = Element>) -> String {
    let identification = [
        ("name", name),
        ("type", "FOM"),
        ("version", "1.0"),
        ("description", "Written by agewright."),
    ];
    let root = Element {
        attributes: NAMESPACE,
        ..Element::new("objectModel", &[])
    };
    let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    (root
        .with([Element::new("modelIdentification", &identification)])
        .with(tables))
    .print(0, &mut text);
    text
}

fn table(is_interaction: bool, classes: Vec<Element>) -> Element {
    let family = Family::of(is_interaction);
    Element::new(family.table, &[])
        .with([Element::new(family.class, &[("name", family.root)]).with(classes)])
}

fn exchange() -> Element {
    let parameter = Element::new(
        "parameter",
        &[("name", EXCHANGE[1]), ("dataType", "HLAopaqueData")],
    );
    Element::new(
        "interactionClass",
        &[
            ("name", EXCHANGE[0]),
            SHARING,
            RELIABLE,
            ("order", "Receive"),
        ],
    )
    .with([parameter])
}

/// A class that several links name has the members of all. The data types that it needs are added to `types`.
fn classes(links: &[Link], is_interaction: bool, types: &mut Vec<Element>) -> Vec<Element> {
    let (family, mut classes) = (Family::of(is_interaction), Vec::<Element>::new());
    let delivery = [SHARING, RELIABLE, ("order", "TimeStamp")];
    let updates = [
        ("updateType", "Conditional"),
        ("updateCondition", "On change"),
        ("ownership", "NoTransfer"),
    ];
    for link in links
        .iter()
        .filter(|link| link.is_interaction() == is_interaction)
    {
        let name = link.class.as_str().rsplit('.').next().unwrap_or_default();
        let at = classes.iter().position(|class| class.get("name") == name);
        let at = at.unwrap_or_else(|| {
            let delivery = if is_interaction {
                &delivery[..]
            } else {
                &[SHARING]
            };
            classes.push(Element::new(
                family.class,
                &[&[("name", name)], delivery].concat(),
            ));
            classes.len() - 1
        });
        for member in &link.members {
            let (name, data_type) = (member.name.as_str(), data_type(&member.shape, types));
            let mut leaves = vec![("name", name), ("dataType", data_type.as_str())];
            leaves.extend(
                updates
                    .into_iter()
                    .chain(delivery)
                    .filter(|_| !is_interaction),
            );
            if classes[at]
                .all(family.member)
                .all(|other| other.get("name") != name)
            {
                classes[at]
                    .children
                    .push(Element::new(family.member, &leaves));
            }
        }
    }
    classes
}

/// The name of the data type of a field, which is among `types` or the standard's afterwards.
pub(super) fn data_type(shape: &Shape, types: &mut Vec<Element>) -> String {
    let simple = |name, representation| {
        Element::new(
            "simpleData",
            &[("name", name), ("representation", representation)],
        )
    };
    let mut array = |name: &str, element, cardinality: &str, encoding| {
        let element = data_type(&element, types);
        Element::new(
            "arrayData",
            &[
                ("name", name),
                ("dataType", &element),
                ("cardinality", cardinality),
                ("encoding", encoding),
            ],
        )
    };
    let definition = match shape {
        Shape::Boolean => return "HLAboolean".to_owned(),
        Shape::Number => simple("AgewrightNumber", "HLAfloat64BE"),
        Shape::Integer | Shape::Colour => simple("AgewrightInteger", "HLAinteger64BE"),
        Shape::Address(_) => simple("AgewrightAddress", "HLAinteger64BE"),
        Shape::Vector(width) => array(
            &format!("AgewrightVector{width}"),
            Shape::Number,
            &width.to_string(),
            "HLAfixedArray",
        ),
        Shape::List(None) => array(
            "AgewrightNumbers",
            Shape::Number,
            "Dynamic",
            "HLAvariableArray",
        ),
        Shape::List(Some(_)) => array(
            "AgewrightAddresses",
            Shape::Address(None),
            "Dynamic",
            "HLAvariableArray",
        ),
        Shape::Enumeration(words) => {
            let name = format!("AgewrightOneOf-{}", words.join("-"));
            let enumerator = |(value, word): (usize, &String)| {
                Element::new(
                    "enumerator",
                    &[("name", word), ("value", &value.to_string())],
                )
            };
            Element::new(
                "enumeratedData",
                &[("name", &name), ("representation", "HLAinteger32BE")],
            )
            .with(words.iter().enumerate().map(enumerator))
        }
    };
    let name = definition.get("name").to_owned();
    if !types.contains(&definition) {
        types.push(definition);
    }
    name
}
