//! A problem, an operator, agents, a statement, a function and a built-in file for agewright. Each registers itself, so
//! nothing here is public.

mod agent;
mod operator;
mod problem;
mod statement;
mod trader;

use agewright::expression::Function;

agewright::functions! {
    Function::unary("ramp(x)", "`x`, or 0 if it is negative.", |x| x.max(0.0)),
}

agewright::builtin_files! {
    "extension/walk.xml" => include_str!("../walk.xml"),
}
