//! The agents of one species at each place.

use std::ops::Range;

use super::resize;
use agewright_rules::values::handle;

const END: u32 = u32::MAX;

/// A doubly linked list of rows for each place.
#[derive(Default)]
pub(crate) struct RowsByPlace {
    heads: Vec<u32>,
    /// For each row, the one before it and the one after it. Empty where a place holds one agent.
    links: Vec<[u32; 2]>,
    is_exclusive: bool,
    /// The places to clear, while they are few: a large space may be nearly empty.
    used: Vec<u32>,
}

impl RowsByPlace {
    pub fn reset(&mut self, places: usize, is_exclusive: bool) {
        if self.heads.len() == places && !self.is_busy() {
            self.used
                .iter()
                .for_each(|&place| self.heads[place as usize] = END);
        } else {
            self.heads.clear();
            resize(&mut self.heads, places, END);
        }
        self.used.clear();
        self.is_exclusive = is_exclusive;
    }

    #[inline]
    fn is_busy(&self) -> bool {
        self.used.len() >= self.heads.len() / 32
    }

    #[inline(always)]
    pub fn insert(&mut self, row: usize, place: usize) {
        if !self.is_busy() {
            self.used.push(place as u32);
        }
        let next = std::mem::replace(&mut self.heads[place], row as u32);
        if self.is_exclusive {
            return;
        }
        if self.links.len() <= row {
            std::hint::cold_path();
            resize(&mut self.links, row + 1, [END; 2]);
        }
        // Without a successor the row writes to its own link, which spares a branch that is hard to predict.
        self.links[if next == END { row } else { next as usize }][0] = row as u32;
        self.links[row] = [END, next];
    }

    #[inline]
    pub fn remove(&mut self, row: usize, place: usize) {
        let [before, after] = if self.is_exclusive {
            [END; 2]
        } else {
            self.links[row]
        };
        match before {
            END => self.heads[place] = after,
            _ => self.links[before as usize][1] = after,
        }
        if after != END {
            self.links[after as usize][0] = before;
        }
    }

    /// Replaces `found` by the agents at the places of `runs`, without the row `except`.
    #[inline]
    pub fn collect(&self, runs: &[Range<usize>], except: usize, found: &mut Vec<f64>) {
        if self.is_exclusive {
            let (room, mut count) = (super::room(found, runs.iter().map(Range::len).sum()), 0);
            for run in runs {
                for &row in &self.heads[run.clone()] {
                    room[count] = handle(row as usize);
                    count += usize::from((row != END) & (row as usize != except));
                }
            }
            return found.truncate(count);
        }
        found.clear();
        for run in runs {
            for place in run.clone() {
                self.at(place)
                    .filter(|&row| row != except)
                    .for_each(|row| found.push(handle(row)));
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        agewright_agents::prefetch_item(&self.heads, place);
    }

    /// The rows at one place.
    #[inline]
    pub fn at(&self, place: usize) -> impl Iterator<Item = usize> + Clone {
        let row = |link: u32| (link != END).then_some(link as usize);
        std::iter::successors(row(self.heads[place]), move |&before| {
            row(self.links.get(before)?[1])
        })
    }
}
