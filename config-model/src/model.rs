//! The nodes of the model.

use crate::{Diagnostic, Sources, Span, Text, literal};

/// A whole configuration, with includes, blocks and parameters already applied.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Configuration {
    /// The definitions of the outermost context.
    #[doc(hidden)]
    pub definitions: Vec<Definition>,
    /// What the spans refer to.
    #[doc(hidden)]
    pub sources: Sources,
}

/// A recipe for a component, a collection or a map.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// What references call it.
    #[doc(hidden)]
    pub name: Option<Text>,
    /// `None` leaves it to the class, as the short form does.
    #[doc(hidden)]
    pub scope: Option<Scope>,
    /// Whether a singleton waits for its first use.
    #[doc(hidden)]
    pub lazy: bool,
    /// What it makes.
    #[doc(hidden)]
    pub body: Body,
    /// Where it was written.
    #[doc(hidden)]
    pub span: Span,
}

/// How many instances a definition has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// One, shared by all who need it.
    Singleton,
    /// A new one for each dependency.
    Prototype,
}

/// What a definition makes.
#[derive(Clone, Debug)]
pub enum Body {
    /// An instance of a class.
    Component(ComponentBody),
    /// A list, a set or an array.
    Collection(Collection),
    /// A map.
    Map(Map),
}

/// A class and what it is given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComponentBody {
    /// The name of the class.
    pub class: Text,
    /// Arguments, by position.
    pub arguments: Vec<Argument>,
    /// Properties, by name.
    pub properties: Vec<Property>,
    /// Definitions that only this one and its descendants see.
    pub inner: Vec<Definition>,
}

/// A `constructor-arg`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Argument {
    /// A name for the reader; the position decides.
    pub label: Option<Text>,
    /// What is passed.
    pub item: Item,
    /// Where it was written.
    pub span: Span,
}

/// A named setting of a component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    /// The property's name.
    pub name: Text,
    /// What it is set to.
    pub item: Item,
    /// Where it was written.
    pub span: Span,
}

/// A list, a set or an array.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Collection {
    /// Which of the three.
    pub kind: CollectionKind,
    /// The `value-type` attribute.
    pub value_type: Option<Text>,
    /// The members, in order.
    pub items: Vec<Item>,
}

/// The kinds of [`Collection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CollectionKind {
    /// Members in order.
    List,
    /// Members without repeats.
    Set,
    /// A list, under Java's other name.
    Array,
}

/// Pairs of a key and a value.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Map {
    /// The `key-type` attribute.
    pub key_type: Option<Text>,
    /// The `value-type` attribute.
    pub value_type: Option<Text>,
    /// The pairs, in order.
    pub entries: Vec<Entry>,
    /// Definitions that only the entries see.
    pub inner: Vec<Definition>,
}

/// One pair of a [`Map`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The key.
    pub key: Item,
    /// The value.
    pub value: Item,
    /// Where it was written.
    pub span: Span,
}

/// What an argument, a property or a collection holds. A text, a number, a boolean and a [`Definition`] convert to it.
#[derive(Clone, Debug)]
pub enum Item {
    /// A literal.
    #[doc(hidden)]
    Value(Value),
    /// The name of a definition.
    #[doc(hidden)]
    Reference(Text),
    /// A definition written in place. It is an inner definition of its owner.
    #[doc(hidden)]
    Definition(Box<Definition>),
    /// One item, repeated.
    #[doc(hidden)]
    Multiple(Box<Multiple>),
}

/// A literal. The class that receives it says how it is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value {
    /// As written.
    pub text: Text,
    /// The `type` attribute.
    pub declared: Option<ValueType>,
}

/// One item, repeated. The count is kept, not expanded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Multiple {
    /// How many times.
    pub count: Count,
    /// What is repeated.
    pub item: Item,
    /// Where it was written.
    pub span: Span,
}

/// How many times a [`Multiple`] repeats its item.
#[derive(Clone, Debug)]
pub enum Count {
    /// So many.
    Number(u64),
    /// As many as this gives. The container works it out, as the model knows no expressions.
    Arithmetic(Text),
}

impl Count {
    /// Reads a literal, and keeps arithmetic as it is.
    pub fn read(text: Text) -> Result<Count, Diagnostic> {
        if literal::is_arithmetic(text.as_str()) {
            return Ok(Count::Arithmetic(text));
        }
        text.parse(literal::parse_count).map(Count::Number)
    }
}

impl std::fmt::Display for Count {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Count::Number(count) => count.fmt(f),
            Count::Arithmetic(text) => text.fmt(f),
        }
    }
}

/// The Java types that a `type` attribute may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueType {
    /// Any text.
    String,
    /// A whole number of 32 bits.
    Integer,
    /// A whole number of 64 bits.
    Long,
    /// A whole number of 16 bits.
    Short,
    /// A whole number of 8 bits.
    Byte,
    /// True or false.
    Boolean,
    /// A number within the range of 32 bits.
    Float,
    /// A number.
    Double,
    /// The name of a class.
    Class,
}

impl Definition {
    /// The class, if it defines a component.
    #[doc(hidden)]
    pub fn class(&self) -> Option<&Text> {
        match &self.body {
            Body::Component(component) => Some(&component.class),
            _ => None,
        }
    }
}

impl Body {
    /// Its arguments and properties, its members, or its keys and values.
    pub fn items(&self) -> Vec<&Item> {
        match self {
            Body::Component(body) => {
                let arguments = body.arguments.iter().map(|argument| &argument.item);
                let properties = body.properties.iter().map(|property| &property.item);
                arguments.chain(properties).collect()
            }
            Body::Collection(collection) => collection.items.iter().collect(),
            Body::Map(map) => {
                let pairs = map.entries.iter().map(|entry| [&entry.key, &entry.value]);
                pairs.flatten().collect()
            }
        }
    }
}

impl Item {
    /// Where it was written.
    #[doc(hidden)]
    pub fn span(&self) -> Span {
        match self {
            Item::Value(value) => value.text.span(),
            Item::Reference(target) => target.span(),
            Item::Definition(definition) => definition.span,
            Item::Multiple(multiple) => multiple.span,
        }
    }
}

impl Value {
    /// A literal that is checked against the type it declares, if it declares one.
    pub fn typed(text: Text, type_name: Option<&Text>) -> Result<Value, Diagnostic> {
        let Some(name) = type_name else {
            return Ok(Value::new(text, None));
        };
        let Some(declared) = ValueType::from_name(name.as_str()) else {
            let names = ValueType::ALL.map(|(_, name)| name);
            return Err(Diagnostic::error(format!("unknown type `{name}`"))
                .at_text(name)
                .note(format!(
                    "the types are {}; none is ever needed",
                    names.join(", ")
                ))
                .suggest(name.as_str(), names));
        };
        let text = match crate::java::plain_number(text.as_str(), declared) {
            Some(plain) => text.with_value(plain),
            None => text,
        };
        let value = Value::new(text, Some(declared));
        if !value.is_typed_arithmetic() {
            (value.text.parse(|text| declared.check(text)))
                .map_err(|fault| fault.note(format!("its `type` says {name}")))?;
        }
        Ok(value)
    }

    /// Whether it is arithmetic that declares a type of number. The container then checks the result against the type.
    pub fn is_typed_arithmetic(&self) -> bool {
        use ValueType::{Boolean, Class, String};
        !matches!(self.declared, None | Some(String | Boolean | Class))
            && literal::is_arithmetic(self.text.as_str())
    }
}

impl CollectionKind {
    /// `list`, `set` or `array`.
    pub fn name(self) -> &'static str {
        match self {
            CollectionKind::List => "list",
            CollectionKind::Set => "set",
            CollectionKind::Array => "array",
        }
    }
}

impl ValueType {
    /// Every type, with its name.
    pub const ALL: [(ValueType, &'static str); 9] = [
        (ValueType::String, "String"),
        (ValueType::Integer, "Integer"),
        (ValueType::Long, "Long"),
        (ValueType::Short, "Short"),
        (ValueType::Byte, "Byte"),
        (ValueType::Boolean, "Boolean"),
        (ValueType::Float, "Float"),
        (ValueType::Double, "Double"),
        (ValueType::Class, "Class"),
    ];

    /// The type of that name, with or without `java.lang.`.
    pub(crate) fn from_name(name: &str) -> Option<ValueType> {
        let name = name.strip_prefix("java.lang.").unwrap_or(name);
        Self::ALL
            .iter()
            .find(|(_, known)| *known == name)
            .map(|(found, _)| *found)
    }

    /// Its name in a `type` attribute.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Says why `text` is no value of this type, if it is not.
    pub fn check(self, text: &str) -> Result<(), String> {
        let whole = |bits: u32| {
            let (least, most) = (-(1i128 << (bits - 1)), (1i128 << (bits - 1)) - 1);
            match (least..=most).contains(&literal::parse_integer(text)?) {
                true => Ok(()),
                false => Err(format!(
                    "`{text}` does not fit the type {}, which goes from {least} to {most}",
                    self.name()
                )),
            }
        };
        match self {
            ValueType::String | ValueType::Class => Ok(()),
            ValueType::Byte => whole(8),
            ValueType::Short => whole(16),
            ValueType::Integer => whole(32),
            ValueType::Long => whole(64),
            ValueType::Boolean => literal::parse_bool(text).map(drop),
            // Java has it. A class that needs a number refuses it.
            ValueType::Double | ValueType::Float if text == "NaN" => Ok(()),
            ValueType::Double => literal::parse_number(text).map(drop),
            ValueType::Float => match literal::parse_number(text)? {
                number if number.is_finite() && (number as f32).is_infinite() => Err(format!(
                    "`{text}` is too large for the type Float; use Double"
                )),
                _ => Ok(()),
            },
        }
    }
}
