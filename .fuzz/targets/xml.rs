//! An XML configuration, in any encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| agewright_fuzz::load("fuzz.xml", bytes));
