//! Finds classes in an object model, and the encoding of a field in the data type of a parameter or an attribute.

use agewright_config_model::{Text, decode};
use agewright_container::{DataFile, Fault};
use agewright_rules::values::Shape;

use super::Family;
use super::element::Element;
use crate::hla::encoding::{Basic, BasicKind, Encoding, is_address};

/// The simple data types that every object model has, with their representations.
const STANDARD: [(&str, &str); 10] = [
    ("HLAboolean", "HLAinteger32BE"),
    ("HLAbyte", "HLAoctet"),
    ("HLAASCIIchar", "HLAoctet"),
    ("HLAunicodeChar", "HLAoctetPairBE"),
    ("HLAcount", "HLAinteger32BE"),
    ("HLAindex", "HLAinteger32BE"),
    ("HLAseconds", "HLAinteger32BE"),
    ("HLAmsec", "HLAinteger32BE"),
    ("HLAinteger64Time", "HLAinteger64BE"),
    ("HLAfloat64Time", "HLAfloat64BE"),
];

/// The modules of an object model.
pub(in crate::hla) struct ObjectModel(Vec<Element>);

/// One of its classes.
pub(in crate::hla) struct Class<'a> {
    model: &'a ObjectModel,
    family: Family,
    /// Its name from the root.
    pub path: String,
    /// With those that it inherits.
    members: Vec<&'a Element>,
}

impl ObjectModel {
    pub fn of_files(files: &[DataFile]) -> Result<Self, Fault> {
        let read = |file: &DataFile| {
            let place = file.location();
            let text = decode(file.bytes()).map_err(|cause| format!("{place}, {cause}"))?;
            match Element::parse(&text) {
                Err((line, cause)) => Err(format!("{place}, line {line}: {cause}")),
                Ok(root) if root.name != "objectModel" => {
                    Err(format!("{place} is no object model of IEEE 1516-2010"))
                }
                Ok(root) => Ok(root),
            }
        };
        let modules = files.iter().map(read).collect::<Result<Vec<_>, _>>();
        match modules.map_err(Fault::new)? {
            modules if modules.is_empty() => Err(Fault::new("`fom` names no file")),
            modules => Ok(Self(modules)),
        }
    }

    pub fn of_text(text: &str) -> Result<Self, Fault> {
        let root = Element::parse(text).map_err(|(_, cause)| Fault::new(cause))?;
        Ok(Self(vec![root]))
    }

    /// The class whose path from the root is `name`, or else the only one whose path ends so.
    pub fn class(&self, name: &Text, is_interaction: bool) -> Result<Class<'_>, Fault> {
        let (family, mut all) = (Family::of(is_interaction), Vec::new());
        let tables = self.0.iter().flat_map(|module| module.all(family.table));
        let mut open = Vec::from_iter(tables.map(|table| (String::new(), table)));
        while let Some((above, element)) = open.pop() {
            for class in element.all(family.class) {
                let path = format!("{above}{}", class.get("name"));
                open.push((format!("{path}."), class));
                all.push((path, class));
            }
        }
        let mut paths = Vec::from_iter(all.iter().map(|(path, _)| path.as_str()));
        paths.sort_unstable();
        paths.dedup();
        let (from_root, ending) = (format!("{}.{name}", family.root), format!(".{name}"));
        let mut found = paths.clone();
        found.retain(|&path| path == from_root || path == name.as_str());
        if found.is_empty() {
            found.extend(paths.iter().filter(|path| path.ends_with(&ending)));
        }
        let fault = |message: String| Err(Fault::new(message).at(name.span()));
        let path = match found[..] {
            [path] => path.to_owned(),
            [] => {
                let fault = fault(format!("the object model has no {} `{name}`", family.noun));
                let names = paths
                    .iter()
                    .filter_map(|path| Some(path.rsplit_once('.')?.1));
                return fault.map_err(|fault| fault.suggest(name.as_str(), names));
            }
            _ => return fault(format!("`{name}` may be any of {}", found.join(", "))),
        };
        all.retain(|(own, _)| format!("{path}.").starts_with(&format!("{own}.")));
        Ok(Class {
            model: self,
            members: all
                .iter()
                .flat_map(|(_, class)| class.all(family.member))
                .collect(),
            family,
            path,
        })
    }

    fn definition(&self, name: &str) -> Option<&Element> {
        let types = self.0.iter().flat_map(|module| module.all("dataTypes"));
        let mut all = types
            .flat_map(|types| &types.children)
            .flat_map(|table| &table.children);
        all.find(|definition| definition.get("name") == name)
    }

    /// The representation of a basic, a simple or an enumerated data type.
    fn basic(&self, name: &str) -> Result<Basic, String> {
        let standard = STANDARD
            .iter()
            .find(|(own, _)| *own == name)
            .map(|(_, basic)| *basic);
        let own = self.definition(name).map(|own| own.get("representation"));
        let basic = standard
            .or(own.filter(|own| !own.is_empty()))
            .unwrap_or(name);
        // An object model says how to read a representation of its own only in words. These are those of the RPR FOM.
        let unsigned = || {
            let signed = Basic::named(&format!(
                "HLAinteger{}",
                basic.strip_prefix("RPRunsignedInteger")?
            ));
            let signed =
                signed.or(Basic::named("HLAoctet").filter(|_| basic == "RPRunsignedInteger8BE"))?;
            Some(Basic {
                kind: BasicKind::Unsigned,
                ..signed
            })
        };
        Basic::named(basic)
            .or_else(unsigned)
            .ok_or_else(|| match self.definition(basic) {
                None if !basic.starts_with("HLA") => format!("no module defines `{basic}`"),
                _ => format!("`{basic}` is no single number in a representation of the standard"),
            })
    }

    /// How a field of this shape lies in a data type, or why it cannot.
    fn encoding(&self, name: &str, shape: &Shape) -> Result<Encoding, String> {
        let (definition, mut encoding) = (self.definition(name), Encoding::default());
        let layout = definition.map(|definition| (definition, definition.get("encoding")));
        encoding.elements = match (shape, layout) {
            (Shape::Vector(_) | Shape::List(_), Some((array, "HLAvariableArray"))) => {
                encoding.is_variable = true;
                vec![self.basic(array.get("dataType"))?]
            }
            (Shape::List(_), _) => return Err("a list needs an HLAvariableArray".into()),
            (&Shape::Vector(width), Some((array, "HLAfixedArray")))
                if array.get("cardinality").parse() == Ok(width) =>
            {
                vec![self.basic(array.get("dataType"))?; width]
            }
            (&Shape::Vector(width), Some((record, "HLAfixedRecord")))
                if record.all("field").count() == width =>
            {
                let fields = record
                    .all("field")
                    .map(|field| self.basic(field.get("dataType")));
                fields.collect::<Result<_, _>>()?
            }
            (Shape::Vector(width), _) => {
                return Err(format!(
                    "a vector needs an array or a record of {width} numbers"
                ));
            }
            _ => vec![self.basic(name)?],
        };
        let Basic { kind, bytes, .. } = encoding.elements[0];
        let enumerators = Vec::from_iter(definition.iter().flat_map(|own| own.all("enumerator")));
        let value_of = |word: &String| {
            let named = |is_same: fn(&str, &str) -> bool| {
                enumerators
                    .iter()
                    .find(|own| is_same(own.get("name"), word))
            };
            let found = named(|a, b| a == b).or(named(str::eq_ignore_ascii_case));
            (found.and_then(|found| found.get("value").parse().ok()))
                .ok_or_else(|| format!("it has no enumerator `{word}`"))
        };
        encoding.enumerators = match shape {
            _ if is_address(shape) && (kind == BasicKind::Float || bytes != 8) => {
                return Err("an address needs an integer of 64 bits".into());
            }
            Shape::Boolean | Shape::Enumeration(_) if kind == BasicKind::Float => {
                return Err(
                    "a boolean or an enumeration needs an enumerated data type or an integer"
                        .into(),
                );
            }
            Shape::Boolean => vec![0, 1],
            Shape::Enumeration(words) if enumerators.is_empty() => {
                (0..words.len() as i128).collect()
            }
            Shape::Enumeration(words) => words.iter().map(value_of).collect::<Result<_, _>>()?,
            _ => Vec::new(),
        };
        Ok(encoding)
    }
}

impl Class<'_> {
    /// How a field of this shape lies in its parameter or attribute `name`.
    pub fn encoding(&self, name: &Text, shape: &Shape) -> Result<Encoding, Fault> {
        let (what, path) = (self.family.member, &self.path);
        let names = self.members.iter().map(|member| member.get("name"));
        let Some(at) = names.clone().position(|other| other == name.as_str()) else {
            let fault = Fault::new(format!(
                "the object model's `{path}` has no {what} `{name}`"
            ));
            return Err(fault
                .at(name.span())
                .suggest(name.as_str(), names)
                .help("list the fields to share, each as <Mapping field=\"…\" as=\"…\"/>"));
        };
        let data_type = self.members[at].get("dataType");
        self.model.encoding(data_type, shape).map_err(|cause| {
            let message = format!("the {what} `{name}` of `{path}` has the data type `{data_type}`, which does not fit its field: {cause}");
            Fault::new(message).at(name.span())
        })
    }
}
