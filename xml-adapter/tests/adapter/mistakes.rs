//! Mistakes that need no class to be seen, with their whole messages.

use agewright_xml_adapter::Loader;

use crate::wrap;

const IN_THE_ROOT: &[(&str, &str)] = &[
    ("unknown element", r#"<stratgy class="A"/>"#),
    ("class without its capital", r#"<gaussianMutation/>"#),
    (
        "misplaced element",
        r#"<A><multiple count="2"><B/></multiple></A>"#,
    ),
    ("misspelt attribute", r#"<component clas="A"/>"#),
    (
        "property as an attribute of the long form",
        r#"<strategy class="A" sigma="1"/>"#,
    ),
    ("missing attribute", r#"<agent name="a"/>"#),
    (
        "property set twice",
        r#"<A p="1"><property name="p" value="2"/></A>"#,
    ),
    ("attribute set twice", r#"<A p="1" p="2"/>"#),
    (
        "value and ref",
        r#"<A><property name="p" value="1" ref="b"/></A>"#,
    ),
    (
        "text in a property",
        r#"<A><property name="p">1</property></A>"#,
    ),
    ("entry without a key", r#"<map><entry value="1"/></map>"#),
    (
        "unknown type",
        r#"<list><value type="integer">1</value></list>"#,
    ),
    (
        "value that does not fit its type",
        r#"<list><value type="Byte">300</value></list>"#,
    ),
    (
        "decimal comma",
        r#"<list><value type="Double">0,5</value></list>"#,
    ),
    (
        "negative count",
        r#"<list><multiple count="-1"><A/></multiple></list>"#,
    ),
    ("not a boolean", r#"<list isSingleton="yes"/>"#),
    ("curly quotes", r#"<A p=“1”/>"#),
    ("curly closing quote", r#"<A p="1”/>"#),
    ("no quotes", r#"<A p=1/>"#),
    ("no closing quote", r#"<A p="1 q="2"/>"#),
    (
        "bare less-than and ampersand",
        r#"<A p="a < b" q="a && b"/>"#,
    ),
    (
        "bare less-than in a text",
        r#"<list><value>a < b</value></list>"#,
    ),
    ("HTML entity", r#"<A p="&nbsp;"/>"#),
    ("element left open", r#"<A p="1">"#),
    ("tag left open", r#"<A p="1" <B/>"#),
    ("comment left open", r#"<!-- <A/>"#),
    (
        "misspelt parameter",
        r#"<param name="sigma" value="1"/><A p="${sigam}"/>"#,
    ),
    (
        "parameter that must be given",
        r#"<param name="file" description="A map."/><A p="${file}"/>"#,
    ),
    ("open placeholder", r#"<A p="${p"/>"#),
    ("arithmetic in a placeholder", r#"<A p="${n * 2}"/>"#),
    (
        "parameter cycle",
        r#"<param name="a" value="${b}"/><param name="b" value="${a}"/><A p="${a}"/>"#,
    ),
    (
        "parameter declared twice",
        r#"<param name="a" value="1"/><param name="a" value="2"/><A p="${a}"/>"#,
    ),
    (
        "block declared twice",
        r#"<block name="a"/><block name="a"/>"#,
    ),
    (
        "misspelt block",
        r#"<include file="builtin:base.xml"><block name="iner"/></include>"#,
    ),
    (
        "override without effect",
        r#"<include file="builtin:base.xml"><block name="outer"/><block name="inner"/></include>"#,
    ),
    (
        "override outside its include",
        r#"<include file="builtin:base.xml"/><block name="inner"><A/></block>"#,
    ),
    (
        "definition directly in an include",
        r#"<include file="builtin:base.xml"><A/></include>"#,
    ),
    (
        "misspelt built-in file",
        r#"<include file="builtin:bse.xml"/>"#,
    ),
    ("missing file", r#"<include file="classpath:absent.xml"/>"#),
    ("URL", r#"<include file="https://example.invalid/a.xml"/>"#),
];

const WHOLE_FILES: &[(&str, &str)] = &[
    ("empty file", ""),
    ("wrong root", "<beans/>"),
    ("two roots", "<configuration/>\n<A/>"),
    ("text after the root", "<configuration/>\nend"),
    ("cut short", "<configuration>\n  <A/>"),
    ("malformed JSON", "{\"format\": 1,\n \"definitions\": [,]}"),
    (
        "JSON of another version",
        r#"{"format": 2, "definitions": []}"#,
    ),
    (
        "several faults in JSON",
        "{\"format\": 1, \"definitions\": [\n{\"class\": \"A\", \"propertys\": {}},\n{\"clas\": \"B\"}]}",
    ),
];

#[test]
fn each_mistake_has_its_message() {
    let mut cases: Vec<_> = IN_THE_ROOT
        .iter()
        .map(|(title, content)| (*title, Loader::new(), wrap(&format!("\n  {content}\n"))))
        .collect();
    cases.extend(
        WHOLE_FILES
            .iter()
            .map(|(title, text)| (*title, Loader::new(), text.to_string())),
    );
    let base = wrap(r#"<include file="builtin:parts/part.xml"/>"#);
    cases.extend(
        [
            ("misspelt --set", Loader::new().set("sise", "1")),
            (
                "--set for a replaced block",
                Loader::new().set("size", "1").block("outer", ""),
            ),
            ("misspelt --block", Loader::new().block("Inner", "<A/>")),
            ("--block that is not XML", Loader::new().block("inner", "A")),
        ]
        .map(|(title, loader)| (title, loader, base.clone())),
    );

    let mut page = String::new();
    for (title, loader, text) in cases {
        let rendered = loader.load_text("test.xml", &text).render(false);
        assert!(!rendered.is_empty(), "{title} passed");
        page += &format!("# {title}\n{rendered}");
    }
    insta::assert_snapshot!(page);
}
