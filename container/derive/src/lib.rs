//! The Component derive of agewright.
