//! Agents that are out of the simulation until they are needed, in memory or on disk.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use agewright_agents::{Address, Decoder, Encoder, Failure};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use super::body::Body;
use super::formula::{Compiler, Formula, Reach, allows};
use super::transition::{Rule, Scene, Transition};

/// Takes agents out of a `Levels` until a time, or until they are needed. Meanwhile nothing sees or changes them.
#[derive(Component)]
#[component(provides = dyn Transition)]
struct Dormancy {
    /// An expression for the time at which an agent wakes. It sleeps only if that is still to come.
    #[property(default = "inf")]
    until: Text,
    /// A condition without which it does not fall asleep.
    #[property]
    when: Option<Text>,
    /// A condition on quantities and the time. While it holds, all are awake.
    #[property]
    needed: Option<Text>,
    /// The entities that it is for. Without it, all of the level.
    #[property]
    agents: Option<Vec<Text>>,
    /// Keeps them in a scratch file and not in memory. No result changes, and checkpoints hold them either way.
    #[property(default = false)]
    on_disk: bool,
    /// The folder of that file, from the working directory. Without it, the system's for temporary files.
    #[property]
    folder: Option<String>,
}

struct Sleeping {
    forms: Vec<usize>,
    until: Formula,
    when: Option<Formula>,
    needed: Option<Formula>,
    folder: Option<PathBuf>,
}

impl Transition for Dormancy {
    fn compile(&self, compiler: &Compiler<'_>, level: usize) -> Result<Box<dyn Rule>, Fault> {
        let forms = compiler.schema.forms_of(self.agents.as_deref(), level)?;
        let condition = |text: &Option<Text>, reach| {
            text.as_ref()
                .map(|text| compiler.condition(text, reach))
                .transpose()
        };
        Ok(Box::new(Sleeping {
            until: compiler.number(&self.until, Reach::agents(level, &forms))?,
            when: condition(&self.when, Reach::agents(level, &forms))?,
            needed: condition(&self.needed, Reach::level(level))?,
            folder: self.on_disk.then(|| {
                self.folder
                    .as_ref()
                    .map_or_else(std::env::temp_dir, PathBuf::from)
            }),
            forms,
        }))
    }
}

impl Sleeping {
    fn are_needed(&self, scene: &Scene<'_>) -> Result<bool, Failure> {
        self.needed.as_ref().map_or(Ok(false), |needed| {
            needed.holds(&scene.bodies.view(scene.level))
        })
    }

    /// The time until which an agent is to sleep, if it is.
    fn bedtime(&self, body: &Body, scene: &Scene<'_>) -> Result<Option<f64>, Failure> {
        let view = scene.bodies.view(scene.level).of(body);
        if !self.forms.contains(&body.form)
            || !allows(&self.when, &view)?
            || self.are_needed(scene)?
        {
            return Ok(None);
        }
        Ok(Some(self.until.value(&view)?).filter(|&until| until > view.world.time))
    }
}

fn put_away(until: f64, sleeper: Sleeper, scene: &mut Scene<'_>) -> Result<(), Failure> {
    scene.bodies.world.dormant += 1;
    scene.bodies.dormitories[scene.rule].put(until.to_bits(), sleeper)
}

impl Rule for Sleeping {
    fn apply(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        // Those that have only just woken come after these, and take a step before they may sleep again.
        for row in 0..scene.roster.len() {
            if scene.is_one_of(row, &self.forms)
                && let Some(until) = self.bedtime(&scene.bodies.rows[row], scene)?
            {
                let (address, body) = scene.withdraw(row);
                put_away(until, (Some(address), body), scene)?;
            }
        }
        Ok(())
    }

    fn each_tick(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        let now = if self.are_needed(scene)? {
            f64::INFINITY
        } else {
            scene.bodies.world.time
        };
        while let Some((address, body)) =
            scene.bodies.dormitories[scene.rule].wake(now.to_bits())?
        {
            scene.bodies.world.dormant -= 1;
            scene.admit(address, body)?;
        }
        Ok(())
    }

    fn intercept(&self, body: &mut Body, scene: &mut Scene<'_>) -> Result<bool, Failure> {
        let Some(until) = self.bedtime(body, scene)? else {
            return Ok(false);
        };
        put_away(until, (None, std::mem::take(body)), scene).map(|()| true)
    }

    fn folder(&self) -> Option<PathBuf> {
        self.folder.clone()
    }
}

/// An agent, with its address if it has been awake.
type Sleeper = (Option<Address>, Body);

enum Bed {
    InMemory(Box<Sleeper>),
    OnDisk { start: u64, length: u32 },
}

/// The sleepers of one rule.
pub struct Dormitory {
    /// By the bits of the time of waking, which order as a positive time does, and by id.
    beds: BTreeMap<(u64, u64), Bed>,
    disk: Option<Disk>,
}

/// A file without a name, which the system removes however the program ends.
struct Disk {
    folder: PathBuf,
    file: Option<File>,
    end: u64,
    /// The starts of the stretches that are free again, by their room.
    free: BTreeMap<u32, Vec<u64>>,
}

/// Rounded up, so that a stretch fits an agent whose numbers have grown by a byte.
fn room(length: u32) -> u32 {
    length.next_multiple_of(32)
}

impl Disk {
    fn write(&mut self, sleeper: &Sleeper) -> io::Result<Bed> {
        let bytes = postcard::to_stdvec(sleeper).map_err(io::Error::other)?;
        let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
        let start = self
            .free
            .get_mut(&room(length))
            .and_then(Vec::pop)
            .unwrap_or(self.end);
        self.end = self.end.max(start + u64::from(room(length)));
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&self.folder)?),
        };
        file.seek(SeekFrom::Start(start))?;
        file.write_all(&bytes)
            .map(|()| Bed::OnDisk { start, length })
    }

    fn read(&self, start: u64, length: u32) -> io::Result<Sleeper> {
        let (mut file, mut bytes) = (
            self.file.as_ref().expect("a bed is in it"),
            vec![0; length as usize],
        );
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut bytes)?;
        postcard::from_bytes(&bytes).map_err(io::Error::other)
    }

    fn failure(&self, error: io::Error) -> Failure {
        Failure::new(format!(
            "dormant agents cannot be kept in {}: {error}",
            self.folder.display()
        ))
    }
}

impl Dormitory {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let disk = folder.map(|folder| Disk {
            folder,
            file: None,
            end: 0,
            free: BTreeMap::new(),
        });
        Self {
            beds: BTreeMap::new(),
            disk,
        }
    }

    fn put(&mut self, until: u64, sleeper: Sleeper) -> Result<(), Failure> {
        let key = (until, sleeper.1.id);
        let bed = match &mut self.disk {
            Some(disk) => disk.write(&sleeper).map_err(|error| disk.failure(error))?,
            None => Bed::InMemory(Box::new(sleeper)),
        };
        self.beds.insert(key, bed);
        Ok(())
    }

    fn fetch(&self, start: u64, length: u32) -> Result<Sleeper, Failure> {
        let disk = self.disk.as_ref().expect("a bed is on it");
        disk.read(start, length)
            .map_err(|error| disk.failure(error))
    }

    /// Takes out the next whose time has come.
    fn wake(&mut self, now: u64) -> Result<Option<Sleeper>, Failure> {
        match self
            .beds
            .first_entry()
            .filter(|bed| bed.key().0 <= now)
            .map(|bed| bed.remove())
        {
            None => Ok(None),
            Some(Bed::InMemory(sleeper)) => Ok(Some(*sleeper)),
            Some(Bed::OnDisk { start, length }) => {
                self.disk
                    .iter_mut()
                    .for_each(|disk| disk.free.entry(room(length)).or_default().push(start));
                self.fetch(start, length).map(Some)
            }
        }
    }

    /// Writes the same wherever they lie.
    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.beds.len())?;
        self.beds
            .iter()
            .try_for_each(|((until, _), bed)| match *bed {
                Bed::InMemory(ref sleeper) => encoder.put(&(until, sleeper)),
                Bed::OnDisk { start, length } => encoder.put(&(until, self.fetch(start, length)?)),
            })
    }

    pub fn load(&mut self, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        (0..decoder.take::<usize>()?).try_for_each(|_| {
            let (until, sleeper) = decoder.take()?;
            self.put(until, sleeper)
        })
    }
}
