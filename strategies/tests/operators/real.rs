use agewright_strategies::Real;

use crate::{assert_share, children, mutants};

const UNIT: &str = "<Sphere dimension='1' lower='0' upper='1'/>";

#[test]
fn an_arithmetic_child_lies_on_the_line_between_its_parents() {
    let (first, second) = ([0.0, 8.0], [4.0, 0.0]);
    let fixed = children::<Real>("<ArithmeticCrossover weight='0.25'/>", &first, &second);
    assert_share(&fixed, 1.0, |child| child == [3.0, 2.0]);
    let drawn = children::<Real>("<ArithmeticCrossover/>", &first, &second);
    assert_share(&drawn, 1.0, |child| {
        (2.0 * child[0] + child[1] - 8.0).abs() < 1e-12
    });
    assert_share(&drawn, 0.25, |child| child[0] < 1.0);
}

#[test]
fn a_blended_gene_is_uniform_on_the_widened_interval() {
    let blended = children::<Real>("<BlendCrossover alpha='0.5'/>", &[4.0], &[2.0]);
    for (limit, share) in [(1.0, 0.0), (2.0, 0.25), (4.0, 0.75), (5.0, 1.0)] {
        assert_share(&blended, share, |child| child[0] <= limit);
    }
}

#[test]
fn sbx_spreads_by_its_polynomial_cut_off_at_the_bounds() {
    let crossed = children::<Real>(
        &format!("{UNIT}<SbxCrossover eta='2' rate='1'/>"),
        &[0.1],
        &[0.3],
    );
    // The probability that the spread, in half gaps from the middle, is at most `beta`.
    let up_to = |beta: f64| {
        if beta <= 1.0 {
            beta.powi(3) / 2.0
        } else {
            1.0 - beta.powi(-3) / 2.0
        }
    };
    for beta in [0.5, 1.0, 1.5, 2.0] {
        assert_share(&crossed, up_to(beta) / up_to(2.0) / 2.0, |child| {
            (0.2 - 0.1 * beta..0.2).contains(&child[0])
        });
        assert_share(&crossed, up_to(beta) / up_to(8.0) / 2.0, |child| {
            (0.2..0.2 + 0.1 * beta).contains(&child[0])
        });
    }
    assert_share(&crossed, 1.0, |child| 0.0 < child[0] && child[0] < 1.0);
    let halved = children::<Real>(&format!("{UNIT}<SbxCrossover/>"), &[0.1], &[0.3]);
    assert_share(&halved, 0.5, |child| child == [0.1]);
}

#[test]
fn polynomial_steps_are_cut_off_at_the_bounds() {
    let moved = mutants::<Real>(&format!("{UNIT}<PolynomialMutation eta='3'/>"), &[0.2]);
    let up_to = |step: f64| 1.0 - (1.0 - step).powi(4);
    for step in [0.05, 0.1, 0.2] {
        assert_share(&moved, up_to(step) / up_to(0.2) / 2.0, |genes| {
            (0.2 - step..0.2).contains(&genes[0])
        });
        assert_share(&moved, up_to(step) / up_to(0.8) / 2.0, |genes| {
            (0.2..0.2 + step).contains(&genes[0])
        });
    }
    assert_share(&moved, 1.0, |genes| 0.0 < genes[0] && genes[0] < 1.0);
}

#[test]
fn genes_on_a_bound_or_without_room_stay_within_the_bounds() {
    let problem = "<Sphere dimension='4' lower='0' upper='1 1 0 1'/>";
    let within =
        |genes: &[f64]| genes.iter().all(|gene| (0.0..=1.0).contains(gene)) && genes[2] == 0.0;
    let (first, second) = ([0.0, 1.0, 0.0, 0.0], [1.0, 1.0, 0.0, 1e-320]);
    for eta in ["0", "20", "1e300"] {
        assert_share(
            &children::<Real>(
                &format!("{problem}<SbxCrossover eta='{eta}'/>"),
                &first,
                &second,
            ),
            1.0,
            within,
        );
        assert_share(
            &mutants::<Real>(
                &format!("{problem}<PolynomialMutation eta='{eta}'/>"),
                &first,
            ),
            1.0,
            within,
        );
    }
}
