//! The values that rules add to the expression language.

use agewright_agents::Settings;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::harness::{field, load, run, try_finish, try_wire, world};

/// The agents are at [1, 1], [4, 5], [9, 1] and [7, 7], with the weights 1 to 4, and the first does `statements`.
fn scene(space: &str, statements: &str) -> String {
    format!(
        "{space}<Variable name='tax' initial='0.25'/>
         <Species name='dot' count='4' at='[[1, 4, 9, 7][index], [1, 5, 1, 7][index]]'>
           <Field name='weight' type='integer' initial='index + 1'/>
           <Field name='v' type='vector' initial='[weight, -2 * weight]'/>
           <Field name='mood' values='calm angry' initial='if weight % 2 == 0 then angry else calm'/>
           <Field name='friend' type='address' species='dot' initial='max_by(dot, dot.weight)'/>
           <Field name='got' type='vector'/>
           <Rule><If condition='weight == 1'>{statements}</If></Rule>
         </Species>"
    )
}

const TORUS: &str = "<ContinuousSpace width='10' torus='true'/>";
const GRID: &str =
    "<GridSpace width='10' capacity='one'/><Places><Field name='soil' initial='index'/></Places>";

#[track_caller]
fn assert_gives(space: &str, cases: &[(&str, [f64; 2])]) {
    for (expression, expected) in cases {
        let got = field(
            &run(
                &scene(space, &format!("<Set field='got' value='{expression}'/>")),
                1,
            ),
            "got",
        );
        assert_eq!(&got[..2], expected, "{expression}");
    }
}

#[test]
fn vectors_compute_element_by_element() {
    assert_gives(
        TORUS,
        &[
            ("-v * 2 + [1, 10] + position", [0.0, 15.0]),
            ("[v.y, v[0]] * tax", [-0.5, 0.25]),
            ("unit(v + [2, 6])", [0.6, 0.8]),
            ("unit(v - v)", [0.0, 0.0]),
            ("[norm(v + [2, 6]), dot(v, [3, 1])]", [5.0, 1.0]),
            ("[sum(v), len(v)]", [-1.0, 2.0]),
            ("clamp(abs(v), 0, 1.5)", [1.0, 1.5]),
            ("reverse(v)", [-2.0, 1.0]),
            ("[v[weight], count(v == [1, 2])]", [-2.0, 1.0]),
            ("if mood == calm then v else [7, 7]", [1.0, -2.0]),
            ("if mood != calm then v else [7, 7]", [7.0, 7.0]),
        ],
    );
}

#[test]
fn lists_are_filtered_reduced_and_chosen_from() {
    assert_gives(
        TORUS,
        &[
            ("sum(neighbours(5).offset)", [1.0, 4.0]),
            ("sum(dot.v[dot.distance lt 5])", [4.0, -8.0]),
            ("sum(dot.v[dot.distance le 5])", [6.0, -12.0]),
            (
                "[count(dot.distance lt 2), count(dot.distance le 2)]",
                [1.0, 2.0],
            ),
            (
                "let near = dot.distance le 2 in sum(dot.v[near]) * count(near)",
                [8.0, -16.0],
            ),
            (
                "let far = dot.distance in sum(dot.v[far lt 5]) * far[1]",
                [20.0, -40.0],
            ),
            ("mean(dot.v)", [2.5, -5.0]),
            ("sum(dot.v * dot.weight)", [30.0, -60.0]),
            ("sum([1, 0] * dot.v + v)", [14.0, -8.0]),
            ("sum(dot.v[dot.mood == angry])", [6.0, -12.0]),
            ("sum(dot[dot.mood == mood].offset)", [-2.0, 0.0]),
            (
                "sum(if dot.weight > 2 then dot.v else [0, 1])",
                [7.0, -12.0],
            ),
            ("max(dot.position)", [9.0, 7.0]),
            ("nearest(neighbours(inf)).position", [9.0, 1.0]),
            (
                "min_by(neighbours(inf), -neighbours(inf).distance).offset",
                [-4.0, -4.0],
            ),
            (
                "[len(neighbours(1)), number(pick(neighbours(1)) == nobody)]",
                [0.0, 1.0],
            ),
            ("[friend.weight, friend.friend.v.y]", [4.0, -8.0]),
            (
                "[count(dot.friend == dot), number(friend == self)]",
                [1.0, 0.0],
            ),
            ("[number(mood), sum(number(dot.mood))]", [0.0, 2.0]),
            ("(if weight > 1 then nobody else friend).v", [4.0, -8.0]),
            (
                "[len(neighbours(dot, 3, [5, 7])), find(dot, friend).x]",
                [2.0, 7.0],
            ),
            ("[step, time]", [1.0, 1.0]),
        ],
    );
}

#[test]
fn places_have_the_members_of_agents() {
    assert_gives(
        GRID,
        &[
            ("[here.soil, friend.here.soil]", [11.0, 77.0]),
            ("[len(places(1)), len(places(1, [0, 0]))]", [8.0, 3.0]),
            ("max_by(places(2), places(2).soil).offset", [2.0, 2.0]),
            ("[friend.distance, place(95).distance]", [6.0, 8.0]),
            (
                "[count(is_empty(places)), number(is_empty([4, 5]))]",
                [96.0, 0.0],
            ),
            (
                "[place([3, 2]).index, number(place([10, 0]) == nowhere)]",
                [23.0, 1.0],
            ),
            (
                "[count(neighbours(8).mood == angry), sum(neighbours(4).weight)]",
                [2.0, 2.0],
            ),
        ],
    );
}

/// Well-formed expressions of any type.
fn jumble() -> impl Strategy<Value = String> {
    let choose = |words: &'static str| prop::sample::select(Vec::from_iter(words.split(' ')));
    let leaves = choose(
        "v dot self here position nobody friend weight mood calm places 0 1 2 [1,2] [] true dot.v dot.weight neighbours(9) places(1) dot.mood dot.friend",
    );
    leaves.prop_map(str::to_owned).prop_recursive(3, 12, 3, move |inner| {
        let functions = "sum mean norm unit len pick nearest number min max abs reverse sort count is_empty place places neighbours median range dot min_by find quantile fill uniform atan2 is_nan";
        prop_oneof![
            (inner.clone(), choose("v weight x offset distance here friend soil position index mood")).prop_map(|(a, name)| format!("({a}).{name}")),
            (choose(functions), prop::collection::vec(inner.clone(), 1..3)).prop_map(|(name, all)| format!("{name}({})", all.join(","))),
            (inner.clone(), choose("+ * == != > and"), inner.clone()).prop_map(|(a, operator, b)| format!("({a} {operator} {b})")),
            (inner.clone(), inner.clone(), choose("({})[{}] [{},{}] ({})[{}:] -({})+{} neighbours(dot,{},{})"))
                .prop_map(|(a, b, form)| form.replacen("{}", &a, 1).replacen("{}", &b, 1)),
            (choose("true weight>1 dot.weight>1"), inner.clone(), inner).prop_map(|(c, a, b)| format!("if({c},{a},{b})")),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_jumble_is_evaluated_or_refused_without_a_panic(expression in jumble(), on_grid: bool, form in 0..6usize) {
        let statement = [
            "<Let name='it' value='@'/>", "<Let name='it' value='@'/>", "<Move to='@'/>", "<Die who='@'/>",
            "<Each of='@'><Add field='tax' value='1'/></Each>", "<Set field='(@).v' value='v'/>",
        ][form].replace('@', &expression);
        if let Ok((model, _)) = try_wire(&load(&world(&scene(if on_grid { GRID } else { TORUS }, &statement), 2, ""))) {
            let failure = try_finish(&model, Settings::new(1)).err().map(|failure| failure.to_string()).unwrap_or_default();
            prop_assert!(!failure.contains("panicked"), "{}", failure);
        }
    }
}

#[test]
fn an_if_chooses_between_agents_and_addresses_item_by_item() {
    let content = "<Species name='p' count='4'><Field name='k' initial='index'/><Field name='friend' type='address' species='p'/>
        <Rule><Set field='friend' value='p[3]'/></Rule></Species>";
    let value = "sum(if(p.k lt 2, p, p[p.k * 2 + 1 > 0].friend).k)";
    assert_eq!(crate::harness::measure(content, 1, &[value]), [7.0]);
}
