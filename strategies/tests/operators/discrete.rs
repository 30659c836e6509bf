use std::collections::BTreeSet;

use agewright_expression::Random;
use agewright_strategies::{
    Bits, Initialization, Integer, LocalSearch, Permutation, Representation,
};

use crate::{assert_share, children, mutants, wire};

/// The different solutions, each written as one word.
fn spelled<R: Representation>(solutions: &[Vec<R::Gene>]) -> String {
    let word = |genes: &Vec<R::Gene>| {
        genes
            .iter()
            .map(|&gene| R::show(gene).to_string())
            .collect()
    };
    Vec::from_iter(solutions.iter().map(word).collect::<BTreeSet<String>>()).join(" ")
}

fn is_permutation(genes: &[u32]) -> bool {
    (0..genes.len() as u32).all(|item| genes.contains(&item))
}

#[test]
fn two_point_crossover_takes_one_stretch_from_the_second_parent() {
    for (length, expected) in [(1, "0"), (2, "01"), (4, "0001 0010 0011 0100 0110 0111")] {
        let definitions = format!("<OneMax dimension='{length}'/><TwoPointCrossover/>");
        let crossed = children::<Bits>(&definitions, &vec![false; length], &vec![true; length]);
        assert_eq!(spelled::<Bits>(&crossed), expected);
    }
}

#[test]
fn bits_flip_at_their_rate() {
    let flipped = mutants::<Bits>(
        "<OneMax dimension='100'/><BitFlipMutation rate='0.2'/>",
        &[true; 100],
    );
    for at in [0, 50, 99] {
        assert_share(&flipped, 0.2, |genes| !genes[at]);
    }
}

#[test]
fn integer_mutations_pick_evenly_among_the_other_values_in_reach() {
    let reset = mutants::<Integer>(
        "<Queens dimension='5'/><ResetMutation rate='1'/>",
        &[0, 1, 2, 3, 4],
    );
    let crept = mutants::<Integer>(
        "<Queens dimension='5'/><CreepMutation step='2' rate='1'/>",
        &[0, 1, 2, 3, 4],
    );
    for (value, share) in (0..).zip([1.0, 0.0, 1.0, 1.0, 0.0]) {
        assert_share(&reset, if value == 1 { 0.0 } else { 0.25 }, |genes| {
            genes[1] == value
        });
        assert_share(&crept, share / 3.0, |genes| genes[1] == value);
    }
    assert_eq!(
        spelled::<Integer>(&mutants::<Integer>(
            "<Queens dimension='1'/><CreepMutation/>",
            &[0]
        )),
        "0"
    );
}

#[test]
fn each_rearrangement_reaches_exactly_its_neighbourhood() {
    for (class, expected) in [
        ("SwapMutation", "1243 1324 1432 2134 3214 4231"),
        ("InversionMutation", "1243 1324 1432 2134 3214 4321"),
        (
            "InsertionMutation",
            "1243 1324 1342 1423 2134 2314 2341 3124 4123",
        ),
        (
            "SegmentSwapMutation",
            "1243 1324 1342 1423 2134 2314 2341 3124 3412 4123",
        ),
        ("SwapMutation probability='0'", "1234"),
    ] {
        assert_eq!(
            spelled::<Permutation>(&mutants::<Permutation>(
                &format!("<{class}/>"),
                &[0, 1, 2, 3]
            )),
            expected
        );
        assert_eq!(
            spelled::<Permutation>(&mutants::<Permutation>(&format!("<{class}/>"), &[0])),
            "1"
        );
    }
    let scrambled = mutants::<Permutation>("<ScrambleMutation/>", &[0, 1, 2]);
    assert_eq!(
        spelled::<Permutation>(&scrambled),
        "123 132 213 231 312 321"
    );
}

#[test]
fn a_child_of_permutations_is_one_and_of_equal_parents_is_their_copy() {
    let mut random = Random::new(2);
    for definition in ["<OrderCrossover/>", "<PmxCrossover/>"] {
        for length in [1, 2, 3, 9] {
            let mut parents = [vec![0; length], vec![0; length]];
            parents
                .iter_mut()
                .for_each(|genes| Permutation::sample(&length, genes, &mut random));
            let [first, second] = &parents;
            assert_share(
                &children::<Permutation>(definition, first, second),
                1.0,
                is_permutation,
            );
            assert_share(
                &children::<Permutation>(definition, first, first),
                1.0,
                |child| child == first,
            );
        }
    }
}

fn length_on_a_line(tour: &[u32]) -> u32 {
    (0..tour.len())
        .map(|at| tour[at].abs_diff(tour[(at + 1) % tour.len()]))
        .sum()
}

#[test]
fn on_a_line_the_nearest_neighbour_tour_goes_there_and_back() {
    let start = wire::<dyn Initialization<Permutation>>(
        "<Tsp file='30'/><NearestNeighbourInitialization neighbours='2'/>",
    );
    let (mut random, mut tour) = (Random::new(3), [0; 30]);
    for _ in 0..100 {
        start.initialize(&mut tour, &mut random);
        assert!(is_permutation(&tour));
        assert_eq!(length_on_a_line(&tour), 2 * 29, "{tour:?}");
    }
}

#[test]
fn each_tour_search_puts_a_stray_city_back() {
    for class in [
        "TwoOpt",
        "OrOpt",
        "TourSearch",
        "TourSearch two-opt='false' segment='0'",
    ] {
        let search = wire::<dyn LocalSearch<Permutation>>(&format!("<Tsp file='8'/><{class}/>"));
        let mut tour = [0, 1, 5, 2, 3, 4, 6, 7];
        search.improve(&mut tour, &mut Random::new(4)).unwrap();
        assert_eq!(length_on_a_line(&tour), 2 * 7, "{class}");
    }
}

#[test]
fn a_relative_creep_reaches_a_share_of_each_range_and_at_least_one() {
    let crept = mutants::<Integer>(
        "<IntegerFormula dimension='2' lower='0' upper='4 200' minimize='sum(x)'/>\
         <CreepMutation step='0.02' relative='true' rate='1'/>",
        &[2, 100],
    );
    assert_share(&crept, 1.0, |genes| (genes[0] - 2).abs() == 1);
    for distance in 1..=4 {
        assert_share(&crept, 0.25, |genes| (genes[1] - 100).abs() == distance);
    }
}
