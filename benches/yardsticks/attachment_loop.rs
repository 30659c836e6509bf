//! `../models/attachment.xml` as a plain loop: a list of the edges, and one of its neighbours for each node.
#[allow(dead_code)]
mod shared;

use std::time::Instant;

use shared::{Rng, report};

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let links: usize = args[1].parse().expect("a number of links");
    let mut rng = Rng(args[2].parse().expect("a seed"));
    let started = Instant::now();
    let mut edges: Vec<[u32; 2]> = vec![[0, 1], [0, 2], [1, 2]];
    let mut neighbours: Vec<Vec<u32>> = vec![vec![1, 2], vec![0, 2], vec![0, 1]];
    for child in 3..3 + links / 2 {
        neighbours.push(Vec::new());
        while neighbours[child].len() < 2 {
            let end = rng.below(2 * edges.len());
            let other = edges[end / 2][end % 2];
            if other as usize != child && !neighbours[child].contains(&other) {
                neighbours[child].push(other);
                neighbours[other as usize].push(child as u32);
                edges.push([child as u32, other]);
            }
        }
    }
    report(started, || {
        neighbours.iter().filter(|own| own.len() == 2).count() as f64 / neighbours.len() as f64
    });
}
