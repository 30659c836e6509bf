//! The travelling salesman problem, symmetric or not.

mod descent;
mod distances;
mod matrix;
mod neighbours;
mod searches;
mod tour;
mod tree;
mod tsplib;

use agewright_agents::Failure;
use agewright_config_model::decode;
use agewright_container::{Component, DataFile, Fault};
use serde_json::{Map, Value, json};

use self::tsplib::{Instance, Refusal};
use crate::{Evaluation, Permutation, Problem};

/// The travelling salesman problem, symmetric or not. The fitness, to be minimised, is the length of the round trip.
#[derive(Component)]
#[component(provides = dyn Problem<Permutation>, init = Self::init)]
struct Tsp {
    /// A TSP or ATSP instance in the TSPLIB format.
    #[property]
    file: DataFile,
    instance: Instance,
    cities: usize,
}

impl Tsp {
    fn init(&mut self) -> Result<(), Fault> {
        let (name, bytes) = (self.file.location(), self.file.bytes());
        let fault = |message: String| Fault::new(message).property("file");
        if bytes.starts_with(&[0x1f, 0x8b]) {
            return Err(fault(format!("{name} is compressed")).help("unpack it with gunzip"));
        }
        let text = match decode(bytes) {
            Ok(text) => text,
            // Keywords and numbers are ASCII, so a code page can garble only a name or a comment.
            Err(_) if !bytes.contains(&0) => String::from_utf8_lossy(bytes).into_owned(),
            Err(error) => return Err(fault(format!("{name}: {error}"))),
        };
        self.instance = tsplib::read(&text)
            .map_err(|Refusal { line, cause }| fault(format!("{name}:{line}: {cause}")))?;
        self.cities = self.instance.distances.cities();
        Ok(())
    }
}

impl Problem<Permutation> for Tsp {
    fn domain(&self) -> &usize {
        &self.cities
    }

    fn evaluate(&self, genes: &[u32], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
        Ok(self.instance.distances.around(genes) as f64)
    }

    fn details(&self, details: &mut Map<String, Value>) {
        let path = self.file.location().to_string();
        let name = path.rsplit(['/', '\\']).next();
        details.insert("instance".to_owned(), name.into());
        if !self.instance.map.is_empty() {
            details.insert("cities".to_owned(), json!(self.instance.map));
        }
    }
}
