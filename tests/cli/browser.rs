//! Drives headless Chromium through its DevTools pipe. `AGEWRIGHT_CHROMIUM` names the program, by default `chromium`.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// One page in a browser of its own.
pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    events: Vec<Value>,
    session: Option<Value>,
    last_id: u64,
    home: TempDir,
}

impl Browser {
    /// Starts the browser and loads the page.
    pub fn open(url: &str) -> Self {
        let home = TempDir::new().unwrap();
        #[cfg(unix)]
        let is_root = std::os::unix::fs::MetadataExt::uid(&home.path().metadata().unwrap()) == 0;
        #[cfg(not(unix))]
        let is_root = false;
        let mut process = Command::new("sh")
            // Chromium takes its commands on descriptor 3 and answers on 4.
            .args([
                "-c",
                r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#,
                "sh",
            ])
            .arg(std::env::var_os("AGEWRIGHT_CHROMIUM").unwrap_or("chromium".into()))
            .args([
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-sync",
            ])
            .args([
                "--disable-background-networking",
                "--disable-component-update",
                "--remote-debugging-pipe",
            ])
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!(
                "--user-data-dir={}",
                home.path().join("profile").display()
            ))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let mut parsed = output
                .split(0)
                .map_while(Result::ok)
                .flat_map(|bytes| serde_json::from_slice(&bytes));
            parsed.try_for_each(|message| sender.send(message))
        });

        let mut browser = Self {
            process,
            messages,
            events: Vec::new(),
            session: None,
            last_id: 0,
            home,
        };
        browser.call(
            "Browser.setDownloadBehavior",
            json!({"behavior": "allow", "downloadPath": browser.downloads()}),
        );
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached = browser.call(
            "Target.attachToTarget",
            json!({"targetId": target["targetId"], "flatten": true}),
        );
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(1130, 900);
        browser.visit(url);
        browser
    }

    /// Loads another page.
    pub fn visit(&mut self, url: &str) {
        let result = self.call("Page.navigate", json!({"url": url}));
        assert!(result["errorText"].is_null(), "{url}: {result}");
        self.wait_for("location.href !== 'about:blank' && document.readyState === 'complete'");
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let metrics =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    /// Sends a command of the DevTools protocol, and returns its result.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut command = json!({"id": self.last_id, "method": method, "params": params});
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        write!(self.process.stdin.as_mut().unwrap(), "{command}\0")
            .expect("Chromium is not running");
        loop {
            let mut message = self
                .messages
                .recv_timeout(PATIENCE)
                .expect("no answer from Chromium; is it installed?");
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    /// The value of a JavaScript expression; a promise is awaited.
    pub fn eval(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true, "userGesture": true});
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(
            answer["exceptionDetails"].is_null(),
            "{expression}: {answer}"
        );
        answer["result"]["value"].take()
    }

    /// Waits until the expression is true.
    pub fn wait_for(&mut self, expression: &str) {
        if poll(|| (self.eval(expression) == true).then_some(())).is_none() {
            let (page, errors) = (self.eval("document.body.innerText"), self.errors());
            panic!("waited in vain for {expression}\nthe page: {page}\nits errors: {errors:?}");
        }
    }

    pub fn click(&mut self, selector: &str) {
        self.eval(&format!(
            "document.querySelector({}).click()",
            json!(selector)
        ));
    }

    /// The text of every element that matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let script = format!(
            "[...document.querySelectorAll({})].map(node => node.textContent)",
            json!(selector)
        );
        serde_json::from_value(self.eval(&script)).unwrap()
    }

    /// Waits for the page to save a file of this name.
    pub fn download(&self, name: &str) -> PathBuf {
        let path = self.downloads().join(name);
        let saved = poll(|| {
            path.metadata()
                .is_ok_and(|file| file.len() > 0)
                .then(|| path.clone())
        });
        saved.unwrap_or_else(|| panic!("waited in vain for {name}"))
    }

    /// Exceptions and console errors so far, among them loads that failed or were refused.
    pub fn errors(&mut self) -> Vec<Value> {
        self.eval("0");
        let is_error = |event: &&Value| {
            let details = &event["params"];
            event["method"] == "Runtime.exceptionThrown"
                || details["entry"]["level"] == "error"
                || details["type"] == "error"
        };
        self.events.iter().filter(is_error).cloned().collect()
    }

    /// Every URL that was asked for so far.
    pub fn requests(&mut self) -> Vec<String> {
        self.eval("0");
        let sent = self
            .events
            .iter()
            .filter(|event| event["method"] == "Network.requestWillBeSent");
        sent.map(|event| {
            event["params"]["request"]["url"]
                .as_str()
                .unwrap()
                .to_owned()
        })
        .collect()
    }

    /// Saves the whole page as `NAME.png` in the folder that `AGEWRIGHT_SCREENSHOTS` names, if it is set.
    pub fn screenshot(&mut self, name: &str) {
        let Some(folder) = std::env::var_os("AGEWRIGHT_SCREENSHOTS") else {
            return;
        };
        let size = self.call("Page.getLayoutMetrics", json!({}))["cssContentSize"].take();
        let clip =
            json!({"x": 0, "y": 0, "width": size["width"], "height": size["height"], "scale": 1});
        let shot = self.call(
            "Page.captureScreenshot",
            json!({"captureBeyondViewport": true, "clip": clip}),
        );
        let bytes = self.eval(&format!(
            "[...atob({})].map(byte => byte.charCodeAt(0))",
            shot["data"]
        ));
        let bytes: Vec<u8> = serde_json::from_value(bytes).unwrap();
        std::fs::write(Path::new(&folder).join(format!("{name}.png")), bytes).unwrap();
    }

    fn downloads(&self) -> PathBuf {
        self.home.path().join("downloads")
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends, with its children, when the pipe closes.
        drop(self.process.stdin.take());
        while self.messages.recv_timeout(Duration::from_secs(5)).is_ok() {}
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

fn poll<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if let Some(found) = attempt() {
            return Some(found);
        }
        std::thread::sleep(Duration::from_millis(25));
    }
    None
}
