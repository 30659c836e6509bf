//! The Configuration Object Model of agewright.
