//! Constructors, and the builder for configurations written in Rust.

use crate::{
    Argument, Body, Collection, CollectionKind, ComponentBody, Configuration, Count, Definition,
    Entry, Item, Map, Multiple, Property, Scope, Sources, Span, Text, Value, ValueType,
};

impl Configuration {
    /// An empty configuration.
    pub fn new() -> Configuration {
        Configuration::default()
    }

    /// Definitions whose spans refer to `sources`.
    #[doc(hidden)]
    pub fn from_parts(definitions: Vec<Definition>, sources: Sources) -> Configuration {
        Configuration {
            definitions,
            sources,
        }
    }

    /// Adds a definition to the outermost context.
    pub fn with(mut self, definition: Definition) -> Configuration {
        self.definitions.push(definition);
        self
    }
}

impl Definition {
    /// An unnamed definition, in the default scope of its class.
    #[doc(hidden)]
    pub fn new(body: Body, span: Span) -> Definition {
        Definition {
            name: None,
            scope: None,
            lazy: false,
            body,
            span,
        }
    }

    /// A component of that class, in the class's default scope.
    pub fn component(class: impl Into<Text>) -> Definition {
        Definition::new(
            Body::Component(ComponentBody::new(class.into())),
            Span::default(),
        )
    }

    /// An empty collection. Collections are prototypes unless told otherwise.
    #[doc(hidden)]
    pub fn collection(kind: CollectionKind) -> Definition {
        Definition::new(Body::Collection(Collection::new(kind)), Span::default())
            .scope(Scope::Prototype)
    }

    /// An empty list.
    pub fn list() -> Definition {
        Definition::collection(CollectionKind::List)
    }

    /// An empty set.
    pub fn set() -> Definition {
        Definition::collection(CollectionKind::Set)
    }

    /// An empty array.
    pub fn array() -> Definition {
        Definition::collection(CollectionKind::Array)
    }

    /// An empty map.
    pub fn map() -> Definition {
        Definition::new(Body::Map(Map::default()), Span::default()).scope(Scope::Prototype)
    }

    /// Gives it a name.
    pub fn named(mut self, name: impl Into<Text>) -> Definition {
        self.name = Some(name.into());
        self
    }

    /// Sets the scope.
    pub fn scope(mut self, scope: Scope) -> Definition {
        self.scope = Some(scope);
        self
    }

    /// Makes a singleton wait for its first use.
    pub fn lazy(mut self) -> Definition {
        self.lazy = true;
        self
    }

    /// Sets a property, in place of any earlier setting.
    ///
    /// # Panics
    /// If this is not a component.
    pub fn property(mut self, name: impl Into<Text>, item: impl Into<Item>) -> Definition {
        let Body::Component(component) = &mut self.body else {
            panic!("only a component has properties")
        };
        let name = name.into();
        component
            .properties
            .retain(|property| property.name != name);
        component
            .properties
            .push(Property::new(name, item.into(), Span::default()));
        self
    }

    /// Adds a positional argument.
    ///
    /// # Panics
    /// If this is not a component.
    pub fn argument(mut self, item: impl Into<Item>) -> Definition {
        let Body::Component(component) = &mut self.body else {
            panic!("only a component has arguments")
        };
        component
            .arguments
            .push(Argument::new(None, item.into(), Span::default()));
        self
    }

    /// Adds an inner definition. In a collection it is a member too.
    pub fn inner(mut self, definition: Definition) -> Definition {
        match &mut self.body {
            Body::Component(component) => component.inner.push(definition),
            Body::Map(map) => map.inner.push(definition),
            Body::Collection(collection) => collection.items.push(definition.into()),
        }
        self
    }

    /// Adds a member.
    ///
    /// # Panics
    /// If this is not a collection.
    pub fn item(mut self, item: impl Into<Item>) -> Definition {
        let Body::Collection(collection) = &mut self.body else {
            panic!("only a collection has items")
        };
        collection.items.push(item.into());
        self
    }

    /// Adds a pair.
    ///
    /// # Panics
    /// If this is not a map.
    pub fn entry(mut self, key: impl Into<Item>, value: impl Into<Item>) -> Definition {
        let Body::Map(map) = &mut self.body else {
            panic!("only a map has entries")
        };
        map.entries
            .push(Entry::new(key.into(), value.into(), Span::default()));
        self
    }
}

impl ComponentBody {
    /// That class, with nothing set.
    pub fn new(class: Text) -> ComponentBody {
        ComponentBody {
            class,
            arguments: Vec::new(),
            properties: Vec::new(),
            inner: Vec::new(),
        }
    }
}

impl Argument {
    /// An argument written at `span`.
    pub fn new(label: Option<Text>, item: Item, span: Span) -> Argument {
        Argument { label, item, span }
    }
}

impl Property {
    /// A property written at `span`.
    pub fn new(name: Text, item: Item, span: Span) -> Property {
        Property { name, item, span }
    }
}

impl Collection {
    /// A collection without members.
    pub fn new(kind: CollectionKind) -> Collection {
        Collection {
            kind,
            value_type: None,
            items: Vec::new(),
        }
    }
}

impl Entry {
    /// A pair written at `span`.
    pub fn new(key: Item, value: Item, span: Span) -> Entry {
        Entry { key, value, span }
    }
}

impl Value {
    /// A literal, with the type it declares.
    pub fn new(text: Text, declared: Option<ValueType>) -> Value {
        Value { text, declared }
    }
}

impl Multiple {
    /// A repetition written at `span`.
    pub fn new(count: Count, item: Item, span: Span) -> Multiple {
        Multiple { count, item, span }
    }
}

impl Item {
    /// A reference to the definition of that name.
    pub fn reference(target: impl Into<Text>) -> Item {
        Item::Reference(target.into())
    }

    /// An item, `count` times.
    pub fn multiple(count: u64, item: impl Into<Item>) -> Item {
        Item::Multiple(Box::new(Multiple::new(
            Count::Number(count),
            item.into(),
            Span::default(),
        )))
    }
}

impl From<Definition> for Item {
    fn from(definition: Definition) -> Item {
        Item::Definition(Box::new(definition))
    }
}

impl From<Text> for Item {
    fn from(text: Text) -> Item {
        Item::Value(Value::new(text, None))
    }
}

macro_rules! literal_items {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Item {
            fn from(value: $kind) -> Item {
                Text::from(value.to_string()).into()
            }
        }
    )*};
}

literal_items!(&str, String, bool, i32, i64, u32, u64, usize, f64);
