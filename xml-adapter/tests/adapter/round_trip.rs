use agewright_config_model::{
    CollectionKind, Configuration, Definition, Item, Scope, Value, ValueType,
};
use agewright_xml_adapter::{Loader, to_json, to_xml};
use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const NAME: &str = "[a-zé][a-z.<$-]{0,4}";

fn leaf() -> impl Strategy<Value = Item> {
    let text = "([a-z<>&\"'${}:\\\\ \t\r\n\u{1}é😀]|\\$\\{|]]>){0,8}"
        .prop_map(|text| text.trim().to_owned());
    let long = any::<i64>()
        .prop_map(|n| Item::Value(Value::new(n.to_string().into(), Some(ValueType::Long))));
    prop_oneof![3 => text.prop_map(Item::from), 1 => long, 1 => NAME.prop_map(Item::reference)]
}

fn definition() -> impl Strategy<Value = Definition> {
    let bodies = NAME
        .prop_map(Definition::component)
        .prop_recursive(4, 30, 3, |inner| {
            let scope = option::of(prop_oneof![Just(Scope::Singleton), Just(Scope::Prototype)]);
            let inner = (inner, option::of(NAME), scope, any::<bool>()).prop_map(
                |(mut definition, name, scope, lazy)| {
                    (definition.name, definition.scope, definition.lazy) =
                        (name.map(Into::into), scope, lazy);
                    definition
                },
            );
            let inner = inner.boxed();
            let item = prop_oneof![leaf(), inner.clone().prop_map(Item::from)].boxed();
            let member = prop_oneof![
                item.clone(),
                (any::<u64>(), item.clone()).prop_map(|(count, item)| Item::multiple(count, item))
            ];
            let kind = prop_oneof![
                Just(CollectionKind::List),
                Just(CollectionKind::Set),
                Just(CollectionKind::Array)
            ];
            prop_oneof![
                (
                    vec(item.clone(), 0..2),
                    btree_map(NAME, item.clone(), 0..3),
                    vec(inner.clone(), 0..2)
                )
                    .prop_map(|(arguments, properties, inner)| {
                        let component = arguments
                            .into_iter()
                            .fold(Definition::component("C"), Definition::argument);
                        let component = properties
                            .into_iter()
                            .fold(component, |component, (name, item)| {
                                component.property(name, item)
                            });
                        inner.into_iter().fold(component, Definition::inner)
                    }),
                (kind, vec(member, 0..3)).prop_map(|(kind, items)| items
                    .into_iter()
                    .fold(Definition::collection(kind), Definition::item)),
                (vec((item.clone(), item), 0..3), vec(inner, 0..2)).prop_map(|(entries, inner)| {
                    let map = entries
                        .into_iter()
                        .fold(Definition::map(), |map, (key, value)| map.entry(key, value));
                    inner.into_iter().fold(map, Definition::inner)
                }),
            ]
        });
    bodies.boxed()
}

/// The model without its places, by a route that shares nothing with the writers.
fn shape(configuration: &Configuration) -> String {
    let debug = format!("{:?}", configuration.definitions);
    debug
        .split("span: Span {")
        .map(|part| part.trim_start_matches(|c| c != '}'))
        .collect::<Vec<_>>()[1..]
        .concat()
        + debug.split("span: Span {").next().unwrap()
}

const SAMPLE: &str = r#"<?xml version="1.0"?><!-- é --><configuration><param name="p" value="${q:1}"/>
<include file="builtin:base.xml"><param name="size" value="2"/><block name="inner" override="false"><A a="${p}é&lt;"/></block></include>
<map><entry key="k"><list><multiple count="2"><value type="Long"><![CDATA[1]]>&#49;</value></multiple></list></entry></map>
<agent class="B"><constructor-arg ref="x"/><property name="p"><reference target="x"/></property></agent></configuration>"#;

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn both_formats_read_back_as_the_same_model(definitions in vec(definition(), 0..3)) {
        let built = definitions.into_iter().fold(Configuration::new(), Configuration::with);
        for text in [to_xml(&built), to_json(&built)] {
            let loaded = Loader::new().load_text("resolved", &text);
            prop_assert_eq!(loaded.render(false), "");
            prop_assert_eq!(shape(&loaded.configuration), shape(&built));
        }
    }

    #[test]
    fn a_damaged_file_is_refused_with_a_place_or_resolves_to_itself(
        edits in vec((any::<prop::sample::Index>(), 0..6usize, "([<>&;\"'/=${}:,!é“ \r\\[\\]\\\\]|\\$\\{|<!--|<a>){0,2}"), 12),
    ) {
        let json = to_json(&Loader::new().load_text("sample", SAMPLE).configuration);
        for (sample, edits) in [SAMPLE, &json].into_iter().flat_map(|sample| edits.chunks(2).map(move |edits| (sample, edits))) {
            let mut text = sample.to_owned();
            for (at, length, insert) in edits {
                let start = text.floor_char_boundary(at.index(text.len()));
                text.replace_range(start..text.ceil_char_boundary(start + length), insert);
            }
            let loaded = Loader::new().load_text("damaged", &text);
            if loaded.has_errors() {
                prop_assert!(loaded.render(false).contains("--> damaged:"), "{}", loaded.render(false));
            } else {
                let resolved = to_xml(&loaded.configuration);
                prop_assert_eq!(to_xml(&Loader::new().load_text("resolved", &resolved).configuration), resolved);
            }
        }
    }
}
