//! Ties the life of an outside program, and of all that it starts, to ours.

use std::process::{Child, Command};

/// A process group that is killed when this is dropped, or when this process dies.
///
/// Its leader is a guard that waits for the end of a pipe which only we hold, so it acts even after a SIGKILL. Being
/// outside the terminal's group, the program also outlasts a Ctrl-C for as long as the run takes to stop cleanly.
/// Without `/bin/sh` there is no guard, and the program learns of our death only from the end of its input.
#[doc(hidden)]
pub struct Group(Option<Child>);

impl Group {
    /// A new group, which `command` will join.
    #[cfg(unix)]
    pub fn around(command: &mut Command) -> std::io::Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let guard = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .env_clear()
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn();
        match guard {
            Ok(guard) => {
                command.process_group(guard.id() as i32);
                Ok(Self(Some(guard)))
            }
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Self(None)),
            Err(error) => Err(error),
        }
    }

    /// Other systems have no guard. On Windows a group of its own still keeps the console's Ctrl-C from the program.
    #[cfg(not(unix))]
    pub fn around(_command: &mut Command) -> std::io::Result<Self> {
        #[cfg(windows)]
        {
            const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
            std::os::windows::process::CommandExt::creation_flags(
                _command,
                CREATE_NEW_PROCESS_GROUP,
            );
        }
        Ok(Self(None))
    }

    pub(super) fn kill(&mut self) {
        if let Some(mut guard) = self.0.take() {
            // `wait` first closes the guard's input.
            let _ = guard.wait();
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}
