//! Numbers, booleans and names as people write them.

use agewright_config_model::literal::{parse_bool, parse_integer, parse_number};
use agewright_config_model::nearest;

#[test]
fn whole_numbers_are_read_exactly() {
    for text in [
        "1000000",
        " +1000000 ",
        "1e6",
        "1E+6",
        "1_000_000",
        "1.0e6",
        "0.1e7",
        "10000000e-1",
        "1000000.0",
    ] {
        assert_eq!(parse_integer(text), Ok(1_000_000), "{text}");
    }
    assert_eq!(
        parse_integer("9.007199254740993e15"),
        Ok(9_007_199_254_740_993)
    );
    assert_eq!(parse_integer("-0.0e99"), Ok(0));
    assert_eq!(parse_integer("-2.5e1"), Ok(-25));
    for text in [
        "",
        "1.5",
        "1e-1",
        "1e39",
        "1e99999999999",
        "inf",
        "1__0",
        "_1",
        "0x10",
        "1.000",
        "e",
        ".",
    ] {
        assert!(parse_integer(text).is_err(), "{text}");
    }
}

#[test]
fn what_is_ambiguous_names_its_cure() {
    for (text, cure) in [
        ("0,5", "decimal comma; write `0.5`"),
        ("0,125", "decimal comma; write `0.125`"),
        ("1,500", "`1.500` for a fraction, or `1_500` for thousands"),
        ("1,000,000", "write `1_000_000`"),
        ("1 000", "write `1_000`"),
        ("−5", "write `-5`"),
        ("“0.5”", "curly quotes"),
        ("5%", "`0.05`"),
        ("NaN", "expected a number"),
        ("1e999", "too large"),
    ] {
        assert!(
            parse_number(text).unwrap_err().contains(cure),
            "{text}: {:?}",
            parse_number(text)
        );
    }
    assert_eq!(parse_number("-1_0.5e-1"), Ok(-1.05));
    assert_eq!(["True", " FALSE "].map(parse_bool), [Ok(true), Ok(false)]);
}

#[test]
fn only_near_names_are_suggested() {
    let names = [
        "GaussianMutation",
        "CauchyMutation",
        "sigma",
        "island.size",
        "x",
    ];
    for (word, expected) in [
        ("GausianMutation", Some("GaussianMutation")),
        ("Cauchy", Some("CauchyMutation")),
        ("sigam", Some("sigma")),
        ("islandSize", Some("island.size")),
        ("y", None),
        ("topology", None),
    ] {
        assert_eq!(nearest(word, names), expected, "{word}");
    }
}
