//! A warm evaluation allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use agewright_expression::{Random, Scratch};

use crate::{BOUND, scope};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static COUNTING: Counting = Counting;

#[test]
fn programs_that_share_a_scratch_allocate_only_at_first() {
    let texts = [
        "sum(x^2 - 10 * cos(2 * pi * x))",
        "median(agent.energy[agent.energy > a])",
        "sort([x[a:], normal(x, 1)])",
    ];
    let programs = texts.map(|text| scope().compile(text).unwrap());
    let (mut scratch, mut random) = (Scratch::new(), Random::new(1));
    let mut allocations = || {
        let before = ALLOCATIONS.get();
        for program in &programs {
            program
                .evaluate(&BOUND, Some(&mut random), &mut scratch)
                .unwrap();
        }
        ALLOCATIONS.get() - before
    };
    assert!(allocations() > 0);
    assert_eq!(allocations(), 0);
}
