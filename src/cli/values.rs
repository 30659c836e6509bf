//! Readers of the values that several commands take.

use std::time::Duration;

use agewright_config_model::literal::{parse_integer, parse_number};

pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => {
            Ok((name.trim().to_owned(), value.to_owned()))
        }
        _ => Err("write a name, `=` and a value, with no space around the `=`".to_owned()),
    }
}

/// A whole number, written as a configuration may write it.
pub(super) fn count(text: &str) -> Result<u64, String> {
    u64::try_from(parse_integer(text.trim())?)
        .map_err(|_| format!("it must be from 0 to {}", u64::MAX))
}

pub(super) fn positive(text: &str) -> Result<usize, String> {
    count(text)
        .ok()
        .and_then(|count| usize::try_from(count).ok())
        .filter(|&count| count > 0)
        .ok_or_else(|| "it must be a whole number from 1".into())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = Duration::try_from_secs_f64(parse_number(text.trim())?)
        .ok()
        .filter(|duration| !duration.is_zero());
    duration.ok_or_else(|| "it must be a number of seconds above 0".to_owned())
}
