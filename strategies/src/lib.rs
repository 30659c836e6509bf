//! Evolutionary computation on agewright's kernel.

pub mod real;
