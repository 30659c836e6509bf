use agewright_strategies::{Bits, Mutation, Real};

use crate::{assert_share, children, mutants, try_wire};

const BIT: &str = "<OneMax dimension='1'/>";
const FLIP: &str = "<BitFlipMutation/>";

#[test]
fn a_choice_follows_its_weights() {
    for (weights, share) in [("", 0.5), ("3 1", 0.75), ("0 0.1", 0.0), ("0.1, 0", 1.0)] {
        let choice = format!(
            "{BIT}<MutationChoice weights='{weights}'>{FLIP}<NoMutation/></MutationChoice>"
        );
        assert_share(&mutants::<Bits>(&choice, &[false]), share, |genes| genes[0]);
    }
}

#[test]
fn sequences_and_choices_nest() {
    let sometimes = format!("<MutationChoice weights='1 4'>{FLIP}<NoMutation/></MutationChoice>");
    let sequence = format!("{BIT}<MutationSequence>{FLIP}{sometimes}</MutationSequence>");
    assert_share(&mutants::<Bits>(&sequence, &[false]), 0.8, |genes| genes[0]);
}

#[test]
fn each_crossover_of_a_sequence_takes_the_child_so_far() {
    let halve = "<ArithmeticCrossover weight='0.5'/>";
    let inner = format!("<CrossoverSequence>{halve}{halve}</CrossoverSequence>");
    let outer =
        format!("<Sphere dimension='1'/><CrossoverSequence>{halve}{inner}</CrossoverSequence>");
    assert_share(&children::<Real>(&outer, &[8.0], &[0.0]), 1.0, |child| {
        child == [1.0]
    });
}

#[test]
fn a_combination_that_cannot_work_is_refused() {
    for (definition, cause) in [
        ("<MutationChoice/>".to_owned(), "no operators"),
        ("<MutationSequence/>".to_owned(), "no operators"),
        (
            format!("<MutationChoice weights='1 2'>{FLIP}</MutationChoice>"),
            "there are 1, and `weights` has 2",
        ),
        (
            format!("<MutationChoice weights='0'>{FLIP}</MutationChoice>"),
            "all `weights` are 0",
        ),
        (
            format!("<MutationChoice weights='-1'>{FLIP}</MutationChoice>"),
            "invalid `weights`",
        ),
        (
            format!("<MutationChoice>{FLIP}<SwapMutation/></MutationChoice>"),
            "`SwapMutation` is a `Mutation<Permutation>`",
        ),
    ] {
        let refusal = try_wire::<dyn Mutation<Bits>>(&format!("{BIT}{definition}"))
            .err()
            .unwrap();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
