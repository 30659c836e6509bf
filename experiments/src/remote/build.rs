//! What two programs must have in common to give the same bits.

use std::fmt::Write;

use agewright_container::{Registry, Role};
use agewright_expression::Function;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Changes with the way in which letters and files travel, which two builds of one version may differ in.
const PROTOCOL: u32 = 2;

/// The version of a program, and its components.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Build {
    /// That of agewright.
    pub version: String,
    /// A hash of the classes with their members and defaults, and of the functions of expressions.
    pub registry: String,
}

impl Build {
    /// That of this program.
    pub fn current() -> Self {
        let mut outline = format!("protocol {PROTOCOL}\n");
        for class in Registry::global().classes() {
            let variant = class.variant().map(ToString::to_string);
            let _ = writeln!(outline, "{} {variant:?}", class.name());
            for member in class.members() {
                let name = member.name();
                let _ = match member.role() {
                    Role::Property(spec) => {
                        writeln!(outline, "{name} {} {:?}", spec.kind, spec.default)
                    }
                    Role::Requirement(spec) => writeln!(outline, "{name} {}", spec.capability),
                };
            }
        }
        outline.extend(Function::all().iter().map(|function| function.usage()));
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            registry: format!("{:x}", Sha256::digest(outline))[..12].to_owned(),
        }
    }

    /// Why a node of this build cannot work for a `submitter`, if it cannot.
    pub fn objection(&self, submitter: &Self) -> Option<String> {
        if self.version != submitter.version {
            let (own, other) = (&self.version, &submitter.version);
            return Some(format!(
                "it is agewright {own}, and the work is from {other}"
            ));
        }
        (self.registry != submitter.registry).then(|| {
            format!(
                "it has other components (registry {}, not {}); start the same program on both",
                self.registry, submitter.registry
            )
        })
    }
}
