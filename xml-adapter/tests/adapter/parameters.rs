use agewright_config_model::{Body, Item};
use agewright_xml_adapter::{Loader, Supplier};

use crate::{Folder, load, messages, outline};

#[test]
fn the_strongest_supplier_wins() {
    let ladder = ["set", "last", "first", "include", "outer", "own", "default"];
    for (rung, expected) in ladder.into_iter().enumerate() {
        let given = |supplier| ladder[rung..].contains(&supplier);
        let param = |supplier| {
            if given(supplier) {
                format!(r#"<param name="p" value="{supplier}"/>"#)
            } else {
                String::new()
            }
        };
        let main = format!(
            r#"{}<include file="base.xml">{}</include>"#,
            param("outer"),
            param("include")
        );
        let folder = Folder::of(&[
            (
                "base.xml",
                &(r#"<A p="${p:default}"/>"#.to_owned() + &param("own")),
            ),
            ("main.xml", &main),
        ]);
        let mut loader = if given("set") {
            Loader::new().set("p", "earlier").set("p", "set")
        } else {
            Loader::new()
        };
        for name in ["first", "last"].into_iter().filter(|name| given(name)) {
            loader = loader.properties(folder.write(name, format!("p={name}")));
        }
        let mut loaded = loader.load(&folder.path("main.xml"));
        // The outer param loses to the one under the include, and is told so.
        loaded
            .diagnostics
            .retain(|diagnostic| diagnostic.is_error());
        assert_eq!(outline(&loaded), format!("A(p={expected})"));
    }
}

#[test]
fn each_copy_of_a_file_has_its_own_parameters() {
    let copy = |size| {
        format!(r#"<include file="builtin:base.xml"><param name="size" value="{size}"/></include>"#)
    };
    let content = copy("1") + &copy("${size:2}") + r#"<include file="builtin:base.xml"/>"#;
    assert_eq!(
        outline(&load(Loader::new(), &content)),
        "Outer(size=1 Inner) Outer(size=2 Inner) Outer(size=10 Inner)"
    );
}

#[test]
fn an_override_sees_the_parameters_of_its_target_unless_it_has_a_default() {
    let content = r#"<include file="builtin:base.xml"><block name="outer"><A a="${size}" b="${size:7}"/></block></include>"#;
    let loaded = load(Loader::new(), content);
    assert_eq!(outline(&loaded), "A(a=10 b=7)");
}

#[test]
fn placeholders_stand_anywhere_and_nest() {
    let content = r#"<param name="kind" value="${prefix:Gauss}ian"/>
        <strategy class="${kind}Mutation"><property name="${n:p}"><value> ${a:${b:x:y}}-$${a} ${e:}</value></property></strategy>"#;
    assert_eq!(
        outline(&load(Loader::new(), content)),
        "GaussianMutation(p=x:y-${a})"
    );
    assert_eq!(
        outline(&load(Loader::new().set("b", "${kind}"), content)),
        "GaussianMutation(p=${kind}-${a})"
    );
}

#[test]
fn a_placeholder_in_a_replaced_block_needs_no_value() {
    let content = r#"<block name="b"><A p="${missing}"/></block>"#;
    assert_eq!(
        outline(&load(Loader::new().block("b", "<B/>"), content)),
        "B"
    );
    assert_eq!(
        messages(&load(Loader::new(), content)),
        ["the parameter `missing` has no value"]
    );
}

#[test]
fn a_param_named_only_by_an_overridden_one_is_not_unused() {
    let content = r#"<param name="a" value="1"/><param name="b" value="${a}"/><A p="${b}"/>"#;
    assert_eq!(
        outline(&load(Loader::new().set("b", "2"), content)),
        "A(p=2)"
    );
}

#[test]
fn properties_files_follow_javas_syntax() {
    let folder = Folder::of(&[]);
    let text = "# comment\\\r\n! another\r\n  a = 1 \r\nb:2\rc 3\nd=one \\\r\n    two\ne\\:f=\\u00e9\\ud83d\\ude00\\\\\ng\nh==x # y\nspare=1";
    let content = r#"<A a="${a}" b="${b}" c="${c}" d="${d}" g="${g}" h="${h}"/>"#;
    let mut loaded = load(Loader::new().properties(folder.write("p", text)), content);
    assert_eq!(
        messages(&loaded),
        ["nothing uses the key `e:f`", "nothing uses the key `spare`"]
    );
    loaded.diagnostics.clear();
    assert_eq!(outline(&loaded), "A(a=1 b=2 c=3 d=one two g= h==x # y)");
    let escapes = Loader::new().properties(
        folder.write(
            "p",
            text.lines()
                .find(|line| line.starts_with('e'))
                .unwrap()
                .replace("\\:f", ""),
        ),
    );
    assert_eq!(outline(&load(escapes, r#"<A e="${e}"/>"#)), "A(e=é😀\\)");
}

#[test]
fn slips_in_a_properties_file_get_a_warning() {
    let folder = Folder::of(&[]);
    let loaded = load(
        Loader::new().properties(folder.write("p", "a=\"x\"\nb=C:\\data")),
        r#"<A a="${a}" b="${b}"/>"#,
    );
    assert_eq!(
        messages(&loaded),
        [
            "the quotes are part of the value of `a`",
            "the backslash of `\\d` is dropped"
        ]
    );
}

#[test]
fn the_account_says_who_supplied_each_value() {
    let loaded = Loader::new().set("size", "3").load("builtin:base.xml");
    let account: Vec<_> = loaded
        .parameters
        .iter()
        .map(|p| {
            (
                &*p.name,
                &*p.value,
                p.supplier,
                p.description.as_deref(),
                p.used,
            )
        })
        .collect();
    assert_eq!(
        account,
        [
            ("size", "3", Supplier::Set, Some("How many."), true),
            ("spare", "1", Supplier::Param, None, false)
        ]
    );
    assert_eq!(loaded.files.len(), 1);
}

#[test]
fn a_range_of_a_value_maps_back_through_entities_and_placeholders() {
    let configuration = load(
        Loader::new().set("n", "12345"),
        "<A f=\" a &lt; ${n} +\r\n oops \"/>",
    )
    .configuration;
    let Body::Component(component) = &configuration.definitions[0].body else {
        panic!("not a component")
    };
    let Item::Value(value) = &component.properties[0].item else {
        panic!("not a value")
    };
    assert_eq!(value.text.as_str(), "a < 12345 +  oops");
    for (part, written) in [
        ("a", "a"),
        ("<", "&lt;"),
        ("23", "${n}"),
        ("oops", "oops"),
        ("< 12345 +", "&lt; ${n} +"),
    ] {
        let start = value.text.as_str().find(part).unwrap();
        let span = value.text.span_of(start..start + part.len());
        assert_eq!(
            &configuration.sources.get(span).unwrap().text()[span.range()],
            written
        );
    }
}

#[test]
fn a_param_offers_a_range_or_choices_and_takes_other_values_too() {
    use agewright_xml_adapter::Control::{Choices, Range};

    let load = |attributes: &str| {
        let content = format!(
            "<param name='n' value='8'/><param name='p' value='1' {attributes}/><A p='${{p}}' n='${{n}}'/>"
        );
        Loader::new()
            .set("p", "99")
            .load_text("test.xml", &crate::wrap(&content))
    };
    let choices = |all: &[&str]| Choices(all.iter().map(|&one| one.to_owned()).collect());
    for (attributes, control) in [
        (
            "min='-1' max='${n}'",
            Range {
                min: -1.0,
                max: 8.0,
                step: None,
            },
        ),
        (
            "min='0' max='1e3' step='0.5'",
            Range {
                min: 0.0,
                max: 1000.0,
                step: Some(0.5),
            },
        ),
        ("choices='a  b'", choices(&["a", "b"])),
        (
            "choices='max(x, 1) [1, 2]'",
            choices(&["max(x, 1)", "[1, 2]"]),
        ),
        (
            "choices='x + 1, min(x, 2)'",
            choices(&["x + 1", "min(x, 2)"]),
        ),
    ] {
        let loaded = load(attributes);
        assert_eq!(loaded.render(false), "");
        let parameter = &loaded.parameters[1];
        assert_eq!(
            (parameter.value.as_str(), &parameter.control),
            ("99", &Some(control))
        );
    }
    for (attributes, cause) in [
        ("min='0'", "both `min` and `max`"),
        ("step='1'", "both `min` and `max`"),
        ("min='2' max='2'", "above `min`"),
        ("min='low' max='2'", "low"),
        ("min='0' max='2' step='0'", "`step` must be above 0"),
        ("min='0' max='2' choices='a'", "not both"),
        ("choices=' , '", "no choices"),
    ] {
        let loaded = load(attributes);
        let said = loaded.render(false);
        assert!(
            loaded.has_errors() && said.contains(cause) && said.contains("test.xml:1:"),
            "{said}"
        );
    }
}
