//! The tests that only a real RTI can pass, and that RTI.
//!
//! `AGEWRIGHT_RTI` names the folder in which OpenRTI is installed. Each test starts a server of its own, on loopback.

use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use super::{Rti, example, finish, start, test_scenarios};
use crate::program::{Scratch, assert_mentions, metric};
use crate::watched::wait_for;

pub struct Server {
    process: Child,
    pub settings: String,
}

fn installation() -> PathBuf {
    let folder = std::env::var_os("AGEWRIGHT_RTI");
    folder
        .expect("AGEWRIGHT_RTI must name the folder of an installed RTI")
        .into()
}

/// Builds a federate as the manual says.
fn build(source: &Path, program: &Path) {
    let rti = installation().display().to_string();
    let flags = [
        format!("-I{rti}/include/rti1516e"),
        format!("-L{rti}/lib"),
        format!("-Wl,-rpath,{rti}/lib"),
    ];
    let mut command = Command::new("c++");
    command
        .arg("-std=c++14")
        .arg(source)
        .arg("-o")
        .arg(program)
        .args(flags);
    let output = command
        .args(["-Wl,--no-as-needed", "-lrti1516e", "-lfedtime1516e"])
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

/// The bridge, from the source that the binary prints.
pub fn bridge() -> String {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    let program = BUILT.get_or_init(|| {
        let (scratch, program) = (
            Scratch::new(),
            Path::new(env!("CARGO_TARGET_TMPDIR")).join("agewright-hla-bridge"),
        );
        scratch.write("bridge.cpp", scratch.output(&["bridge"]));
        build(&scratch.path("bridge.cpp"), &program);
        program
    });
    format!("'{}'", program.display())
}

impl Server {
    pub fn start() -> Self {
        let address = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap();
        let mut command = Command::new(installation().join("bin/rtinode"));
        let process = command
            .args(["-i", &address.to_string()])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let server = Self {
            process,
            settings: format!("rti://{address}"),
        };
        wait_for(|| TcpStream::connect(address).ok());
        server
    }

    fn stop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

fn installed() -> Rti {
    Rti::Installed(Server::start())
}

test_scenarios!(installed(), #[ignore = "needs an RTI"]);

#[test]
#[ignore = "needs an RTI"]
fn a_federate_on_the_standard_api_alone_trades_with_a_model() {
    let rti = installed();
    let scratch = Scratch::new();
    build(example("depot.cpp").as_ref(), &scratch.path("depot"));
    scratch.write("trade.xml", scratch.output(&["fom", &example("shop.xml")]));
    let shop = start(&scratch, &rti, &example("shop.xml"), &[]);
    let mut depot = Command::new(scratch.path("depot"));
    let output = depot
        .arg(rti.settings())
        .arg(scratch.path("trade.xml"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");

    // An order is sent every 3 and takes 2.5. The buyer's count comes a lookahead of 2 after the end of its epoch.
    let orders = (1..=6).map(|k| (f64::from(3 * k) - 0.5, format!("order {k} of {k}.5")));
    let counts = [2.0, 6.0, 8.0, 12.0, 14.0, 18.0, 20.0].into_iter().zip(1..);
    let mut wanted =
        Vec::from_iter(orders.chain(counts.map(|(time, k)| (time, format!("buyer {k}")))));
    wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let wanted = String::from_iter(
        wanted
            .iter()
            .map(|(time, what)| format!("{what} at {time}\n")),
    );
    assert_eq!(String::from_utf8_lossy(&output.stdout), wanted);

    // Delivery k comes at 3k + 0.75, just after its truck's load. The spare truck's 100 is there for the first alone.
    let summary = finish(shop);
    let metrics = [
        "stock",
        "delivery_times",
        "loads_seen",
        "trucks",
        "distance",
    ];
    assert_eq!(
        metrics.map(|name| metric(&summary, name)),
        [24.0, 67.5, 121.0, 1.0, 17.5]
    );
}

#[test]
#[ignore = "needs an RTI"]
fn a_server_that_is_lost_or_is_not_there_is_named() {
    let mut rti = installed();
    let scratch = Scratch::new();
    let mut waiting = start(&scratch, &rti, &example("shop.xml"), &[]);
    waiting.says("Waiting for the federate `depot`");
    if let Rti::Installed(server) = &mut rti {
        server.stop();
    }
    assert_mentions(
        &waiting.wait().stderr,
        &["the connection to the RTI at `rti://127.0.0.1:", "is lost"],
    );
    let refused = start(&scratch, &rti, &example("shop.xml"), &[]).wait();
    assert_mentions(
        &refused.stderr,
        &["cannot reach an RTI at `rti://127.0.0.1:", "shop.xml:"],
    );
}

#[test]
#[ignore = "needs an RTI"]
fn a_federation_with_another_object_model_is_refused() {
    let rti = installed();
    let scratch = Scratch::new();
    let mut shop = start(&scratch, &rti, &example("shop.xml"), &[]);
    shop.says("Waiting for the federate `depot`");
    let depot = std::fs::read_to_string(example("depot.xml")).unwrap();
    scratch.write("depot.xml", depot.replace("weight", "mass"));
    let refused = start(&scratch, &rti, "depot.xml", &[]).wait();
    assert_mentions(
        &refused.stderr,
        &["does not fit that of the federation `trade`", "mass"],
    );
}
