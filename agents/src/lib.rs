//! The agent kernel of agewright.
