//! The model `../models/scent.xml` as a stencil whose inner loop the compiler vectorises.
//! Usage: stencil SIDE STEPS. Prints one line of JSON; `seconds` covers the steps only.
use std::time::Instant;

const SHARE: f64 = 0.5;
const LEFT: f64 = 0.999;

/// A cell at an edge keeps the parts for which it has no neighbour.
fn at_edge(scent: &[f64], side: usize, x: usize, y: usize) -> f64 {
    let span = |at: usize| at.saturating_sub(1)..(at + 2).min(side);
    let own = scent[y * side + x];
    let mut gain = 0.0;
    for row in span(y) {
        for column in span(x) {
            gain += scent[row * side + column] - own;
        }
    }
    LEFT * (own + SHARE / 8.0 * gain)
}

fn step(scent: &[f64], next: &mut [f64], side: usize) {
    for (y, next) in next.chunks_exact_mut(side).enumerate() {
        if y == 0 || y == side - 1 {
            (0..side).for_each(|x| next[x] = at_edge(scent, side, x, y));
            continue;
        }
        let row = |y: usize| scent[y * side..][..side].windows(3);
        for (((new, a), b), c) in next[1..].iter_mut().zip(row(y - 1)).zip(row(y)).zip(row(y + 1)) {
            let around = a[0] + a[1] + a[2] + b[0] + b[2] + c[0] + c[1] + c[2];
            *new = LEFT * (1.0 - SHARE) * b[1] + LEFT * SHARE / 8.0 * around;
        }
        for x in [0, side - 1] {
            next[x] = at_edge(scent, side, x, y);
        }
    }
}

fn main() {
    let mut numbers = std::env::args().skip(1).map(|text| text.parse::<usize>().expect("a number"));
    let (side, steps) = (numbers.next().expect("a side"), numbers.next().expect("the steps"));
    let mut scent: Vec<f64> = (0..side * side).map(|cell| (cell % 7) as f64).collect();
    let mut next = scent.clone();
    let started = Instant::now();
    for _ in 0..steps {
        step(&scent, &mut next, side);
        std::mem::swap(&mut scent, &mut next);
    }
    let seconds = started.elapsed().as_secs_f64();
    let outcome: f64 = (scent.iter().enumerate()).map(|(cell, value)| value * (cell % side) as f64).sum();
    println!("{{\"seconds\": {seconds}, \"outcome\": {outcome}}}");
}
