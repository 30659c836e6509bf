//! A JSON configuration.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| agewright_fuzz::load("fuzz.json", bytes));
