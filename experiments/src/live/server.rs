//! Accepts connections, and turns away those that are not from the page.

use std::io::{BufRead, BufReader, Read};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Instant;

use sha2::{Digest, Sha256};

use super::http::{Connection, Content, Head, Refusal};
use super::{GLANCE, Link, routes};
use crate::Error;

/// Each has a thread. One more is closed unanswered, and the page asks again.
const MOST_CONNECTIONS: usize = 64;

pub(super) struct Server {
    pub link: Arc<Link>,
    token: String,
    address: SocketAddr,
    closed: Arc<AtomicBool>,
}

struct Gate {
    token: String,
    link: Arc<Link>,
}

impl Server {
    pub fn start(title: &str, port: u16, paused: bool) -> Result<Self, Error> {
        let cannot = |cause: &dyn std::fmt::Display| format!("cannot start the live view: {cause}");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
            Error::Call(cannot(&format_args!(
                "port {port}: {error}; without --port a free one is taken"
            )))
        })?;
        let address = listener
            .local_addr()
            .map_err(|error| Error::Storage(cannot(&error)))?;
        let mut entropy = [0; 16];
        getrandom::fill(&mut entropy).map_err(|error| Error::Storage(cannot(&error)))?;
        let token = format!("{:032x}", u128::from_le_bytes(entropy));
        let link = Arc::new(Link::new(
            title,
            format!("http://{address}/?token={token}"),
            paused,
        ));
        let gate = Arc::new(Gate {
            token: token.clone(),
            link: link.clone(),
        });
        let closed = Arc::new(AtomicBool::new(false));
        let server = Self {
            link,
            token,
            address,
            closed: closed.clone(),
        };
        let accepting = thread::Builder::new().spawn(move || gate.accept(&listener, &closed));
        accepting
            .map(|_| server)
            .map_err(|error| Error::Storage(cannot(&error)))
    }

    pub fn accepts(&self, request: &[u8]) -> bool {
        let (token, link) = (self.token.clone(), self.link.clone());
        let mut connection = Connection(BufReader::new(request));
        Gate { token, link }.serve(&mut connection).is_ok()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Release);
        // Orders that no run will take are refused, and a connection wakes the thread that accepts.
        drop(self.link.connect());
        let _ = TcpStream::connect_timeout(&self.address, GLANCE);
    }
}

impl Gate {
    fn accept(self: Arc<Self>, listener: &TcpListener, closed: &AtomicBool) {
        for stream in listener
            .incoming()
            .take_while(|_| !closed.load(Ordering::Acquire))
        {
            match stream {
                // Each connection holds one reference, and this thread another.
                Ok(stream) if Arc::strong_count(&self) <= MOST_CONNECTIONS => {
                    let (gate, mut connection) = (self.clone(), Connection::new(stream));
                    // Whatever fails here fails for this client alone.
                    let _ = thread::Builder::new().stack_size(8 << 20).spawn(move || {
                        // A browser opens connections in advance, and would take a refusal for the answer to its next request.
                        connection.0.fill_buf()?;
                        let response = gate.serve(&mut connection);
                        connection.respond(response)
                    });
                }
                Ok(_) => {}
                Err(_) => thread::sleep(GLANCE),
            }
        }
    }

    fn serve(&self, connection: &mut Connection<impl Read>) -> Result<Content, Refusal> {
        let head = connection.head()?;
        self.admit(&head)?;
        self.link.board().asked = Some(Instant::now());
        routes::answer(&self.link, &head, &connection.body(&head)?)
    }

    fn admit(&self, head: &Head) -> Result<(), Refusal> {
        // Another name would be a foreign site's that points here. Any port will do, as a tunnel may change it.
        let host = head.header("Host").unwrap_or_default();
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok());
        if !matches!(
            name.map_or(host, |(name, _)| name),
            "127.0.0.1" | "localhost" | "[::1]"
        ) {
            return Err(Refusal::new(403, "the Host must be 127.0.0.1 or localhost"));
        }
        if head
            .header("Origin")
            .is_some_and(|origin| origin.strip_prefix("http://") != Some(host))
        {
            return Err(Refusal::new(403, "requests from other sites are refused"));
        }
        // Hashes are compared, so that the time this takes says nothing of the token.
        if Sha256::digest(head.parameter("token").unwrap_or_default())
            != Sha256::digest(&self.token)
        {
            return Err(Refusal::new(
                403,
                "the token is missing or wrong; open the whole link that the run printed",
            ));
        }
        Ok(())
    }
}
