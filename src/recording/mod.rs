//! The flight recorder: what the node was given and what it decided, in MCAP.
//!
//! The node's tape makes [`Batch`]es. A [`Recorder`] writes them beside the control loop, and [`Reader`] gives them back.

mod call;
pub mod difference;
mod disk;
mod entry;
mod flight;
mod folder;
mod overheard;
mod parts;
mod reader;
mod recorder;
mod records;
pub mod replay;
mod scrub;
mod site;
#[cfg(test)]
mod tests;
pub mod tlog;
mod writer;

pub use self::call::{Call, Reading};
pub use self::entry::{Batch, Command, Entry, FlatParams, Line, Start, State, VERSION};
pub use self::flight::{Event, Flight, Voice};
pub use self::folder::{date, next_part, parts_up_to};
pub use self::overheard::Overheard;
pub use self::reader::{Damage, Reader};
pub use self::recorder::{Options, Recorder};
pub use self::scrub::Scrubber;
pub use self::writer::save;
use crate::error::Result;
use crate::simulation::lockstep::{Flown, Lockstep};

/// Flies a simulated landing, and gives its recording, which ends with the simulator's verdict.
pub fn fly(mut lockstep: Lockstep, watch: impl FnOnce(&mut Lockstep) -> Result<()>) -> Result<(Flown, Vec<Batch>)> {
    let (sender, batches) = std::sync::mpsc::channel();
    lockstep.node.start_tape(crate::simulation::field::today(), move |batch| drop(sender.send(batch)));
    watch(&mut lockstep)?;
    while !lockstep.is_over() {
        lockstep.step();
    }
    lockstep.node.stop_tape();
    let (flown, mut batches) = (lockstep.finish(), batches.try_iter().collect::<Vec<_>>());
    batches.last_mut().into_iter().for_each(|last| last.entries.push(Entry::Verdict(flown.verdict.clone())));
    Ok((flown, batches))
}
