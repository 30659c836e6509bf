//! The operators as a configuration wires them, against their distributions and invariants.

mod combined;
mod discrete;
mod real;

use agewright_config_model::{Diagnostic, Location};
use agewright_container::{Container, Wired, Wiring};
use agewright_expression::Random;
use agewright_strategies::{Crossover, Mutation, Representation};
use agewright_xml_adapter::Loader;

const DRAWS: usize = 20_000;

/// The first definition that provides `T`. The data file `N` holds N cities on a line, 10 apart.
fn try_wire<T: ?Sized + 'static>(definitions: &str) -> Result<Wired<T>, String> {
    let messages =
        |faults: Vec<Diagnostic>| faults.iter().map(Diagnostic::message).collect::<String>();
    let read = |location: &Location| {
        let cities: usize = location
            .to_string()
            .rsplit(['/', '\\'])
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let lines: String = (1..=cities)
            .map(|city| format!("{city} {city}0 0\n"))
            .collect();
        Ok(
            format!("DIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{lines}")
                .into_bytes(),
        )
    };
    let loaded = Loader::new().load_text(
        "test.xml",
        &format!("<configuration>{definitions}</configuration>"),
    );
    let (plan, faults) = Wiring::new(&loaded.configuration).files(&read).plan();
    let container = Container::start(plan.ok_or_else(|| messages(faults))?).map_err(messages)?;
    Ok(container.factories::<T>()[0].make().unwrap())
}

fn wire<T: ?Sized + 'static>(definitions: &str) -> Wired<T> {
    try_wire(definitions).unwrap()
}

fn children<R: Representation>(
    definitions: &str,
    first: &[R::Gene],
    second: &[R::Gene],
) -> Vec<Vec<R::Gene>> {
    let (crossover, mut random) = (wire::<dyn Crossover<R>>(definitions), Random::new(1));
    let mut children = vec![vec![R::Gene::default(); first.len()]; DRAWS];
    children
        .iter_mut()
        .for_each(|child| crossover.cross(first, second, child, &mut random));
    children
}

fn mutants<R: Representation>(definitions: &str, genes: &[R::Gene]) -> Vec<Vec<R::Gene>> {
    let (mutation, mut random) = (wire::<dyn Mutation<R>>(definitions), Random::new(1));
    let mut mutants = vec![genes.to_vec(); DRAWS];
    mutants
        .iter_mut()
        .for_each(|mutant| mutation.mutate(mutant, &mut random));
    mutants
}

/// Allows four standard errors, and none for a share of 0 or 1.
#[track_caller]
fn assert_share<G>(solutions: &[Vec<G>], expected: f64, holds: impl Fn(&[G]) -> bool) {
    let share = solutions.iter().filter(|genes| holds(genes)).count() as f64 / DRAWS as f64;
    let error = (expected * (1.0 - expected) / DRAWS as f64).sqrt();
    assert!(
        (share - expected).abs() <= 4.0 * error,
        "{share} instead of {expected}"
    );
}
