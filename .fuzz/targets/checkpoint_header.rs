//! What stands before the state in a checkpoint. It gets a sound state and checksum, and the run is resumed.

#![no_main]

use std::fs;

use agewright_experiments::{Budget, Runner};
use agewright_fuzz::project;
use sha2::{Digest, Sha256};

const CHECKPOINT: &str = "checkpoints/00000000000000000100.checkpoint";

libfuzzer_sys::fuzz_target!(|start: &[u8]| {
    let (stored, folder) = (
        project("tests/fixtures/0.1.0/run"),
        tempfile::tempdir().unwrap(),
    );
    for name in ["config.xml", "metrics.csv", "run.json"] {
        fs::copy(stored.join(name), folder.path().join(name)).unwrap();
    }
    let sound = fs::read(stored.join(CHECKPOINT)).unwrap();
    let state = sound[..sound.len() - 32]
        .splitn(3, |&byte| byte == b'\n')
        .last()
        .unwrap();
    let mut bytes = [start, state].concat();
    bytes.extend(Sha256::digest(&bytes));
    fs::create_dir(folder.path().join("checkpoints")).unwrap();
    fs::write(folder.path().join(CHECKPOINT), bytes).unwrap();
    let _ = Runner::new()
        .threads(1)
        .resume(folder.path(), &Budget::new(), &mut ());
});
