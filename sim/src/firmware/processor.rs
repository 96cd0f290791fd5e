//! A processor of its own for each flight.
//!
//! The physics and the firmware take turns, so they lose nothing by sharing one. On one processor they wake each other
//! faster, and PX4's threads run in the order of their priorities, as they do on a flight controller.

use std::sync::Mutex;

use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use nix::unistd::Pid;

const THIS_THREAD: Pid = Pid::from_raw(0);
static TAKEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

/// While it lasts, this thread and the processes that it starts stay on one processor.
pub struct Processor {
    number: usize,
    allowed: CpuSet,
}

impl Processor {
    pub fn take() -> nix::Result<Self> {
        let (allowed, current) = (sched_getaffinity(THIS_THREAD)?, sched_getcpu()?);
        let mut taken = TAKEN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let mut candidates = std::iter::once(current).chain(0..CpuSet::count());
        let number = candidates.find(|it| allowed.is_set(*it) == Ok(true) && !taken.contains(it)).unwrap_or(current);
        let mut only = CpuSet::new();
        only.set(number)?;
        sched_setaffinity(THIS_THREAD, &only)?;
        taken.push(number);
        Ok(Self { number, allowed })
    }
}

impl Drop for Processor {
    fn drop(&mut self) {
        let _ = sched_setaffinity(THIS_THREAD, &self.allowed);
        let _ = TAKEN.lock().map(|mut taken| taken.retain(|number| *number != self.number));
    }
}
