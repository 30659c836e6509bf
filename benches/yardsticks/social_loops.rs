//! More of the models in `../models/` as plain loops with no framework.
//! Usage: social_loops MODEL SEED. Prints one line of JSON; `seconds` covers the steps only.
use std::time::Instant;

mod shared;
use shared::{Rng, beside, report};

fn voter(rng: &mut Rng) {
    const SIDE: usize = 150;
    let mut opinions: Vec<u8> = (0..SIDE * SIDE).map(|_| rng.below(2) as u8).collect();
    let around = |cell: usize| {
        let ([left, x, right], [up, y, down]) =
            (beside(cell % SIDE, SIDE), beside(cell / SIDE, SIDE));
        [
            y * SIDE + left,
            y * SIDE + right,
            up * SIDE + x,
            down * SIDE + x,
        ]
    };
    let mut order: Vec<usize> = (0..SIDE * SIDE).collect();
    let started = Instant::now();
    for _ in 0..300 {
        rng.shuffle(&mut order);
        for &cell in &order {
            opinions[cell] = opinions[around(cell)[rng.below(4)]];
        }
    }
    report(started, || {
        let others = |cell: usize| {
            around(cell)
                .iter()
                .filter(|&&other| opinions[other] != opinions[cell])
                .count()
        };
        (0..SIDE * SIDE).map(others).sum::<usize>() as f64 / (4 * SIDE * SIDE) as f64
    });
}

fn dilemma(rng: &mut Rng) {
    const SIDE: usize = 150;
    let mut cooperates: Vec<bool> = (0..SIDE * SIDE).map(|_| rng.unit() < 0.9).collect();
    let (mut next, mut payoffs) = (cooperates.clone(), vec![0.0; SIDE * SIDE]);
    let span = |at: usize| at.saturating_sub(1)..(at + 2).min(SIDE);
    let started = Instant::now();
    for _ in 0..200 {
        for y in 0..SIDE {
            for x in 0..SIDE {
                let mut partners = 0;
                for row in span(y) {
                    for column in span(x) {
                        partners += u32::from(cooperates[row * SIDE + column]);
                    }
                }
                let gain = if cooperates[y * SIDE + x] { 1.0 } else { 1.85 };
                payoffs[y * SIDE + x] = gain * f64::from(partners);
            }
        }
        // Those who tie have the same strategy, so any of them will do.
        for y in 0..SIDE {
            for x in 0..SIDE {
                let mut best = y * SIDE + x;
                for row in span(y) {
                    for column in span(x) {
                        if payoffs[row * SIDE + column] > payoffs[best] {
                            best = row * SIDE + column;
                        }
                    }
                }
                next[y * SIDE + x] = cooperates[best];
            }
        }
        std::mem::swap(&mut cooperates, &mut next);
    }
    report(started, || {
        cooperates.iter().filter(|&&own| own).count() as f64 / cooperates.len() as f64
    });
}

const TOWN: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum Occupant {
    Nobody,
    Quiet,
    Rebel,
    Officer,
}

/// Visits the cells within a radius, round the torus.
fn each_within(cell: usize, radius: usize, mut visit: impl FnMut(usize)) {
    let wrap = |at: usize| if at >= TOWN { at - TOWN } else { at };
    let [left, top] = [cell % TOWN, cell / TOWN].map(|at| wrap(at + TOWN - radius));
    for row in top..top + 2 * radius + 1 {
        for column in left..left + 2 * radius + 1 {
            visit(wrap(row) * TOWN + wrap(column));
        }
    }
}

/// A random one of the cells within a radius that hold such an occupant.
fn pick(
    cells: &[Occupant],
    cell: usize,
    radius: usize,
    wanted: Occupant,
    rng: &mut Rng,
) -> Option<usize> {
    let (mut found, mut count) = ([0; 49], 0);
    each_within(cell, radius, |other| {
        if cells[other] == wanted {
            found[count] = other;
            count += 1;
        }
    });
    (count > 0).then(|| found[rng.below(count)])
}

fn rebellion(rng: &mut Rng) {
    const CITIZENS: usize = 2400;
    const OFFICERS: usize = 120;
    let mut cell_of: Vec<usize> = (0..TOWN * TOWN).collect();
    rng.shuffle(&mut cell_of);
    let (mut cells, mut who) = (vec![Occupant::Nobody; TOWN * TOWN], vec![0; TOWN * TOWN]);
    for (person, &cell) in cell_of[..CITIZENS + OFFICERS].iter().enumerate() {
        cells[cell] = if person < CITIZENS {
            Occupant::Quiet
        } else {
            Occupant::Officer
        };
        who[cell] = person;
    }
    let tempers: Vec<[f64; 2]> = (0..CITIZENS)
        .map(|_| [0.3 * rng.unit(), rng.unit()])
        .collect();
    let (mut terms, mut order) = (
        vec![0; CITIZENS + OFFICERS],
        Vec::from_iter(0..CITIZENS + OFFICERS),
    );
    let started = Instant::now();
    for _ in 0..200 {
        rng.shuffle(&mut order[..CITIZENS]);
        rng.shuffle(&mut order[CITIZENS..]);
        for &person in &order {
            if terms[person] > 0 {
                terms[person] -= 1;
                continue;
            }
            if let Some(free) = pick(&cells, cell_of[person], 1, Occupant::Nobody, rng) {
                cells.swap(cell_of[person], free);
                (cell_of[person], who[free]) = (free, person);
            }
            let cell = cell_of[person];
            if let Some(&[grievance, caution]) = tempers.get(person) {
                let (mut officers, mut rebels) = (0, 0);
                cells[cell] = Occupant::Rebel;
                each_within(cell, 3, |other| {
                    officers += u32::from(cells[other] == Occupant::Officer);
                    rebels += u32::from(cells[other] == Occupant::Rebel);
                });
                let risk = 1.0 - (-2.3 * f64::from(officers) / f64::from(rebels)).exp();
                if grievance - caution * risk <= 0.1 {
                    cells[cell] = Occupant::Quiet;
                }
            } else if let Some(suspect) = pick(&cells, cell, 3, Occupant::Rebel, rng) {
                (cells[suspect], terms[who[suspect]]) = (Occupant::Quiet, 1 + rng.below(30));
            }
        }
    }
    report(started, || {
        terms.iter().filter(|&&term| term > 0).count() as f64 / CITIZENS as f64
    });
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let mut rng = Rng(args[2].parse().expect("a seed"));
    match args[1].as_str() {
        "voter" => voter(&mut rng),
        "dilemma" => dilemma(&mut rng),
        "rebellion" => rebellion(&mut rng),
        other => panic!("no model named {other}"),
    }
}
