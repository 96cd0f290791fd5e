//! The autopilot's second port, with a half-duplex telemetry radio on it, and the forwarding between its two ports.
//!
//! The rules are those of ArduPilot's `MAVLink_routing::check_and_forward`, and of PX4's `Mavlink::forward_message`
//! with forwarding on for both ports.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use glidepath_wire::dialect::*;
use glidepath_wire::{Decoder, Encoder, Frame, Signing, Splitter};
use mavlink::{Message, MessageData};

use crate::autopilot::SYSTEM_ID;
use crate::noise::Dice;
use crate::{Autopilot, Setup, World};

/// 57.6 kbit/s at ten bits a byte, for both directions together.
const BYTES_PER_S: f64 = 5760.0;
/// An end with more to send gives way after this long, and the change of direction takes some time.
const TURN_S: f64 = 0.1;
const TURNAROUND_S: f64 = 0.003;
/// At each end. A frame that does not fit is dropped.
const BUFFER_BYTES: usize = 2048;
/// An answer that names no addressee goes to the port that has asked within this time.
const ANSWERING_S: f64 = 1.0;

/// What a ground station usually asks for, in Hz.
const STREAMS_HZ: [(u32, f64); 14] = [
    (HEARTBEAT_DATA::ID, 1.0),
    (SYS_STATUS_DATA::ID, 2.0),
    (GPS_RAW_INT_DATA::ID, 2.0),
    (RAW_IMU_DATA::ID, 2.0),
    (HIGHRES_IMU_DATA::ID, 2.0),
    (LOCAL_POSITION_NED_DATA::ID, 4.0),
    (GLOBAL_POSITION_INT_DATA::ID, 4.0),
    (VFR_HUD_DATA::ID, 4.0),
    (SCALED_PRESSURE_DATA::ID, 2.0),
    (DISTANCE_SENSOR_DATA::ID, 2.0),
    (RC_CHANNELS_DATA::ID, 2.0),
    (MISSION_CURRENT_DATA::ID, 2.0),
    (ATTITUDE_DATA::ID, 10.0),
    (ATTITUDE_QUATERNION_DATA::ID, 10.0),
];

const COMPANION: usize = 0;
const GROUND: usize = 1;

/// The bytes that the radio has carried, lost or not.
#[derive(Clone, Copy, Debug, Default)]
pub struct AirTime {
    pub up_bytes: usize,
    pub down_bytes: usize,
    /// Those of them that are the autopilot's own telemetry.
    pub telemetry_bytes: usize,
    /// Frames that found a buffer full.
    pub overflows: usize,
}

/// Give it what each side sends, and call [`step`](Self::step) after each of the world's.
pub struct TelemetryRadio {
    firmware: Autopilot,
    loss: f64,
    dice: Dice,
    splitters: [Splitter; 2],
    /// The systems and components that have been heard on each port.
    routes: [BTreeSet<(u8, u8)>; 2],
    /// What waits to go on the air, by the side that it comes from.
    queues: [VecDeque<Vec<u8>>; 2],
    /// The side that has the air and since when, and the time up to which the air is spent.
    turn: (usize, f64),
    busy_until_s: f64,
    decoder: Decoder,
    encoder: Encoder,
    due_s: BTreeMap<u32, f64>,
    asked_s: f64,
    pub carried: AirTime,
}

impl TelemetryRadio {
    /// `loss` is the share of frames that are lost, each way.
    pub fn new(setup: &Setup, loss: f64, signing: Option<Signing>) -> Self {
        let mut encoder = Encoder::new(SYSTEM_ID, 1);
        signing.into_iter().for_each(|signing| encoder.sign(signing));
        Self {
            firmware: setup.scenario.autopilot,
            loss,
            dice: Dice::new(setup.seed, "telemetry radio"),
            splitters: Default::default(),
            routes: Default::default(),
            queues: Default::default(),
            turn: (COMPANION, 0.0),
            busy_until_s: 0.0,
            decoder: Decoder::default(),
            encoder,
            due_s: BTreeMap::new(),
            asked_s: f64::NEG_INFINITY,
            carried: AirTime::default(),
        }
    }

    /// What the node sends to the autopilot, which the world must be given too.
    pub fn hear_companion(&mut self, bytes: &[u8]) {
        for frame in self.splitters[COMPANION].split(bytes) {
            if read(&frame).is_some_and(|read| self.forwards(COMPANION, &read)) {
                self.queue(COMPANION, frame);
            }
        }
    }

    /// What is written to the radio on the ground.
    pub fn hear_ground(&mut self, bytes: &[u8]) {
        self.splitters[GROUND].split(bytes).into_iter().for_each(|frame| self.queue(GROUND, frame));
    }

    /// `to_companion` is what the world has just transmitted, and gains what is forwarded. Gives what comes out of
    /// the radio on the ground.
    pub fn step(&mut self, world: &mut World, to_companion: &mut Vec<u8>) -> Vec<u8> {
        let (now_s, mut to_ground) = (world.time_s(), Vec::new());
        self.send_telemetry(now_s, to_companion);
        while let Some((from, frame)) = self.carry(now_s) {
            if self.dice.chance(self.loss) {
                continue;
            } else if from == COMPANION {
                to_ground.extend(frame);
            } else if let Some(read) = read(&frame) {
                if self.forwards(GROUND, &read) {
                    to_companion.extend(&frame);
                }
                if matches!(target(&read.message), (0 | SYSTEM_ID, 0 | 1)) {
                    self.asked_s = if target(&read.message).0 == SYSTEM_ID { now_s } else { self.asked_s };
                    world.receive(&frame);
                }
            }
        }
        to_ground
    }

    /// The port's own streams are taken from the node's, which are faster.
    fn send_telemetry(&mut self, now_s: f64, bytes: &[u8]) {
        self.decoder.push(bytes);
        while let Some(Frame { message, component_id, .. }) = self.decoder.next_frame() {
            let id = message.message_id();
            let wanted = match STREAMS_HZ.iter().find(|stream| stream.0 == id) {
                Some((_, rate_hz)) => {
                    let due_s = self.due_s.entry(id).or_default();
                    (now_s >= *due_s).then(|| *due_s = (*due_s + 1.0 / rate_hz).max(now_s)).is_some()
                }
                None if target(&message).0 == 0 => now_s - self.asked_s < ANSWERING_S,
                None => self.routes[GROUND].contains(&target(&message)),
            };
            if wanted && component_id == 1 {
                let frame = self.encoder.frame(&message);
                self.carried.telemetry_bytes += frame.len();
                self.queue(COMPANION, frame);
            }
        }
    }

    /// Learns the sender's route, and says whether the frame goes out of the other port.
    fn forwards(&mut self, from: usize, frame: &Frame) -> bool {
        self.routes[from].insert((frame.system_id, frame.component_id));
        let ((system, component), px4) = (target(&frame.message), self.firmware == Autopilot::Px4);
        // ArduPilot looks at the component only within its own system.
        let any_component = component == 0 || !px4 && system != SYSTEM_ID;
        let leads_there = |it: &(u8, u8)| system == 0 || it.0 == system && (any_component || it.1 == component);
        let kept = px4 && matches!(frame.message, MavMessage::HEARTBEAT(_));
        !kept && self.routes[1 - from].iter().any(leads_there)
    }

    fn queue(&mut self, from: usize, frame: Vec<u8>) {
        match self.queues[from].iter().map(Vec::len).sum::<usize>() + frame.len() {
            ..=BUFFER_BYTES => self.queues[from].push_back(frame),
            _ => self.carried.overflows += 1,
        }
    }

    /// The next frame to have crossed by now, with the side that it came from.
    fn carry(&mut self, now_s: f64) -> Option<(usize, Vec<u8>)> {
        let (side, since_s) = self.turn;
        let spent = self.queues[side].is_empty() || self.busy_until_s - since_s > TURN_S;
        if spent && !self.queues[1 - side].is_empty() {
            self.busy_until_s += TURNAROUND_S;
            self.turn = (1 - side, self.busy_until_s);
        }
        let side = self.turn.0;
        let Some(length) = self.queues[side].front().map(Vec::len) else {
            self.busy_until_s = self.busy_until_s.max(now_s);
            return None;
        };
        self.busy_until_s = Some(self.busy_until_s + length as f64 / BYTES_PER_S).filter(|end_s| *end_s <= now_s)?;
        *if side == GROUND { &mut self.carried.up_bytes } else { &mut self.carried.down_bytes } += length;
        self.queues[side].pop_front().map(|frame| (side, frame))
    }
}

fn read(frame: &[u8]) -> Option<Frame> {
    Decoder::at_start_of(frame)?.1
}

/// Zero is everyone.
fn target(message: &MavMessage) -> (u8, u8) {
    (message.target_system_id().unwrap_or(0), message.target_component_id().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scenario;

    fn tunnel((system, component): (u8, u8), (target_system, target_component): (u8, u8)) -> Vec<u8> {
        let data = TUNNEL_DATA { target_system, target_component, payload: [1; 128], ..Default::default() };
        Encoder::new(system, component).frame(&MavMessage::TUNNEL(data))
    }

    #[test]
    fn both_directions_share_the_air_and_a_tenth_is_lost() {
        let setup = Setup::draw(&Scenario::default(), 1, None);
        let (mut radio, mut world, mut arrived) = (TelemetryRadio::new(&setup, 0.1, None), World::new(setup), [0; 2]);
        while world.time_s() < 20.0 {
            world.step();
            radio.hear_ground(&tunnel((254, 25), (0, 191)));
            radio.hear_companion(&tunnel((1, 191), (254, 25)));
            let mut up = Vec::new();
            arrived[0] += radio.step(&mut world, &mut up).len();
            arrived[1] += up.len();
        }
        let shares = arrived.map(|bytes| bytes as f64 / (20.0 * BYTES_PER_S));
        assert!(shares.iter().all(|share| (0.40..0.47).contains(share)), "{shares:?}");
    }

    #[test]
    fn a_frame_is_forwarded_only_towards_one_who_has_been_heard() {
        for (autopilot, other_component) in [(Autopilot::Ardupilot, true), (Autopilot::Px4, false)] {
            let setup = Setup::draw(&Scenario { autopilot, ..Scenario::default() }, 1, None);
            let mut radio = TelemetryRadio::new(&setup, 0.0, None);
            let mut passes = |port, from, to| radio.forwards(port, &read(&tunnel(from, to)).unwrap());
            assert!(!passes(COMPANION, (1, 191), (254, 25)));
            assert!(passes(GROUND, (254, 25), (0, 191)) && passes(COMPANION, (1, 191), (254, 25)));
            assert!(!passes(COMPANION, (1, 191), (1, 1)) && !passes(GROUND, (254, 25), (1, 100)));
            assert_eq!(passes(COMPANION, (1, 191), (254, 26)), other_component);
        }
    }
}
