//! A problem, an operator and an agent for agewright. Each registers itself, so nothing here is public.

mod agent;
mod operator;
mod problem;
