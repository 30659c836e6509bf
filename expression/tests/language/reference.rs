//! Random expressions, each built together with its value by the plainest means.

use agewright_expression::{Random, Scope};

use crate::{BOUND, elements, evaluate};

/// A text and its value: one element, or four.
type Known = (String, Vec<f64>);

fn zip(a: &[f64], b: &[f64], join: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    (0..a.len().max(b.len()))
        .map(|i| join(a[i % a.len()], b[i % b.len()]))
        .collect()
}

fn condition(random: &mut Random, depth: u32, names: &mut Vec<Known>) -> Known {
    let choice = random.below(5);
    let side = if choice < 3 || depth == 0 {
        expression
    } else {
        condition
    };
    let [(a, p), (b, q)] = [(); 2].map(|()| side(random, depth.saturating_sub(1), names));
    let (word, holds): (_, fn(f64, f64) -> bool) =
        match if depth == 0 { choice % 3 } else { choice } {
            0 => ("<", |p, q| p < q),
            1 => (">=", |p, q| p >= q),
            2 => ("!=", |p, q| p != q),
            3 => ("and", |p, q| p + q == 2.0),
            _ => ("or", |p, q| p + q > 0.0),
        };
    (
        format!("({a} {word} {b})"),
        zip(&p, &q, |p, q| f64::from(holds(p, q))),
    )
}

fn expression(random: &mut Random, depth: u32, names: &mut Vec<Known>) -> Known {
    if depth == 0 {
        return names[random.below(names.len())].clone();
    }
    let (a, p) = expression(random, depth - 1, names);
    let choice = random.below(9);
    if choice == 0 {
        let name = format!("t{}", names.len());
        names.push((name.clone(), p));
        let (body, value) = expression(random, depth - 1, names);
        names.pop();
        return (format!("(let {name} = {a} in {body})"), value);
    }
    let (b, q) = expression(random, depth - 1, names);
    match choice {
        1 => (format!("({a} - {b})"), zip(&p, &q, |p, q| p - q)),
        2 => (format!("({a} * {b})"), zip(&p, &q, |p, q| p * q)),
        3 => (format!("max({a}, -{b})"), zip(&p, &q, |p, q| p.max(-q))),
        4 | 5 => {
            let (test, holds) = condition(random, depth - 1, names);
            let pick = |i: usize| {
                if holds[i % holds.len()] == 1.0 {
                    p[i % p.len()]
                } else {
                    q[i % q.len()]
                }
            };
            (
                format!("if({test}, {a}, {b})"),
                (0..holds.len().max(p.len()).max(q.len()))
                    .map(pick)
                    .collect(),
            )
        }
        6 if p.len() == 4 => (format!("sum({a})"), vec![(p[0] + p[2]) + (p[1] + p[3])]),
        7 if p.len() + q.len() == 8 => (format!("({a}[1:][1] - {b}[-1])"), vec![p[2] - q[3]]),
        7 if p.len() == 4 => (format!("[{a}[1:][1:], {b}][:3][-1]"), vec![q[0]]),
        8 if p.len() + q.len() == 8 => (
            format!("[{a}[2:] + {b}[1:3], {b}[::2]]"),
            vec![p[2] + q[1], p[3] + q[2], q[0], q[2]],
        ),
        _ => (format!("({a} + {b})"), zip(&p, &q, |p, q| p + q)),
    }
}

#[test]
fn compiled_and_folded_values_equal_the_plain_ones() {
    let mut random = Random::new(5);
    let leaves: [(&str, &[f64]); 4] = [
        ("a", BOUND[0]),
        ("x", BOUND[2]),
        ("i", &[0.0, 1.0, 2.0, 3.0]),
        ("0.3", &[0.3]),
    ];
    let mut names = leaves
        .map(|(name, value)| (name.to_owned(), value.to_vec()))
        .to_vec();
    let mut constants = Scope::new();
    constants
        .constant("a", 2.0)
        .constants("x", BOUND[2].to_vec())
        .constants("i", names[2].1.clone());
    for round in 0..3000 {
        let (text, value) = expression(&mut random, 1 + round % 5, &mut names);
        assert_eq!(evaluate(&text).as_ref(), Ok(&value), "{text}");
        let folded = constants.compile(&text).unwrap();
        assert_eq!(
            folded
                .evaluate(&(), None, &mut Default::default())
                .map(elements),
            Ok(value),
            "{text}"
        );
    }
}
