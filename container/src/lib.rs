//! The class registry and dependency injection of agewright.
