//! A link between clients and a server that the test controls.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::server::Server;

/// Copies from a connection to another.
type Pump = Arc<dyn Fn(TcpStream, &mut TcpStream) -> std::io::Result<()> + Send + Sync>;

pub struct Relay {
    pub url: String,
    is_dropped: Arc<AtomicBool>,
}

impl Relay {
    /// It carries so many bytes a second in each direction, for all of its connections together.
    pub fn slow(server: &Server, rate: f64) -> Self {
        let direction = || -> Pump {
            let free_at = Mutex::new(Instant::now());
            Arc::new(move |mut from, to| {
                let mut buffer = [0; 8192];
                while let length @ 1.. = from.read(&mut buffer)? {
                    let mut free_at = free_at.lock().unwrap();
                    *free_at = Instant::now().max(*free_at)
                        + Duration::from_secs_f64(length as f64 / rate);
                    let wait = *free_at - Instant::now();
                    drop(free_at);
                    thread::sleep(wait);
                    to.write_all(&buffer[..length])?;
                }
                Ok(())
            })
        };
        Self::start(server, direction(), direction())
    }

    /// In what clients send it replaces `old` by `new`, which is as long.
    pub fn replacing(server: &Server, old: String, new: String) -> Self {
        let up: Pump = Arc::new(move |mut from, to| {
            let (mut buffer, mut held, old) = ([0; 8192], Vec::new(), old.as_bytes());
            while let length @ 1.. = from.read(&mut buffer)? {
                held.extend(&buffer[..length]);
                while let Some(at) = held.windows(old.len()).position(|bytes| bytes == old) {
                    held[at..][..old.len()].copy_from_slice(new.as_bytes());
                }
                let begun = (0..old.len()).rfind(|&length| held.ends_with(&old[..length]));
                let rest = held.split_off(held.len() - begun.unwrap());
                to.write_all(&std::mem::replace(&mut held, rest))?;
            }
            Ok(())
        });
        let down: Pump = Arc::new(|mut from, to| std::io::copy(&mut from, to).map(drop));
        Self::start(server, up, down)
    }

    fn start(server: &Server, up: Pump, down: Pump) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            url: format!("nats://{}", listener.local_addr().unwrap()),
            is_dropped: Arc::default(),
        };
        let (target, is_dropped) = (server.address().to_owned(), relay.is_dropped.clone());
        thread::spawn(move || {
            let is_open = |_: &TcpStream| !is_dropped.load(Ordering::SeqCst);
            for client in listener.incoming().flatten().take_while(is_open) {
                let server = TcpStream::connect(&target).unwrap();
                for (pump, from, to) in [(&up, &client, &server), (&down, &server, &client)] {
                    let [from, mut to] = [from, to].map(|it| it.try_clone().unwrap());
                    to.set_nodelay(true).unwrap();
                    let pump = pump.clone();
                    thread::spawn(move || {
                        pump(from, &mut to).ok();
                        to.shutdown(Shutdown::Both).ok();
                    });
                }
            }
        });
        relay
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::SeqCst);
        // It wakes the thread that listens.
        TcpStream::connect(&self.url["nats://".len()..]).ok();
    }
}
