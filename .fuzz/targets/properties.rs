//! A file of properties, whose values a configuration takes.

#![no_main]

use std::sync::LazyLock;

use agewright_xml_adapter::Loader;
use tempfile::NamedTempFile;

const USER: &str = r#"<configuration><A a="${a:1}" b="x${b.c:${a:}}"><property name="d" type="Double" value="${d:1}"/></A></configuration>"#;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    Loader::new()
        .properties(FILE.path())
        .load_text("fuzz.xml", USER)
        .render(false);
});
