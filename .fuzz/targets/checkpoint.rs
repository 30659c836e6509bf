//! The state in a checkpoint, past its checksum. The input is a line with a shipped configuration's name, and the file.

#![no_main]

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use agewright_agents::{Model, Run, Settings};
use agewright_config_model::Location;
use agewright_fuzz::{project, sound, wire};
use agewright_xml_adapter::{Loader, read};

static MODELS: LazyLock<BTreeMap<Vec<u8>, Arc<Model>>> = LazyLock::new(|| {
    let shipped = |location: &Location| match location {
        Location::Builtin(name) => std::fs::read(project("configs").join(name)),
        _ => read(location),
    };
    let folders = project("tests/fixtures/0.1.0/stopped")
        .read_dir()
        .unwrap()
        .flatten();
    let models = folders.map(|folder| {
        let configuration =
            sound(Loader::new().load(folder.path().join("config.xml").to_str().unwrap()));
        (
            folder.file_name().into_encoded_bytes(),
            wire(&configuration, &shipped).unwrap(),
        )
    });
    models.collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [name, _signature, _header, rest] =
        Vec::from_iter(bytes.splitn(4, |&byte| byte == b'\n'))[..]
    else {
        return;
    };
    let (Some(model), Some((state, _))) = (MODELS.get(name), rest.split_last_chunk::<32>()) else {
        return;
    };
    if let Ok(run) = Run::restore(model.clone(), Settings::new(1), state, 0.0) {
        let _ = run.digest();
    }
});
