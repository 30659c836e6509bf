//! The models in `../models/` as plain loops with no framework.
//! Usage: classic_loops MODEL SEED. Prints one line of JSON; `seconds` covers the steps only.
use std::time::Instant;

mod shared;
use shared::{Rng, beside, report};

fn wealth(rng: &mut Rng) {
    const PEOPLE: usize = 10_000;
    let mut wealth = vec![1i64; PEOPLE];
    let mut order: Vec<usize> = (0..PEOPLE).collect();
    let started = Instant::now();
    for _ in 0..1000 {
        rng.shuffle(&mut order);
        for &giver in &order {
            if wealth[giver] > 0 {
                wealth[rng.below(PEOPLE)] += 1;
                wealth[giver] -= 1;
            }
        }
    }
    report(started, || {
        wealth.iter().filter(|&&own| own == 0).count() as f64 / PEOPLE as f64
    });
}

fn fire(rng: &mut Rng) {
    const SIDE: usize = 400;
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        Bare,
        Tree,
        Burning,
        Burnt,
    }
    let first = |cell: usize| {
        if cell % SIDE == 0 {
            State::Burning
        } else {
            State::Tree
        }
    };
    let mut cells: Vec<State> = (0..SIDE * SIDE)
        .map(|cell| {
            if rng.unit() < 0.65 {
                first(cell)
            } else {
                State::Bare
            }
        })
        .collect();
    let mut burning = Vec::new();
    let started = Instant::now();
    for _ in 0..400 {
        burning.clear();
        burning.extend((0..SIDE * SIDE).filter(|&cell| cells[cell] == State::Burning));
        for &cell in &burning {
            let (x, y) = (cell % SIDE, cell / SIDE);
            cells[cell] = State::Burnt;
            for (x, y) in [
                (x.wrapping_sub(1), y),
                (x + 1, y),
                (x, y.wrapping_sub(1)),
                (x, y + 1),
            ] {
                if x < SIDE && y < SIDE && cells[y * SIDE + x] == State::Tree {
                    cells[y * SIDE + x] = State::Burning;
                }
            }
        }
    }
    report(started, || {
        cells.iter().filter(|&&state| state == State::Burnt).count() as f64 / cells.len() as f64
    });
}

fn diffusion() {
    const SIDE: usize = 200;
    let mut scent: Vec<f64> = (0..SIDE * SIDE).map(|cell| (cell % 7) as f64).collect();
    let mut next = scent.clone();
    let span = |at: usize| at.saturating_sub(1)..(at + 2).min(SIDE);
    let started = Instant::now();
    for _ in 0..200 {
        for y in 0..SIDE {
            for x in 0..SIDE {
                let own = scent[y * SIDE + x];
                let (mut sum, mut near) = (-own, -1.0);
                for row in span(y) {
                    for column in span(x) {
                        sum += scent[row * SIDE + column];
                        near += 1.0;
                    }
                }
                next[y * SIDE + x] = 0.99 * (own + 0.5 / 8.0 * (sum - near * own));
            }
        }
        std::mem::swap(&mut scent, &mut next);
    }
    report(started, || scent.iter().sum());
}

fn life(rng: &mut Rng) {
    const SIDE: usize = 200;
    let mut alive: Vec<bool> = (0..SIDE * SIDE).map(|_| rng.unit() < 0.3).collect();
    let mut next = alive.clone();
    let started = Instant::now();
    for _ in 0..200 {
        for y in 0..SIDE {
            for x in 0..SIDE {
                let own = alive[y * SIDE + x];
                let mut near = 0;
                for row in beside(y, SIDE) {
                    for column in beside(x, SIDE) {
                        near += u32::from(alive[row * SIDE + column]);
                    }
                }
                near -= u32::from(own);
                next[y * SIDE + x] = near == 3 || own && near == 2;
            }
        }
        std::mem::swap(&mut alive, &mut next);
    }
    report(started, || {
        alive.iter().filter(|&&own| own).count() as f64 / alive.len() as f64
    });
}

fn ising(rng: &mut Rng) {
    const SIDE: usize = 150;
    let mut spins: Vec<f64> = (0..SIDE * SIDE)
        .map(|_| if rng.unit() < 0.5 { 1.0 } else { -1.0 })
        .collect();
    let field = |spins: &[f64], site: usize| {
        let ([left, x, right], [up, y, down]) =
            (beside(site % SIDE, SIDE), beside(site / SIDE, SIDE));
        spins[y * SIDE + left]
            + spins[y * SIDE + right]
            + spins[up * SIDE + x]
            + spins[down * SIDE + x]
    };
    let mut order: Vec<usize> = (0..SIDE * SIDE).collect();
    let started = Instant::now();
    for _ in 0..200 {
        rng.shuffle(&mut order);
        for &site in &order {
            let cost = 2.0 * spins[site] * field(&spins, site);
            if cost <= 0.0 || rng.unit() < (-cost / 2.6).exp() {
                spins[site] = -spins[site];
            }
        }
    }
    report(started, || {
        let energies = (0..SIDE * SIDE).map(|site| -spins[site] * field(&spins, site) / 2.0);
        energies.sum::<f64>() / spins.len() as f64
    });
}

fn epidemic(rng: &mut Rng) {
    const SIDE: usize = 100;
    const PEOPLE: usize = 5000;
    #[derive(Clone, Copy, PartialEq)]
    enum Health {
        Well,
        Ill,
        Immune,
    }
    let mut health: Vec<Health> = (0..PEOPLE)
        .map(|_| {
            if rng.unit() < 0.05 {
                Health::Ill
            } else {
                Health::Well
            }
        })
        .collect();
    let mut cell_of: Vec<usize> = (0..PEOPLE).map(|_| rng.below(SIDE * SIDE)).collect();
    let mut people_in = vec![Vec::new(); SIDE * SIDE];
    (0..PEOPLE).for_each(|person| people_in[cell_of[person]].push(person));
    let mut order: Vec<usize> = (0..PEOPLE).collect();
    let started = Instant::now();
    for _ in 0..300 {
        rng.shuffle(&mut order);
        for &person in &order {
            let (from, drawn) = (cell_of[person], rng.below(8));
            let way = drawn + usize::from(drawn >= 4);
            let (x, y) = (
                beside(from % SIDE, SIDE)[way % 3],
                beside(from / SIDE, SIDE)[way / 3],
            );
            let at = people_in[from].iter().position(|&other| other == person);
            people_in[from].swap_remove(at.expect("each is listed"));
            cell_of[person] = y * SIDE + x;
            people_in[y * SIDE + x].push(person);
            let (chance, next) = match health[person] {
                Health::Well => {
                    let mut ill = 0;
                    for row in beside(y, SIDE) {
                        for column in beside(x, SIDE) {
                            let others = people_in[row * SIDE + column].iter();
                            ill += others
                                .filter(|&&other| health[other] == Health::Ill)
                                .count();
                        }
                    }
                    (0.06 * ill as f64, Health::Ill)
                }
                Health::Ill => (0.1, Health::Immune),
                Health::Immune => (0.05, Health::Well),
            };
            if rng.unit() < chance {
                health[person] = next;
            }
        }
    }
    report(started, || {
        health.iter().filter(|&&own| own == Health::Ill).count() as f64 / PEOPLE as f64
    });
}

fn foraging(rng: &mut Rng) {
    const SIDE: usize = 100;
    const FORAGERS: usize = 2000;
    const STEPS: usize = 500;
    let most: Vec<f64> = (0..SIDE * SIDE)
        .map(|cell| (1 + (cell % SIDE + cell / SIDE) % 4) as f64)
        .collect();
    let (mut sugar, mut stores) = (most.clone(), vec![0.0; FORAGERS]);
    let mut cell_of: Vec<usize> = (0..FORAGERS).map(|_| rng.below(SIDE * SIDE)).collect();
    let square = (-2..=2isize).flat_map(|dy| (-2..=2isize).map(move |dx| (dx, dy)));
    let sight: Vec<_> = square
        .filter(|(dx, dy)| (1..=2).contains(&(dx.abs() + dy.abs())))
        .collect();
    let (mut order, mut best): (Vec<usize>, Vec<usize>) = ((0..FORAGERS).collect(), Vec::new());
    let started = Instant::now();
    for _ in 0..STEPS {
        rng.shuffle(&mut order);
        for &forager in &order {
            let (x, y) = (cell_of[forager] % SIDE, cell_of[forager] / SIDE);
            let mut richest = f64::NEG_INFINITY;
            for &(dx, dy) in &sight {
                let wrap = |at: usize, by| (at + SIDE).wrapping_add_signed(by) % SIDE;
                let cell = wrap(y, dy) * SIDE + wrap(x, dx);
                if sugar[cell] > richest {
                    richest = sugar[cell];
                    best.clear();
                }
                if sugar[cell] == richest {
                    best.push(cell);
                }
            }
            let cell = best[rng.below(best.len())];
            cell_of[forager] = cell;
            stores[forager] += std::mem::take(&mut sugar[cell]);
        }
        for (own, most) in sugar.iter_mut().zip(&most) {
            *own = (*own + 0.25).min(*most);
        }
    }
    report(started, || {
        stores.iter().sum::<f64>() / (FORAGERS * STEPS) as f64
    });
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let mut rng = Rng(args[2].parse().expect("a seed"));
    match args[1].as_str() {
        "wealth" => wealth(&mut rng),
        "fire" => fire(&mut rng),
        "diffusion" => diffusion(),
        "life" => life(&mut rng),
        "ising" => ising(&mut rng),
        "epidemic" => epidemic(&mut rng),
        "foraging" => foraging(&mut rng),
        other => panic!("no model named {other}"),
    }
}
