//! A TSPLIB file.

#![no_main]

use std::sync::LazyLock;

use agewright_config_model::Configuration;
use agewright_fuzz::{sound, wire};
use agewright_xml_adapter::Loader;

static TSP: LazyLock<Configuration> = LazyLock::new(|| {
    sound(
        Loader::new()
            .set("islands", "1")
            .load("builtin:emas-tsp.xml"),
    )
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(wire(&TSP, &|_| Ok(bytes.to_vec()))));
