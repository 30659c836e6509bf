//! End-to-end tests, through the binary.

mod emas;
mod program;
