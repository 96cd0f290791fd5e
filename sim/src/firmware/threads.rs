//! Tells when a process has nothing left to do.
//!
//! PX4's own lockstep waits for its estimator and its rate loops alone. Its other threads, those of MAVLink among
//! them, would fall behind the world on a busy machine.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

use nix::time::{ClockId, clock_getcpuclockid};
use nix::unistd::Pid;

pub struct Threads {
    process_id: u32,
    processor_time: ClockId,
    /// The `stat` file of each thread of the process and of its descendants.
    states: Vec<File>,
    /// As while its start-up script runs. The list may then change at any moment.
    has_children: bool,
}

impl Threads {
    pub fn of(process_id: u32) -> io::Result<Self> {
        let processor_time = clock_getcpuclockid(Pid::from_raw(process_id as i32))?;
        Ok(Self { process_id, processor_time, states: Vec::new(), has_children: true })
    }

    /// Would block while any thread can run.
    pub fn check_idle(&mut self) -> io::Result<()> {
        let before = self.processor_time.now()?;
        let listed = self.has_children.then(|| self.list());
        // A thread that ran while we looked may have woken one that we had passed.
        let idle = self.states.iter().all(is_asleep)
            && listed.is_none_or(|listed| listed == family(self.process_id))
            && self.processor_time.now()? == before;
        if !idle {
            std::thread::yield_now();
        }
        idle.then_some(()).ok_or(ErrorKind::WouldBlock.into())
    }

    /// Gives the processes that it found.
    fn list(&mut self) -> Vec<u32> {
        let family = family(self.process_id);
        let threads = family.iter().flat_map(|id| std::fs::read_dir(format!("/proc/{id}/task"))).flatten().flatten();
        self.states = threads.flat_map(|thread| File::open(thread.path().join("stat"))).collect();
        self.has_children = family.len() > 1;
        family
    }
}

/// A process and its descendants.
fn family(id: u32) -> Vec<u32> {
    let children = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap_or_default();
    std::iter::once(id).chain(children.split_whitespace().flat_map(str::parse).flat_map(family)).collect()
}

/// The state follows the thread's name, which is in brackets. A thread that has ended is asleep for good.
fn is_asleep(stat: &File) -> bool {
    let mut start = [0; 32];
    let _ = stat.read_at(&mut start, 0);
    let state = start.iter().rposition(|byte| *byte == b')').and_then(|bracket| start.get(bracket + 2));
    !matches!(state, Some(b'R' | b'D'))
}
