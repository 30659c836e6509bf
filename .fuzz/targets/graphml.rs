//! A GraphML file, as a street map and as both kinds of space.

#![no_main]

use std::sync::LazyLock;

use agewright_config_model::Configuration;
use agewright_fuzz::{sound, wire};
use agewright_xml_adapter::Loader;

const SPACE: &str = r#"<configuration><Workplace><World><GraphSpace file="g.graphml"/></World></Workplace><Steps limit="1"/></configuration>"#;

static USERS: LazyLock<[Configuration; 3]> = LazyLock::new(|| {
    [
        Loader::new().load("builtin:traffic.xml"),
        Loader::new().load_text("fuzz.xml", SPACE),
        Loader::new().load_text("fuzz.xml", &SPACE.replace("GraphSpace", "StreetSpace")),
    ]
    .map(sound)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for configuration in USERS.iter() {
        wire(configuration, &|_| Ok(bytes.to_vec()));
    }
});
