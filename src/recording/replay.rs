//! A fresh node, given the calls that another was given.

use std::sync::mpsc::{Receiver, channel};

use glidepath_core::Invalid;
use glidepath_wire::Signing;
use glidepath_wire::receiver::Stream;

use super::{Batch, Call, Entry, FlatParams, Reading, Start};
use crate::ground::seal::Seal;
use crate::node::{Input, Node};

pub struct Replay {
    pub node: Node,
    /// Laid over every set of params in the recording.
    changes: FlatParams,
    unix_s: u64,
    /// False for a telemetry log, which no node has seen before.
    is_replay: bool,
    made: Receiver<Batch>,
}

impl Replay {
    pub fn new(start: &Start, changes: FlatParams) -> Result<Self, Invalid> {
        // No signature is worked out again, so any key will do.
        let key = Default::default();
        let signing = start.signed.then_some(Signing { key, timestamp: 0 });
        let mut node = Node::new(&start.params.params(&changes)?, start.runway.clone(), signing);
        (node.lander.conditions.baseline, node.pinned) = (start.baseline, start.pinned.clone());
        if let Some(session) = &start.session {
            node.connect_ground(Seal::new(&key, u64::from_str_radix(session, 16).unwrap_or_default()));
        }
        start.receiver.inspect(|today| node.connect_receiver(Stream::new(*today, Default::default())));
        for (place, name) in &start.topics {
            Input::ALL.get(*place).inspect(|input| node.add_topic(**input, name.clone()));
        }
        let (sender, made) = channel();
        node.start_tape(start.receiver.unwrap_or_default(), move |batch| drop(sender.send(batch)));
        Ok(Self { node, changes, unix_s: start.unix_s, is_replay: !start.glidepath.is_empty(), made })
    }

    /// What the node makes of one batch's calls.
    pub fn run(&mut self, calls: &[Call], refused: &[u32]) -> Batch {
        let changes = &self.changes;
        self.node.replay(refused.into(), |node| calls.iter().for_each(|call| make(node, call, changes)));
        let mut batch = self.made.try_recv().unwrap_or_default();
        if let Some(Entry::Start(start)) = batch.entries.first_mut() {
            (start.unix_s, start.is_replay) = (self.unix_s, self.is_replay);
        }
        batch
    }
}

fn make(node: &mut Node, call: &Call, changes: &FlatParams) {
    match call {
        Call::Tick(now_s) => node.tick(*now_s),
        Call::Autopilot(now_s, bytes) => node.handle_autopilot(*now_s, bytes),
        Call::Receiver(now_s, bytes) => node.handle_receiver(*now_s, bytes),
        Call::Ground(now_s, bytes) => node.handle_ground(*now_s, bytes),
        Call::Topic(now_s, place, message) => {
            let measured =
                |(stamp_s, all): (f64, Vec<Reading>)| (stamp_s, all.into_iter().map(Reading::measurement).collect());
            Input::ALL.get(*place).inspect(|input| node.handle_topic(*now_s, **input, message.clone().map(measured)));
        }
        Call::Request(request) => drop(node.request(*request)),
        Call::Reconfigure(text) => {
            let params = serde_json::from_str::<FlatParams>(text).ok().and_then(|flat| flat.params(changes).ok());
            drop(params.map(|params| node.reconfigure(params)));
        }
        Call::ShutDown => node.shut_down(),
        Call::Saved(outcome) => node.handle_saved(outcome.clone()),
    }
    node.take_save();
    node.take_downlink();
    node.take_frames().for_each(drop);
    node.take_reports();
}
