//! A graph of tasks, mapped to agents with bounded resources, through which problem instances flow as messages.

mod actions;
mod graph;
mod organisation;
mod worker;
