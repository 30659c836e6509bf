//! Multi-agent computation and simulation, composed in XML.
