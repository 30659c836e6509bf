//! Stands in for the bridges and the RTI of one federation. It refuses what breaks the standard's rules of time.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Command;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use tempfile::TempDir;

#[derive(Default)]
struct Federate {
    /// By the number of the link: `in` or `out`, the class, and its members.
    links: Vec<(String, Vec<String>)>,
    tag: Option<String>,
    /// The data types of each link.
    types: BTreeMap<String, String>,
    watched: BTreeMap<String, bool>,
    has_achieved: bool,
    time: f64,
    lookahead: f64,
    /// It sends nothing before this time.
    promise: f64,
    /// The time that it has asked for, and whether a message ends the wait.
    request: Option<(f64, bool)>,
    stamped: Vec<(f64, String)>,
    reports: Vec<String>,
}

#[derive(Default)]
struct Federation {
    federates: BTreeMap<String, Federate>,
    point: Option<String>,
    /// Every request, after the name of its federate.
    log: Vec<String>,
}

#[derive(Default)]
pub struct StandIn {
    shared: Arc<(Mutex<Federation>, Condvar)>,
    folders: Mutex<Vec<TempDir>>,
}

impl StandIn {
    /// The command of one more bridge, which passes its lines through two named pipes.
    pub fn bridge(&self) -> String {
        let (folder, shared) = (TempDir::new().unwrap(), self.shared.clone());
        let [requests, reports] = ["requests", "reports"].map(|name| folder.path().join(name));
        assert!(
            Command::new("mkfifo")
                .args([&requests, &reports])
                .status()
                .unwrap()
                .success()
        );
        let command = format!(
            "sh -c 'cat <{} & cat >{}'",
            reports.display(),
            requests.display()
        );
        self.folders.lock().unwrap().push(folder);
        std::thread::spawn(move || {
            let (requests, mut reports) = (
                File::open(requests).unwrap(),
                File::create(reports).unwrap(),
            );
            let ((federation, changed), mut name) = (&*shared, String::new());
            for line in BufReader::new(requests).lines().map_while(Result::ok) {
                let (words, mut federation) = (
                    Vec::from_iter(line.split_whitespace()),
                    federation.lock().unwrap(),
                );
                let answers = if words[0] == "poll" {
                    let is_quiet = |federation: &mut Federation| !federation.has_news(&name);
                    let waited =
                        changed.wait_timeout_while(federation, Duration::from_millis(50), is_quiet);
                    let own = waited
                        .unwrap()
                        .0
                        .federates
                        .get_mut(&name)
                        .map(|own| std::mem::take(&mut own.reports));
                    [own.unwrap_or_default(), vec!["polled".to_owned()]].concat()
                } else {
                    if let ["join", _, _, _, own, ..] = words[..] {
                        // The thread of a federate that has just ended may not have noticed yet.
                        let is_taken =
                            |federation: &mut Federation| federation.federates.contains_key(own);
                        federation = changed
                            .wait_timeout_while(federation, Duration::from_secs(1), is_taken)
                            .unwrap()
                            .0;
                    }
                    federation.log.push(format!("{name} {line}"));
                    let answer = federation.obey(&mut name, &words);
                    changed.notify_all();
                    drop(federation);
                    Vec::from_iter(answer)
                };
                let text = String::from_iter(
                    answers
                        .iter()
                        .map(|answer| format!("banner of an RTI\n@ {answer}\n")),
                );
                if reports.write_all(text.as_bytes()).is_err()
                    || text.contains("@ error")
                    || words[0] == "resign"
                {
                    break;
                }
            }
            federation.lock().unwrap().federates.remove(&name);
            changed.notify_all();
        });
        command
    }

    pub fn log(&self) -> String {
        self.shared.0.lock().unwrap().log.join("\n")
    }
}

impl Federation {
    fn obey(&mut self, name: &mut String, words: &[&str]) -> Option<String> {
        if let ["join", "1", _, _, own, ..] = words {
            if self.federates.contains_key(*own) {
                return Some("error join FederateNameAlreadyInUse %".into());
            }
            *name = own.to_string();
            let own = self.federates.entry(name.clone()).or_default();
            own.reports
                .extend(self.point.iter().map(|label| format!("announced {label}")));
            return Some("joined".into());
        }
        let (own, number) = (self.federates.get_mut(name).unwrap(), |word: &str| {
            word.parse::<f64>().unwrap()
        });
        match *words {
            ["interactions" | "objects", link, ref rest @ ..] => own
                .links
                .push((link.into(), rest.iter().map(|&word| word.into()).collect())),
            ["watch", other] => _ = own.watched.entry(other.into()).or_default(),
            ["tag", tag] => own.tag = Some(tag.into()),
            ["types", link, text] => _ = own.types.insert(link.into(), text.into()),
            ["constrain"] => return Some("constrained 0".into()),
            [verb @ ("regulate" | "lookahead"), lookahead] => {
                own.lookahead = number(lookahead);
                own.promise = own.promise.max(own.time + own.lookahead);
                return (verb == "regulate").then(|| "regulating 0".into());
            }
            ["register", _] if self.point.is_some() => {}
            ["register", label] => {
                self.point = Some(label.into());
                self.tell_all(&format!("announced {label}"));
            }
            ["achieve", label] => {
                own.has_achieved = true;
                if self
                    .federates
                    .values()
                    .all(|federate| federate.has_achieved)
                {
                    self.tell_all(&format!("synchronised {label}"));
                }
            }
            [verb @ ("advance" | "next"), time]
                if own.request.is_none() && number(time) >= own.time =>
            {
                own.request = Some((number(time), verb == "next"));
            }
            ["send", link, time, ref values @ ..] => {
                return self.route(name, "interaction", link, time, "", values);
            }
            ["update", link, time, key, ref values @ ..] => {
                return self.route(name, "reflect", link, time, key, values);
            }
            ["delete", time, key] => {
                return self.route(name, "remove", key.split('/').next()?, time, key, &[]);
            }
            ["resign"] => return Some("resigned".into()),
            _ => return Some(format!("error {} Exception not%20allowed", words[0])),
        }
        None
    }

    fn tell_all(&mut self, report: &str) {
        (self.federates.values_mut()).for_each(|federate| federate.reports.push(report.into()));
    }

    fn route(
        &mut self,
        from: &str,
        kind: &str,
        link: &str,
        time: &str,
        key: &str,
        values: &[&str],
    ) -> Option<String> {
        let sender = &self.federates[from];
        let (stamp, tag) = (time.parse::<f64>().ok(), sender.tag.clone());
        if stamp.is_some_and(|stamp| stamp < sender.promise) {
            return Some("error send Exception InvalidLogicalTime".into());
        }
        let types = sender.types.get(link).cloned();
        let (_, sent) = sender
            .links
            .iter()
            .find(|(own, words)| own == link && words[0] == "out")
            .unwrap()
            .clone();
        for (_, receiver) in self.federates.iter_mut().filter(|(name, _)| *name != from) {
            let Some((link, wanted)) = receiver
                .links
                .iter()
                .find(|(_, words)| words[0] == "in" && words[1] == sent[1])
            else {
                continue;
            };
            let value = |member| {
                sent[2..]
                    .iter()
                    .zip(values)
                    .find(|(own, _)| *own == member)
                    .map_or("-", |(_, value)| value)
            };
            let (object, values) = (
                key.replace('/', from),
                Vec::from_iter(wanted[2..].iter().map(value)),
            );
            let report = format!("{kind} {link} {time} {from} {object} {}", values.join(" "));
            match stamp {
                None => receiver.reports.push(report),
                Some(_) if tag.is_some() && tag == receiver.tag => {}
                Some(stamp) => {
                    let types = types
                        .iter()
                        .map(|text| format!("types {link} {from} {text}"));
                    let reports = [report].into_iter().chain(types);
                    receiver
                        .stamped
                        .extend(reports.map(|report| (stamp, report)));
                }
            }
        }
        None
    }

    /// Adds to the reports of a federate who has come and gone, and its grant if that is safe.
    fn has_news(&mut self, name: &str) -> bool {
        let goal = |federate: &Federate| match federate.request {
            Some((time, true)) => federate
                .stamped
                .iter()
                .map(|(stamp, _)| *stamp)
                .fold(time, f64::min),
            request => request.map_or(federate.time, |(time, _)| time),
        };
        let least_of_others = |bounds: &BTreeMap<&str, f64>, name: &str| {
            let others = bounds.iter().filter(|(other, _)| **other != name);
            others
                .map(|(_, &bound)| bound)
                .fold(f64::INFINITY, f64::min)
        };
        // The earliest that each can send at. One that waits for a message may be woken by any other.
        let mut bounds = BTreeMap::new();
        for _ in 0..=self.federates.len() {
            for (name, federate) in &self.federates {
                let is_listening = federate.request.is_some_and(|(_, is_next)| is_next);
                let woken = if is_listening {
                    least_of_others(&bounds, name)
                } else {
                    f64::INFINITY
                };
                bounds.insert(
                    name,
                    federate
                        .promise
                        .max(goal(federate).min(woken) + federate.lookahead),
                );
            }
        }
        let (safe, present) = (
            least_of_others(&bounds, name),
            BTreeSet::from_iter(self.federates.keys().cloned()),
        );
        let own = self.federates.get_mut(name).unwrap();
        for (other, was_present) in &mut own.watched {
            match (
                std::mem::replace(was_present, present.contains(other)),
                *was_present,
            ) {
                (false, true) => own.reports.push(format!("present {other}")),
                (true, false) => own.reports.push(format!("left {other}")),
                _ => {}
            }
        }
        let time = goal(own);
        if time < safe && own.request.take().is_some() {
            (own.time, own.promise) = (time, own.promise.max(time + own.lookahead));
            own.stamped.sort_by(|a, b| a.0.total_cmp(&b.0));
            let due = own.stamped.extract_if(.., |(stamp, _)| *stamp <= time);
            own.reports.extend(due.map(|(_, report)| report));
            own.reports.push(format!("granted {time}"));
        }
        !own.reports.is_empty()
    }
}
