//! What jAgE takes from Java: class paths, `file:` URIs, numbers and the encoding of properties.

use agewright_xml_adapter::Loader;

use crate::{Folder, load, messages, outline};

#[test]
fn a_classpath_name_that_two_files_have_gives_a_warning_with_both() {
    let folder = Folder::of(&[
        ("app/main.xml", r#"<include file="classpath:common.xml"/>"#),
        ("app/common.xml", "<Beside/>"),
        ("common.xml", "<Root/>"),
    ]);
    let with_path = |path: &str| {
        Loader::new()
            .search_path(folder.path(path))
            .load(&folder.path("app/main.xml"))
    };
    let loaded = with_path("");
    let said = loaded.render(false);
    assert!(
        !loaded.has_errors() && loaded.diagnostics.len() == 1,
        "{said}"
    );
    for name in ["app/common.xml", "common.xml"] {
        assert!(said.contains(&folder.path(name)), "{said}");
    }
    assert_eq!(outline(&with_path("app/../app")), "Beside");
}

#[test]
#[cfg(unix)]
fn a_file_uri_names_a_local_file() {
    let folder = Folder::of(&[("my parts/a.xml", "<A/>")]);
    let absolute = folder.path("my%20parts/a.xml");
    let include = |uri: &str| {
        folder.write(
            "main.xml",
            format!(r#"<configuration><include file="{uri}"/></configuration>"#),
        );
        folder.load("main.xml")
    };
    for uri in [
        "file:my parts/a.xml".to_owned(),
        "file:./my%20parts/a.xml".to_owned(),
        format!("file:{absolute}"),
        format!("file://{absolute}"),
        format!("FILE://localhost{absolute}"),
    ] {
        assert_eq!(outline(&include(&uri)), "A", "{uri}");
    }
    assert!(messages(&include("file://server/a.xml"))[0].contains("is a URL"));
}

#[test]
fn a_typed_number_may_be_written_as_in_java() {
    let typed = |kind: &str, text: &str| {
        load(
            Loader::new(),
            &format!(r#"<A><property name="p" type="{kind}" value="{text}"/></A>"#),
        )
    };
    for (kind, text, plain) in [
        ("Double", "0.5d", "0.5"),
        ("Double", "1e-3F", "1e-3"),
        ("Float", "2f", "2"),
        ("Double", "-0x1.8p1", "-3"),
        ("Double", "0xAp-2d", "2.5"),
        ("Double", "inf", "inf"),
        ("Double", "NaN", "NaN"),
        ("Long", "5L", "5"),
        ("String", "0.5d", "0.5d"),
    ] {
        assert_eq!(outline(&typed(kind, text)), format!("A(p={plain})"));
    }
    for (kind, text) in [
        ("Double", "d"),
        ("Double", "0.5dd"),
        ("Integer", "5d"),
        ("Double", "0x1p"),
    ] {
        assert!(typed(kind, text).has_errors(), "{text}");
    }
}

#[test]
fn properties_that_are_not_utf_8_are_latin_1() {
    let folder = Folder::of(&[]);
    let path = folder.write("p", b"# gr\xf6\xdfe\r\na=K\xf6ln\r\nb=Krak\xc3\xb3w\r\n");
    let loaded = load(Loader::new().properties(path), r#"<A a="${a}" b="${b}"/>"#);
    assert_eq!(outline(&loaded), "A(a=Köln b=Kraków)");
}

#[test]
fn a_default_in_a_document_type_is_refused() {
    let with = |declaration: &str| {
        let text =
            format!("<!DOCTYPE configuration [{declaration}]><configuration><A/></configuration>");
        Loader::new().load_text("test.xml", &text)
    };
    for default in [r#""0.5""#, "#FIXED '0.5'"] {
        let loaded = with(&format!(
            "<!ATTLIST A n CDATA #IMPLIED><!ATTLIST A sigma CDATA {default}>"
        ));
        assert_eq!(
            messages(&loaded),
            ["defaults in a document type are not applied"]
        );
    }
    assert_eq!(
        outline(&with("<!ELEMENT A EMPTY><!ATTLIST A n CDATA #IMPLIED>")),
        "A"
    );
}
