//! Traffic and multi-level models, run on the kernel without the command line.

mod city;
mod demand;
mod driving;
mod junctions;
mod levels;
mod maps;
mod savings;
mod traffic;
mod trial;
