//! The system's allocator, which also asks Linux for huge pages under large blocks.
//!
//! Agents that act in a random order touch a new page at nearly every access. With millions of them, finding the
//! pages takes a large part of a step.

// An allocator cannot be written without it.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_void};

/// Two huge pages, so that at least one lies wholly inside the block.
const LARGE: usize = 4 << 20;
const PAGE: usize = 4096;
const MADV_HUGEPAGE: c_int = 14;

unsafe extern "C" {
    fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
}

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !block.is_null() {
        // From the start of its first page, so that a mapping stays in one piece and can grow without a copy.
        let offset = block.addr() % PAGE;
        let start = block.wrapping_sub(offset).cast();
        // SAFETY: this advice changes no content and no access. Where it is refused, the pages stay small.
        unsafe { madvise(start, offset + size, MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: each call goes to the system's allocator with the caller's own guarantees, and gives its result unchanged.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
