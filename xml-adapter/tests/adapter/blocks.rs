use agewright_config_model::{Body, Item, Location};
use agewright_xml_adapter::Loader;

use crate::{Folder, load, messages, outline, wrap};

fn over_base(blocks: &str) -> String {
    format!(r#"<include file="builtin:base.xml">{blocks}</include>"#)
}

#[test]
fn an_override_replaces_or_appends_at_any_depth() {
    let with = |blocks| outline(&load(Loader::new(), &over_base(blocks)));
    assert_eq!(with(""), "Outer(size=10 Inner)");
    assert_eq!(
        with(r#"<block name="inner"><A/></block>"#),
        "Outer(size=10 A)"
    );
    assert_eq!(
        with(r#"<block name="inner" override="false"><A/></block>"#),
        "Outer(size=10 Inner A)"
    );
    assert_eq!(
        with(r#"<block name="outer"/><block name="extra"><B/></block>"#),
        "B"
    );
    let through =
        r#"<include file="builtin:parts/part.xml"><block name="inner"><A/></block></include>"#;
    assert_eq!(outline(&load(Loader::new(), through)), "Outer(size=10 A)");
}

#[test]
fn an_outer_override_applies_to_every_copy_after_their_own() {
    let copy = |class| over_base(&format!(r#"<block name="inner"><{class}/></block>"#));
    let append =
        r#"<include file="two.xml"><block name="inner" override="false"><C/></block></include>"#;
    let folder = Folder::of(&[("two.xml", &(copy("A") + &copy("B"))), ("main.xml", append)]);
    assert_eq!(
        outline(&folder.load("main.xml")),
        "Outer(size=10 A C) Outer(size=10 B C)"
    );
    let replaced = Loader::new()
        .block("inner", "<D/><E/>")
        .load(&folder.path("main.xml"));
    assert_eq!(outline(&replaced), "Outer(size=10 D E) Outer(size=10 D E)");
    assert_eq!(
        replaced.blocks[1]
            .overrides
            .iter()
            .map(|over| over.replaces)
            .collect::<Vec<_>>(),
        [true, false, true]
    );
}

#[test]
fn a_block_within_an_override_can_be_overridden_further_out() {
    let content = over_base(r#"<block name="outer"><A><block name="new"><B/></block></A></block>"#);
    assert_eq!(
        outline(&load(Loader::new().block("new", "<C/>"), &content)),
        "A(C)"
    );
}

#[test]
fn an_override_within_replaced_content_is_a_warning_even_through_an_include() {
    let main = r#"<include file="middle.xml"><block name="all"/><block name="inner"><A/></block></include>"#;
    let folder = Folder::of(&[
        (
            "middle.xml",
            &format!(r#"<block name="all">{}</block>"#, over_base("")),
        ),
        ("main.xml", main),
    ]);
    let loaded = folder.load("main.xml");
    assert_eq!(
        messages(&loaded),
        ["overriding the block `inner` has no effect"]
    );
    assert!(!loaded.has_errors() && loaded.configuration.definitions.is_empty());
}

#[test]
fn a_block_argument_may_be_a_file_in_three_shapes() {
    let folder = Folder::of(&[]);
    for (content, expected) in [
        ("<A/>", "Outer(size=10 A)"),
        (
            &wrap(r#"<param name="p" value="2"/><A p="${p}"/>"#),
            "Outer(size=10 A(p=2))",
        ),
        (
            r#"<block name="inner" override="false"><A/></block>"#,
            "Outer(size=10 Inner A)",
        ),
    ] {
        let loader =
            Loader::new().block("inner", format!("@{}", folder.write("part.xml", content)));
        assert_eq!(outline(&loader.load("builtin:base.xml")), expected);
    }
}

#[test]
fn deferred_blocks_override_in_a_later_load() {
    let variant = |class| {
        format!(r#"<Variant><block name="inner"><{class} n="${{size}}"/></block></Variant>"#)
    };
    let content = over_base("") + &variant("A") + &variant("B");
    let loader = Loader::new().deferring("Variant");
    let first = load(loader.clone(), &content);
    assert_eq!(outline(&first), "Outer(size=10 Inner) Variant Variant");
    let second = loader.set("size", "3").blocks_within(
        &first.configuration.sources,
        first.configuration.definitions[2].span,
    );
    assert_eq!(
        outline(&load(second, &content)),
        "Outer(size=3 B(n=3)) Variant Variant"
    );
}

#[test]
fn classpath_looks_beside_the_file_and_then_along_the_path() {
    let main = r#"<include file="classpath:a.xml"/><include file="classpath:b.xml"/>"#;
    let folder = Folder::of(&[
        ("app/main.xml", main),
        ("app/a.xml", "<Near/>"),
        ("lib/b.xml", "<B/>"),
    ]);
    assert_eq!(
        outline(
            &Loader::new()
                .search_path(folder.path("lib"))
                .load(&folder.path("app/main.xml"))
        ),
        "Near B"
    );
}

#[test]
fn a_data_path_starts_from_the_file_that_supplied_it() {
    let base = r#"<A own="a.csv" given="${file}" named="data/${file}" fallback="${other:c.csv}" set="${set}"/>"#;
    let main = r#"<param name="file" value="b.csv"/><include file="lib/base.xml"/>"#;
    let folder = Folder::of(&[("lib/base.xml", base), ("main.xml", main)]);
    let configuration = Loader::new()
        .set("set", "d.csv")
        .load(&folder.path("main.xml"))
        .configuration;
    let Body::Component(component) = &configuration.definitions[0].body else {
        panic!("not a component")
    };
    let located = component
        .properties
        .iter()
        .map(|property| match &property.item {
            Item::Value(value) => configuration.sources.locate(&value.text).to_string(),
            _ => panic!("not a value"),
        });
    let expected =
        ["lib/a.csv", "b.csv", "lib/data/b.csv", "lib/c.csv"].map(|name| folder.path(name));
    let expected = expected
        .into_iter()
        .chain([Location::current().join("d.csv").to_string()]);
    assert_eq!(located.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
}

#[test]
fn a_cycle_is_found_under_any_spelling_of_the_path() {
    let folder = Folder::of(&[
        ("a.xml", r#"<include file="sub/b.xml"/>"#),
        ("sub/b.xml", r#"<include file="../sub/../a.xml"/>"#),
    ]);
    let [a, b] = ["a.xml", "sub/b.xml"].map(|name| folder.path(name));
    assert_eq!(
        messages(&folder.load("a.xml")),
        [format!("an include cycle: {a} -> {b} -> {a}")]
    );
}
