//! Agent models, from their XML to their state.

extern crate agewright_container as agewright;
extern crate agewright_simulation as _;

mod colours;
mod drawing;
mod functions;
mod harness;
mod hosts;
mod interpreter;
mod language;
mod links;
mod lists;
mod loops;
mod maps;
mod mistakes;
mod native;
mod neighbours;
mod paths;
mod processes;
mod rules;
mod sheets;
mod shipped;
mod silent;
mod spaces;
mod state;
mod streets;
mod threads;
mod timed;
mod together;
