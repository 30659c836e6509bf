//! Properties that are written as constant arithmetic.

extern crate agewright_container as agewright;

use std::sync::Arc;

use agewright::{Component, Container, Wiring};
use agewright_config_model::{Configuration, Definition};

#[derive(Component)]
struct Numbers {
    #[property(default = "")]
    reals: Vec<f64>,
    #[property(default = "")]
    wholes: Vec<i64>,
    #[property(default = 0, max = 1)]
    share: f64,
}

#[derive(Component)]
#[component(internal)]
struct Root {
    #[inject]
    numbers: Arc<Numbers>,
}

fn read(property: &str, text: &str) -> Result<Arc<Numbers>, String> {
    let configuration =
        Configuration::new().with(Definition::component("Numbers").property(property, text));
    let (plan, faults) = Wiring::new(&configuration).root::<Root>().plan();
    let container = Container::start(plan.ok_or_else(|| faults[0].to_string())?).unwrap();
    Ok(container.root::<Root>().unwrap().numbers.clone())
}

#[test]
fn a_list_is_split_where_no_operator_joins_its_parts() {
    use std::f64::consts::PI;
    for (text, expected) in [
        ("1 -2 +3", &[1.0, -2.0, 3.0][..]),
        ("[1,2,3]", &[1.0, 2.0, 3.0]),
        ("[]", &[]),
        ("1e-3,-1", &[0.001, -1.0]),
        ("1 - 2", &[-1.0]),
        ("1/4 3/4", &[0.25, 0.75]),
        ("1/4,3/4", &[0.25, 0.75]),
        ("-pi -1", &[-PI, -1.0]),
        ("[ 1 / 4, 2 * -3 7 % 4 ]", &[0.25, -6.0, 3.0]),
        ("clamp(5,1, 3) (1 -2)", &[3.0, -1.0]),
        ("if 1 lt 2 then 3 else 4, 5", &[3.0, 5.0]),
        ("[1, 2] / [2, 8], 0", &[0.5, 0.25, 0.0]),
        ("[1, 2] + [3, 4]", &[4.0, 6.0]),
    ] {
        assert_eq!(read("reals", text).unwrap().reals, expected, "{text}");
    }
    let wholes = read("wholes", "1,2 2^53 + 1 [1, 2] * 3").unwrap();
    assert_eq!(wholes.wholes, [1, 2, (1 << 53) + 1, 3, 6]);
}

#[test]
fn the_result_is_checked_as_a_literal_is() {
    assert_eq!(read("share", "1 / 8").unwrap().share, 0.125);
    for (property, text, cause) in [
        ("share", "3 / 2", "at most 1, and `3 / 2` is 1.5"),
        ("share", "-1 / 0", "not a finite number"),
        ("share", "random()", "invalid `share`: random draws"),
        ("share", "[0, 1]", "vector"),
        ("reals", "2*1,5", "decimal comma"),
        ("reals", "1,5*2", "decimal comma"),
        ("reals", "50% 20", "percentage"),
        ("reals", "1, (2", "never closed"),
        ("reals", "[0, 1] / 0", "NaN"),
        ("reals", "normal([0, 1], 1)", "random draws"),
        ("wholes", "[1, 2] / 2", "whole number"),
        ("wholes", "[1, 2] + 2^53", "too large"),
    ] {
        let fault = read(property, text).err().expect(text);
        assert!(fault.contains(cause), "{text}: {fault}");
    }
}
