use crate::{Folder, messages, outline};

const CLEAN: &str = "<configuration>\n<A label=\"Kraków\" n=\"1\"/>\n</configuration>\n";

fn declared(encoding: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>\n{CLEAN}")
}

/// `ó` is 0xF3 in Latin-1, Latin-2 and both Windows code pages.
fn legacy(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn files_as_people_save_them_give_the_same_model() {
    let marked = format!("\u{feff}{}", declared("UTF-16"));
    let long = "<age:configuration xmlns:age='urn:age' xmlns:s='urn:xsi' s:schemaLocation='a b'><!-- <B/> --><?tool x?>
        <age:component class=' A ' isSingleton='True'><age:property name='label'><age:value>
        Kra<!-- c --><![CDATA[k]]>&#xF3;w </age:value></age:property><property name = 'n' value=' 1 '/></age:component >
        </age:configuration>";
    let forms: [Vec<u8>; 15] = [
        format!("\u{feff}{CLEAN}").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        declared("UTF-16").into(),
        legacy(&declared("ISO-8859-2")),
        legacy(&declared("Windows-1250")),
        legacy(&format!("\r\n{}", declared("windows-1252"))),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        format!("\n  {}\n\n\u{1a}", declared("UTF-8")).into(),
        format!("<!DOCTYPE configuration SYSTEM \"absent.dtd\">{CLEAN}").into(),
        CLEAN.replace(" n=", "\u{a0}n=").into(),
        long.into(),
    ];
    let folder = Folder::of(&[("main.xml", r#"<include file="moje próby/a b.xml"/>"#)]);
    for (number, form) in forms.iter().enumerate() {
        folder.write("moje próby/a b.xml", form);
        assert_eq!(
            outline(&folder.load("main.xml")),
            "A(label=Kraków n=1)",
            "form {number}"
        );
    }
}

#[test]
fn the_declared_code_page_decides() {
    let folder = Folder::of(&[]);
    for (encoding, letter) in [
        ("ISO-8859-2", 'š'),
        ("windows-1250", 'ą'),
        ("windows-1252", '¹'),
    ] {
        folder.write(
            "a.xml",
            legacy(&declared(encoding).replace("Kraków", "\u{b9}")),
        );
        assert_eq!(
            outline(&folder.load("a.xml")),
            format!("A(label={letter} n=1)")
        );
    }
}

#[test]
fn an_undeclared_code_page_is_not_guessed() {
    let folder = Folder::of(&[]);
    folder.write("a.xml", legacy(CLEAN));
    let loaded = folder.load("a.xml");
    assert_eq!(
        messages(&loaded),
        ["the file is not valid UTF-8: it holds the byte 0xF3"]
    );
    assert!(loaded.render(false).contains("a.xml:2:15"));
}

#[test]
fn a_prefix_needs_a_name_after_it() {
    for content in ["<A rate:='0.1'/>", "<rate:/>"] {
        let folder = Folder::of(&[("a.xml", content)]);
        assert_eq!(
            messages(&folder.load("a.xml")),
            ["the name `rate:` ends with a colon"]
        );
    }
}
