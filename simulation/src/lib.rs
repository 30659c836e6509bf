//! Agent models written in XML. `docs/agent-models.md` describes them for their authors.

extern crate agewright_container as agewright;

mod testbed;
