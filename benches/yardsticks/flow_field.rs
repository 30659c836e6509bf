//! The model `../models/exits.xml` with one breadth-first search from the goal, and a table of next cells.
//! Usage: flow_field SIDE WALKERS STEPS. Prints one line of JSON; `seconds` covers the search and the steps.
use std::collections::VecDeque;
use std::time::Instant;

fn main() {
    let mut numbers = std::env::args().skip(1).map(|text| text.parse::<usize>().expect("a number"));
    let [side, walkers, steps] = [(); 3].map(|()| numbers.next().expect("a side, the walkers and the steps"));
    let mut walkers: Vec<usize> = (0..walkers).map(|at| at % 97 * side + 10 * (at % (side / 10))).collect();
    let started = Instant::now();
    let (mut next, mut length, mut front) = (vec![usize::MAX; side * side], vec![0; side * side], VecDeque::from([0]));
    next[0] = 0;
    while let Some(cell) = front.pop_front() {
        let (x, y) = (cell % side, cell / side);
        for (x, y) in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
            if x < side && y < side && next[y * side + x] == usize::MAX && (x % 10 != 5 || (y + 3 * x) % 40 == 0) {
                (next[y * side + x], length[y * side + x]) = (cell, length[cell] + 1);
                front.push_back(y * side + x);
            }
        }
    }
    for _ in 0..steps {
        for cell in &mut walkers {
            *cell = if next[*cell] == 0 { side - 1 } else { next[*cell] };
        }
    }
    let seconds = started.elapsed().as_secs_f64();
    let outcome: u64 = walkers.iter().map(|&cell| length[cell]).sum();
    println!("{{\"seconds\": {seconds}, \"outcome\": {outcome}}}");
}
