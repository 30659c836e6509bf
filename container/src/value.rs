//! The types that a property can have, and how each is read.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use agewright_config_model::{Diagnostic, Location, Sources, Span, Text, literal};
use agewright_expression::constant;

use crate::machine_access::MachineAccess;
use crate::{Fault, PropertySpec, list};

/// The most numbers that vectors may make a list expand to.
const MOST_ELEMENTS: usize = 10_000_000;

/// The type of a property, for the reference and the schema.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueKind {
    /// `true` or `false`.
    Boolean,
    /// A whole number.
    Integer,
    /// Any finite number.
    Number,
    /// Any text.
    Text,
    /// The path of a data file.
    File,
    /// A path that the container does not read.
    Path,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Values separated by commas or spaces, or a `list` of values.
    List(Box<ValueKind>),
    /// A `map` from texts to values.
    Map(Box<ValueKind>),
}

impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean => f.write_str("boolean"),
            Self::Integer => f.write_str("integer"),
            Self::Number => f.write_str("number"),
            Self::Text => f.write_str("text"),
            Self::File => f.write_str("file"),
            Self::Path => f.write_str("path"),
            Self::Choice(words) => write!(f, "one of {}", words.join(", ")),
            Self::List(kind) => write!(f, "list of {kind}"),
            Self::Map(kind) => write!(f, "map of {kind}"),
        }
    }
}

/// A type that a `#[property]` field can have.
///
/// These do: `bool`, the integers, `f64`, `String`, [`Text`] (which keeps its place, for errors), [`DataFile`],
/// [`Location`], enums that derive `Choice`, and `Option`, `Vec` and `BTreeMap<String, _>` of those.
#[doc(hidden)]
pub trait PropertyValue: Clone + Send + Sync + 'static {
    /// What the reference calls it.
    fn kind() -> ValueKind;

    /// Reads the configuration's value.
    fn read(input: &mut Input<'_>) -> Result<Self, Fault>;

    /// The value of a property that is not set, if it may be left out.
    fn absent() -> Option<Self> {
        None
    }
}

/// A data file that the container has read. A run records its hash.
#[derive(Clone, Debug)]
pub struct DataFile {
    location: Location,
    bytes: Arc<[u8]>,
}

impl DataFile {
    /// Where it came from.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Its content.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

pub(crate) type ReadFile<'a> = &'a dyn Fn(&Location) -> std::io::Result<Vec<u8>>;

/// Reads each data file once.
pub(crate) struct DataFiles<'a> {
    pub sources: &'a Sources,
    pub read: ReadFile<'a>,
    pub machine_access: Arc<MachineAccess>,
    pub loaded: BTreeMap<String, DataFile>,
}

pub(crate) enum WrittenValue<'a> {
    One(&'a Text),
    List(Vec<&'a Text>),
    Map(Vec<(&'a Text, &'a Text)>),
}

impl WrittenValue<'_> {
    /// As one text at `span`. Of a long collection only the start is kept.
    pub fn shown(&self, span: Span) -> Text {
        const MOST: usize = 20;
        let mut parts: Vec<String> = match self {
            Self::One(text) => return Text::clone(text),
            Self::List(texts) => texts
                .iter()
                .take(MOST + 1)
                .map(ToString::to_string)
                .collect(),
            Self::Map(pairs) => pairs
                .iter()
                .take(MOST + 1)
                .map(|(key, value)| format!("{key}: {value}"))
                .collect(),
        };
        parts
            .iter_mut()
            .skip(MOST)
            .for_each(|rest| *rest = "…".to_owned());
        Text::at(&parts.join(", "), span)
    }
}

/// What the configuration wrote for a property.
pub struct Input<'a> {
    pub(crate) name: &'static str,
    pub(crate) spec: &'a PropertySpec,
    pub(crate) written: WrittenValue<'a>,
    pub(crate) files: &'a mut dyn FileLoader,
}

pub(crate) trait FileLoader {
    fn locate(&self, path: &Text) -> Location;
    fn machine_access(&self) -> &MachineAccess;
    fn load(&mut self, location: Location) -> std::io::Result<DataFile>;
}

impl FileLoader for DataFiles<'_> {
    fn locate(&self, path: &Text) -> Location {
        self.sources.locate(path)
    }

    fn machine_access(&self) -> &MachineAccess {
        &self.machine_access
    }

    fn load(&mut self, location: Location) -> std::io::Result<DataFile> {
        let key = location.to_string();
        if let Some(file) = self.loaded.get(&key) {
            return Ok(file.clone());
        }
        let file = DataFile {
            bytes: (self.read)(&location)?.into(),
            location,
        };
        self.loaded.insert(key, file.clone());
        Ok(file)
    }
}

impl<'a> Input<'a> {
    /// The value, which must be a single one.
    pub fn text(&self) -> Result<&'a Text, Fault> {
        match self.written {
            WrittenValue::One(text) => Ok(text),
            _ => Err(Fault::new(format!(
                "`{}` takes one value, not a collection",
                self.name
            ))),
        }
    }

    /// A fault in the value, which also shows where a parameter supplied it.
    pub fn fault(&self, cause: impl fmt::Display) -> Fault {
        let fault = Diagnostic::error(cause.to_string());
        self.invalid(match self.written {
            WrittenValue::One(text) => fault.at_text(text),
            _ => fault,
        })
    }

    /// The position of the value among `words`, in any letter case.
    pub fn choice(&self, words: &[&str]) -> Result<usize, Fault> {
        let text = self.text()?.as_str();
        words
            .iter()
            .position(|word| word.eq_ignore_ascii_case(text))
            .ok_or_else(|| {
                self.fault(format_args!("`{text}` is not one of {}", words.join(", ")))
                    .suggest(text, words.iter().copied())
            })
    }

    pub(crate) fn load(&mut self, location: Location) -> Result<DataFile, Fault> {
        let name = location.to_string();
        (self.files.load(location))
            .map_err(|error| self.fault(format_args!("cannot read {name}: {error}")))
    }

    fn parse<T>(&self, parse: fn(&str) -> Result<T, String>) -> Result<T, Fault> {
        parse(self.text()?.as_str()).map_err(|cause| self.fault(cause))
    }

    /// Reads a number, which may be written as arithmetic.
    fn constant<T>(&self, read: fn(&Text) -> Result<T, Diagnostic>) -> Result<T, Fault> {
        read(self.text()?).map_err(|fault| self.invalid(fault))
    }

    fn invalid(&self, fault: Diagnostic) -> Fault {
        fault.prefixed(&format!("invalid `{}`: ", self.name)).into()
    }

    fn check_range(&self, number: f64) -> Result<(), Fault> {
        match self.spec.range() {
            Some(range) if !self.spec.allows(number) => {
                let text = self.text()?.as_str();
                Err(match literal::is_arithmetic(text) {
                    true => {
                        self.fault(format_args!("it must be {range}, and `{text}` is {number}"))
                    }
                    false => self.fault(format_args!("it must be {range}, and is {text}")),
                })
            }
            _ => Ok(()),
        }
    }

    /// The elements of a list of `kind`.
    fn list(&self, kind: ValueKind) -> Result<Vec<Text>, Fault> {
        match &self.written {
            WrittenValue::One(text) if matches!(kind, ValueKind::Number | ValueKind::Integer) => {
                self.numbers(text, kind == ValueKind::Number)
            }
            WrittenValue::One(text) => {
                let element = |word: &str| text.with_value(word.to_owned());
                Ok(list::words(text.as_str()).map(element).collect())
            }
            WrittenValue::List(texts) => Ok(texts.iter().map(|&text| text.clone()).collect()),
            WrittenValue::Map(_) => Err(Fault::new(format!(
                "`{}` takes a list, not a map",
                self.name
            ))),
        }
    }

    /// The elements of a list of numbers. Arithmetic that gives a vector stands for its elements.
    fn numbers(&self, text: &Text, fractions: bool) -> Result<Vec<Text>, Fault> {
        let ranges = list::numbers(text.as_str(), fractions).map_err(|cause| self.fault(cause))?;
        let mut elements = Vec::new();
        for range in ranges {
            let written = &text.as_str()[range.clone()];
            if !literal::is_arithmetic(written) {
                elements.push(text.with_value(written.to_owned()));
                continue;
            }
            let part = text.part(range);
            match constant::vector(&part).map_err(|fault| self.invalid(fault))? {
                None => elements.push(part),
                Some(vector) if elements.len() + vector.len() > MOST_ELEMENTS => {
                    return Err(self.fault(format_args!(
                        "it has more than the limit of {MOST_ELEMENTS} numbers"
                    )));
                }
                Some(vector) if !fractions && !vector.iter().copied().all(constant::is_exact) => {
                    return Err(self.fault(format_args!(
                        "the numbers in `{part}` are too large to be worked out exactly"
                    )));
                }
                Some(vector) => elements.extend(
                    vector
                        .iter()
                        .map(|number| part.with_value(format!("{number:?}"))),
                ),
            }
        }
        Ok(elements)
    }

    fn element<T: PropertyValue>(&mut self, text: &Text) -> Result<T, Fault> {
        T::read(&mut Input {
            name: self.name,
            spec: self.spec,
            written: WrittenValue::One(text),
            files: &mut *self.files,
        })
    }
}

macro_rules! values {
    ($($type:ty: $kind:ident, |$input:ident| $read:expr;)*) => {$(
        impl PropertyValue for $type {
            fn kind() -> ValueKind {
                ValueKind::$kind
            }

            fn read($input: &mut Input<'_>) -> Result<Self, Fault> {
                $read
            }
        }
    )*};
}

values! {
    bool: Boolean, |input| input.parse(literal::parse_bool);
    f64: Number, |input| number(input);
    i32: Integer, |input| integer(input, i32::MIN.into(), i32::MAX.into());
    i64: Integer, |input| integer(input, i64::MIN.into(), i64::MAX.into());
    u32: Integer, |input| integer(input, 0, u32::MAX.into());
    u64: Integer, |input| integer(input, 0, u64::MAX.into());
    usize: Integer, |input| integer(input, 0, usize::MAX as i128);
    String: Text, |input| Ok(input.text()?.as_str().to_owned());
    Text: Text, |input| input.text().cloned();
    Location: Path, |input| Ok(input.files.machine_access().admit(input.files.locate(input.text()?)));
    DataFile: File, |input| input.load(input.files.locate(input.text()?));
}

fn number(input: &Input<'_>) -> Result<f64, Fault> {
    let number = input.constant(constant::number)?;
    if !number.is_finite() {
        return Err(input.fault(format_args!("`{}` is not a finite number", input.text()?)));
    }
    input.check_range(number).map(|()| number)
}

fn integer<T: TryFrom<i128>>(input: &Input<'_>, least: i128, most: i128) -> Result<T, Fault> {
    let number = input.constant(constant::integer)?;
    input.check_range(number as f64)?;
    T::try_from(number).map_err(|_| {
        input.fault(format_args!(
            "it must be from {least} to {most}, and is {number}"
        ))
    })
}

impl<T: PropertyValue> PropertyValue for Option<T> {
    fn kind() -> ValueKind {
        T::kind()
    }

    /// An empty value leaves the property out, so that a parameter can stand for one that is optional.
    fn read(input: &mut Input<'_>) -> Result<Self, Fault> {
        match input.written {
            WrittenValue::One(text) if text.as_str().is_empty() => Ok(None),
            _ => T::read(input).map(Some),
        }
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl<T: PropertyValue> PropertyValue for Vec<T> {
    fn kind() -> ValueKind {
        ValueKind::List(Box::new(T::kind()))
    }

    fn read(input: &mut Input<'_>) -> Result<Self, Fault> {
        let mut list = Vec::new();
        for text in &input.list(T::kind())? {
            list.push(input.element(text)?);
        }
        Ok(list)
    }
}

impl<T: PropertyValue> PropertyValue for BTreeMap<String, T> {
    fn kind() -> ValueKind {
        ValueKind::Map(Box::new(T::kind()))
    }

    fn read(input: &mut Input<'_>) -> Result<Self, Fault> {
        let WrittenValue::Map(entries) = &input.written else {
            return Err(input.fault("it takes a `map`"));
        };
        let mut map = BTreeMap::new();
        for (key, text) in entries.clone() {
            map.insert(key.as_str().to_owned(), input.element(text)?);
        }
        Ok(map)
    }
}
