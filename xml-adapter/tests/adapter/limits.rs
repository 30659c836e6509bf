use agewright_config_model::Location;
use agewright_xml_adapter::{Loaded, Loader, read};

use crate::{Folder, load, messages};

#[track_caller]
fn assert_refused(loaded: &Loaded, limit: &str) {
    assert!(
        matches!(messages(loaded)[..], [only] if only.contains(limit)),
        "{:?}",
        messages(loaded)
    );
    assert!(!loaded.complete && loaded.configuration.definitions.is_empty());
}

/// Each level includes the next `fan` times.
fn tower(levels: usize, fan: usize, leaf: &str) -> Loaded {
    let folder = Folder::of(&[(&format!("{levels}.xml"), leaf)]);
    for level in 0..levels {
        folder.write(
            &format!("{level}.xml"),
            crate::wrap(&format!(r#"<include file="{}.xml"/>"#, level + 1).repeat(fan)),
        );
    }
    folder.load("0.xml")
}

fn nested(levels: usize) -> String {
    r#"<A p="1">"#.repeat(levels) + &"</A>".repeat(levels)
}

#[test]
fn nesting_stops_at_128_levels_in_xml_and_json_and_across_includes() {
    let deepest = load(Loader::new(), &nested(128));
    assert!(!deepest.has_errors());
    for text in [
        agewright_xml_adapter::to_xml(&deepest.configuration),
        agewright_xml_adapter::to_json(&deepest.configuration),
    ] {
        assert_eq!(Loader::new().load_text("resolved", &text).render(false), "");
    }
    assert_refused(&load(Loader::new(), &nested(129)), "128 levels");
    assert_refused(&load(Loader::new(), &nested(100_000)), "128 levels");
    assert_refused(
        &Loader::new().load_text("a.json", &"[".repeat(100_000)),
        "128 levels",
    );
    let folder = Folder::of(&[
        ("a.xml", r#"<A><include file="b.xml"/></A>"#),
        ("b.xml", &nested(128)),
    ]);
    assert_refused(&folder.load("a.xml"), "128 levels");
}

#[test]
fn includes_stop_at_64_levels() {
    assert_eq!(tower(64, 1, "<A/>").configuration.definitions.len(), 1);
    assert_refused(&tower(65, 1, "<A/>"), "64 levels");
}

#[test]
fn include_bombs_are_refused() {
    assert_refused(&tower(30, 2, &"<A/>".repeat(1000)), "a million definitions");
    assert_refused(&tower(9, 10, r#"<block name="b"/>"#), "250000 includes");
    assert_refused(
        &tower(30, 2, &format!(r#"<A p="{}"/>"#, "x".repeat(100_000))),
        "256 MiB",
    );
}

#[test]
fn entity_and_parameter_bombs_are_refused() {
    let doctype = r#"<!DOCTYPE configuration [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><configuration><A p="&b;"/></configuration>"#;
    assert_refused(
        &Loader::new().load_text("a.xml", doctype),
        "entity declarations",
    );
    let chain = |length: usize, copies: usize| {
        let param = |at: usize| {
            format!(
                r#"<param name="p{at}" value="{}"/>"#,
                format!("${{p{}}}", at + 1).repeat(copies)
            )
        };
        let content = (0..length).map(param).collect::<String>() + r#"<A p="${p0}"/>"#;
        load(Loader::new().set(format!("p{length}"), "x"), &content)
    };
    assert_eq!(
        messages(&chain(40, 2)),
        ["the value is past the limit of 16 MiB"]
    );
    assert_eq!(
        messages(&chain(5000, 1)),
        ["placeholders are past the limit of 64 levels"]
    );
}

#[test]
fn a_file_stops_at_16_mib() {
    let folder = Folder::of(&[("a.xml", &" ".repeat(16 << 20))]);
    assert_refused(&folder.load("a.xml"), "16 MiB");
}

#[test]
fn a_data_file_stops_at_1_gib() {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("map");
    let (file, location) = (std::fs::File::create(&path).unwrap(), Location::File(path));
    file.set_len(17 << 20).unwrap();
    assert_eq!(read(&location).unwrap().len(), 17 << 20);
    file.set_len((1 << 30) + 1).unwrap();
    assert_eq!(
        read(&location).unwrap_err().to_string(),
        "it is past the limit of 1024 MiB for a data file"
    );
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let loaded = load(Loader::new(), &"<oops/>".repeat(10_000));
    assert_eq!(
        messages(&loaded)[200..],
        ["there are more than 200 errors; the rest are not shown"]
    );
}
