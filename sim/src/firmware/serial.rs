//! A serial line to the firmware, as a pseudo-terminal. On UDP, PX4 would listen to the whole network.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;

use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::pty::{self, PtyMaster};
use nix::sys::termios;

pub struct Serial {
    ours: PtyMaster,
    theirs: File,
    pub path: String,
    /// What goes out at the next flush.
    pub unsent: Vec<u8>,
}

impl Serial {
    pub fn open() -> io::Result<Self> {
        let ours = pty::posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC | OFlag::O_NONBLOCK)?;
        pty::grantpt(&ours).and_then(|()| pty::unlockpt(&ours))?;
        let path = pty::ptsname_r(&ours)?;
        let theirs = File::options().read(true).write(true).custom_flags(OFlag::O_NOCTTY.bits()).open(&path)?;
        let mut raw = termios::tcgetattr(&theirs)?;
        termios::cfmakeraw(&mut raw);
        termios::tcsetattr(&theirs, termios::SetArg::TCSANOW, &raw)?;
        Ok(Self { ours, theirs, path, unsent: Vec::new() })
    }

    /// The bytes are there to be read when this returns. What does not fit is lost, as on a real line.
    pub fn flush(&mut self) -> io::Result<()> {
        if !self.unsent.is_empty() {
            unless_blocked(self.ours.write(&self.unsent))?;
            self.unsent.clear();
            // Linux hands them over in the background, unless someone asks whether they have come.
            poll(&mut [PollFd::new(self.theirs.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO)?;
        }
        Ok(())
    }

    /// All that the firmware has sent so far.
    pub fn take(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        unless_blocked(self.ours.read_to_end(&mut bytes))?;
        Ok(bytes)
    }
}

fn unless_blocked(result: io::Result<usize>) -> io::Result<()> {
    result.map(drop).or_else(|cause| if cause.kind() == ErrorKind::WouldBlock { Ok(()) } else { Err(cause) })
}
