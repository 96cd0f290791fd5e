//! One conversation with one autopilot: finding it, asking for what we need, and hearing what it says.

use std::collections::VecDeque;

use glidepath_core::clock::{AutopilotTime, Monotonic, Paced};
use glidepath_core::estimate::Measurement;
use glidepath_core::params::Params;
use glidepath_wire::dialect::*;
use glidepath_wire::{Authenticator, Decoder, Encoder, Frame, LinkCounts, Signing, codec};
use mavlink::{Message, MessageData};

use super::census::{Census, Found};
use super::clock::Clock;
use super::commands::{Commands, is_request};
use super::corrections::Corrections;
use super::mode_order::ModeOrder;
use super::pairing::Pairing;
use super::pitot::Unsmoothing;
use super::served::Ask;
use super::streams::Streams;
use super::throttle::Travel;
use super::{COMPONENT_ID, Firmware, Vehicle, telemetry};

const HEARTBEAT_S: f64 = 1.0;
/// How often the fence and the mission are read again while the node is idle.
const REFRESH_S: f64 = 60.0;
/// How often it then asks again for the parameters that did not come.
const REREAD_S: f64 = 10.0;

pub enum Heard {
    Measurement(AutopilotTime, Measurement),
    Heartbeat,
    /// Pulse widths in µs, from channel 1. Empty while there is no RC link.
    Channels(Vec<u16>),
    MissionItem(u16),
    /// MAV_CMD_USER_1 for us: its first parameter, and its sender's system and component.
    Command(f32, (u8, u8)),
    /// With its sender.
    Tunnel((u8, u8), Box<TUNNEL_DATA>),
    Ask(Ask),
    Warning(String),
}

#[derive(Default)]
pub struct Link {
    params: Params,
    decoder: Decoder,
    pub is_signed: bool,
    pub encoder: Encoder,
    pub vehicle: Option<Vehicle>,
    pub(crate) census: Census,
    pub clock: Clock,
    pub streams: Streams,
    /// Who else last sent the autopilot corrections, and when.
    pub other_corrections: Option<((u8, u8), Monotonic)>,
    pub(super) commands: Commands,
    pub(super) mode_order: Option<ModeOrder>,
    pub(super) mode_poll_due_at: Paced,
    pub(super) corrections: Corrections,
    pub(super) outbox: Vec<MavMessage>,
    pub(super) heading_rad: f64,
    /// Whether the last setpoint steered, and how many more must carry the last change of that.
    pub(super) steers: bool,
    pub(super) reverses: bool,
    pub(super) changeover: u8,
    pub(super) sequence: u16,
    pitot: Unsmoothing,
    paced: Paced,
    /// The furthest that the autopilot's clock has been ahead of the monotonic one, and how much of that it gained.
    lead_s: f64,
    gained_s: f64,
    heartbeat_due_at: Paced,
    refresh_due_at: Paced,
    reread_due_at: Paced,
    sync_due: bool,
    configured: bool,
    was_fenced: bool,
    /// Whether each preferred message has come. Until it has, a poorer one stands in.
    has_quaternion: bool,
    has_local_velocity: bool,
    fix_stamp: Option<telemetry::Stamp>,
    pairing: Pairing,
    paired: VecDeque<(AutopilotTime, Measurement)>,
}

impl Link {
    pub fn new(params: &Params, signing: Option<Signing>) -> Self {
        let (decoder, encoder) = codec((1, COMPONENT_ID), signing);
        let (params, is_signed) = (params.clone(), signing.is_some());
        Self { params, decoder, is_signed, encoder, lead_s: f64::NEG_INFINITY, ..Self::default() }
    }

    pub fn reconfigure(&mut self, params: &Params) {
        self.params = params.clone();
        self.introduce();
    }

    pub fn counts(&self) -> LinkCounts {
        self.decoder.counts()
    }

    pub(crate) fn is_shadow(&self) -> bool {
        self.params.start.shadow
    }

    pub(crate) fn throttle_travel(&self) -> Travel {
        let idle = self.vehicle.as_ref().map_or(0.0, Vehicle::idle_throttle);
        let (least, asked) = (self.params.least_throttle(), self.params.approach.reverse_throttle);
        let is_allowed = least < 0.0 && self.vehicle.as_ref().is_some_and(Vehicle::allows_reverse);
        Travel { idle, cruise: self.params.airframe.cruise_throttle, reverse: is_allowed.then_some([least, -asked]) }
    }

    /// What the autopilot last reported, with its idle as 0. It reports no sign, so that is the last setpoint's.
    pub(crate) fn throttle(&self) -> Option<f64> {
        let vehicle = self.vehicle.as_ref()?;
        let sign = if self.reverses && vehicle.is_guided() { -1.0 } else { 1.0 };
        Some(self.throttle_travel().meant(sign * vehicle.throttle?))
    }

    pub fn paced(&self) -> Paced {
        self.paced
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.decoder.push(bytes);
    }

    /// The next thing of interest in what was pushed.
    pub fn poll_heard(&mut self, now: Monotonic, authenticator: &mut dyn Authenticator) -> Option<Heard> {
        self.paced = self.paced.max(Paced(now.seconds() + self.gained_s));
        loop {
            if let Some((time, measurement)) = self.paired.pop_front() {
                return Some(Heard::Measurement(time, measurement));
            }
            let frame = self.decoder.next_frame_with(authenticator)?;
            match self.hear(now, &frame) {
                Some(Heard::Measurement(time, it)) => self.paired.extend(self.pairing.take(now, time, it)),
                Some(heard) => return Some(heard),
                None => {}
            }
        }
    }

    pub fn send(&mut self, message: MavMessage) {
        self.outbox.push(message);
    }

    /// Whole frames, each to be sent or dropped as one.
    pub fn take_frames(&mut self) -> impl Iterator<Item = Vec<u8>> {
        self.encoder.catch_up(self.decoder.timestamp());
        self.outbox.drain(..).map(|message| self.encoder.frame(&message))
    }

    fn hear(&mut self, now: Monotonic, frame: &Frame) -> Option<Heard> {
        let (sender, message) = ((frame.system_id, frame.component_id), &frame.message);
        if let Some(ask) = Ask::of(message, self.vehicle.as_ref().map_or(1, |vehicle| vehicle.system_id)) {
            return Some(Heard::Ask(ask));
        }
        match self.census.hear(frame, self.params.link.system_id) {
            Some(Found::First(firmware)) => {
                self.encoder.set_system_id(sender.0);
                self.vehicle = Some(Vehicle::new(firmware, sender.0, sender.1));
                self.introduce();
            }
            Some(Found::Another) => return self.census.ambiguity().map(Heard::Warning),
            None => {}
        }
        let vehicle = self.vehicle.as_mut()?;
        let for_us = |system: u8, component: u8| (system, component) == (vehicle.system_id, COMPONENT_ID);
        let unused_receiver =
            if self.params.sensors.gnss_receiver == 2 { GPS_RAW_INT_DATA::ID } else { GPS2_RAW_DATA::ID };
        let is_ours = |command, system, component| command == MavCmd::MAV_CMD_USER_1 && for_us(system, component);
        match message {
            MavMessage::COMMAND_LONG(it) if is_ours(it.command, it.target_system, it.target_component) => {
                return Some(Heard::Command(it.param1, sender));
            }
            MavMessage::COMMAND_INT(it) if is_ours(it.command, it.target_system, it.target_component) => {
                return Some(Heard::Command(it.param1, sender));
            }
            MavMessage::TUNNEL(it) if it.target_component == COMPONENT_ID => {
                return Some(Heard::Tunnel(sender, it.clone().into()));
            }
            MavMessage::GPS_RTCM_DATA(_) if sender.1 != COMPONENT_ID => {
                self.other_corrections = Some((sender, now));
                return None;
            }
            _ if sender != (vehicle.system_id, vehicle.component_id) => return None,
            _ if message.message_id() == unused_receiver => return None,
            MavMessage::COMMAND_ACK(it)
                if it.target_component == 0 || for_us(it.target_system, it.target_component) =>
            {
                let denied = matches!(it.result, MavResult::MAV_RESULT_DENIED | MavResult::MAV_RESULT_FAILED);
                let refused = self.commands.acknowledge(it.command, it.result) && !is_request(it.command)
                    || denied && it.command == MavCmd::MAV_CMD_DO_SET_MODE && self.mode_order.is_some();
                return refused.then(|| Heard::Warning(format!("the autopilot refused {:?}", it.command)));
            }
            _ => {}
        }
        vehicle.note(now, message);
        self.streams.count(message.message_id());
        match message {
            MavMessage::HEARTBEAT(beat) => {
                if let Some((evidence, order)) = self.mode_evidence().zip(self.mode_order.as_mut()) {
                    order.hear_heartbeat(beat.custom_mode, &evidence);
                }
                Some(Heard::Heartbeat)
            }
            MavMessage::MISSION_CURRENT(current) => Some(Heard::MissionItem(current.seq)),
            MavMessage::RC_CHANNELS(rc) => {
                let channels_us = if vehicle.rc_healthy { channels(rc) } else { Vec::new() };
                vehicle.switch.note(self.paced, vehicle.firmware, &vehicle.parameters, &channels_us);
                Some(Heard::Channels(channels_us))
            }
            MavMessage::TIMESYNC(sync) if sync.tc1 != 0 => {
                self.clock.note_delay(sync.ts1, sync.tc1);
                None
            }
            _ => self.measure(now, message),
        }
    }

    fn measure(&mut self, now: Monotonic, message: &MavMessage) -> Option<Heard> {
        match message {
            MavMessage::ATTITUDE_QUATERNION(_) => self.has_quaternion = true,
            MavMessage::LOCAL_POSITION_NED(_) => self.has_local_velocity = true,
            MavMessage::ATTITUDE(_) if self.has_quaternion => return None,
            MavMessage::GLOBAL_POSITION_INT(_) if self.has_local_velocity => return None,
            _ => {}
        }
        let vehicle = self.vehicle.as_mut()?;
        let trim_deg = if self.has_quaternion { None } else { vehicle.parameters.get("PTCH_TRIM_DEG") };
        let (stamp, mut measurement) = telemetry::measurement(message, trim_deg.unwrap_or(0.0).to_radians())?;
        match &mut measurement {
            Measurement::Fix(_) if !vehicle.has_measured_fix() => return None,
            // ArduPlane repeats a fix until there is a new one.
            Measurement::Fix(_) if self.fix_stamp.replace(stamp) == Some(stamp) => return None,
            Measurement::Fix(fix) => {
                vehicle.geoid_separation_m = fix.ellipsoid_m.zip(fix.sea_level_m).map(|(h, msl)| h - msl)
            }
            Measurement::SpecificForce { body_mps2 } => *body_mps2 = vehicle.board_to_body() * *body_mps2,
            Measurement::Pitot { airspeed_mps } if !vehicle.pitot_healthy => *airspeed_mps = None,
            _ => {}
        }
        let time = self.clock.convert(stamp);
        match &mut measurement {
            Measurement::Attitude { attitude, .. } => {
                self.heading_rad = attitude.euler_angles().2;
                self.note_attitude(now, time);
            }
            Measurement::Pitot { airspeed_mps } if vehicle.firmware == Firmware::ArduPlane => {
                *airspeed_mps = self.pitot.raw_mps(time, *airspeed_mps);
            }
            _ => {}
        }
        Some(Heard::Measurement(time, measurement))
    }

    fn note_attitude(&mut self, now: Monotonic, time: AutopilotTime) {
        let step_s = time - std::mem::replace(&mut self.clock.latest, time);
        let lead_s = time.seconds() - now.seconds();
        let gain_s = lead_s - self.lead_s;
        if gain_s > 0.0 || step_s < 0.0 {
            self.lead_s = lead_s;
            self.gained_s += if (0.0..1.0).contains(&gain_s) { gain_s } else { 0.0 };
        }
        if step_s < -10.0 {
            self.introduce();
        }
        if std::mem::take(&mut self.sync_due) {
            let ts1 = (time.seconds() * 1e9) as i64;
            self.outbox.push(MavMessage::TIMESYNC(TIMESYNC_DATA { tc1: 0, ts1, ..Default::default() }));
        }
    }

    /// Asks a newly found or rebooted autopilot for everything.
    fn introduce(&mut self) {
        let Some(vehicle) = &mut self.vehicle else { return };
        vehicle.parameters.read_all(vehicle.firmware);
        self.streams = Streams::new(vehicle.firmware, &self.params, self.paced);
        (self.configured, self.refresh_due_at) = (false, Paced::ZERO);
        self.streams.all.clone().iter().for_each(|stream| self.request_rate(stream.id, stream.wanted_hz));
        self.command(MavCmd::MAV_CMD_REQUEST_MESSAGE, [AUTOPILOT_VERSION_DATA::ID as f32, 0.0, 0.0]);
    }

    fn request_rate(&mut self, id: u32, rate_hz: f64) {
        self.command(MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, [id as f32, (1e6 / rate_hz) as f32, 0.0]);
    }

    /// Reads the mission and the fence again at once.
    pub(crate) fn refresh(&mut self) {
        self.refresh_due_at = Paced::ZERO;
    }

    /// How many frames have come from its aircraft.
    pub fn own_frames(&self) -> u64 {
        self.census.own_frames
    }

    /// What is still awaited before the node may take control.
    pub fn awaited(&self) -> Option<String> {
        let Some(vehicle) = &self.vehicle else {
            return Some(match self.params.link.system_id {
                0 => "no heartbeat from a fixed-wing ArduPlane or PX4".into(),
                id => format!("no heartbeat from a fixed-wing ArduPlane or PX4 with link.system_id {id}"),
            });
        };
        let unread = vehicle.mission.is_busy() && vehicle.return_follows_mission();
        if !self.configured || self.refresh_due_at == Paced::ZERO || vehicle.fence.is_busy() || unread {
            return Some("reading the autopilot's settings".into());
        } else if vehicle.has_fence() && vehicle.fence.failed {
            return Some("the autopilot's fence cannot be read".into());
        }
        let unmeasured = self.streams.all.iter().any(|stream| stream.measured_hz.is_none());
        self.streams.shortfall().or(unmeasured.then(|| "reading the autopilot's settings".into()))
    }

    /// Sends what is due. `idle` allows the downloads that would crowd the link during a landing.
    pub fn tick(&mut self, now: Monotonic, idle: bool) -> Vec<Heard> {
        self.paced = self.paced.max(Paced(now.seconds() + self.gained_s));
        let paced = self.paced;
        if paced >= self.heartbeat_due_at {
            (self.heartbeat_due_at, self.sync_due) = (paced + HEARTBEAT_S, true);
            self.outbox.push(heartbeat());
        }
        self.pursue_mode(!idle && !self.params.start.shadow);
        self.outbox.extend(self.corrections.poll(paced));
        let Some(vehicle) = &mut self.vehicle else { return Vec::new() };
        let (target_system, target_component) = (vehicle.system_id, vehicle.component_id);
        if !(self.configured && vehicle.parameters.is_complete()) {
            self.reread_due_at = paced + REREAD_S;
        } else if idle && paced >= self.reread_due_at {
            self.reread_due_at = paced + REREAD_S;
            vehicle.parameters.read_missing(vehicle.firmware);
        }
        self.outbox.extend(vehicle.poll_parameters(paced));
        let refreshing = self.configured && idle && paced >= self.refresh_due_at;
        // A fence can be switched on at any time.
        let fenced = self.configured && vehicle.has_fence();
        let is_news = !std::mem::replace(&mut self.was_fenced, fenced);
        if fenced && (is_news || refreshing) {
            vehicle.fence.start();
        }
        if refreshing {
            self.refresh_due_at = paced + REFRESH_S;
            vehicle.mission.start();
        }
        // PX4 serves one list at a time.
        let list = if vehicle.fence.is_busy() { &mut vehicle.fence } else { &mut vehicle.mission };
        self.outbox.extend(list.poll(paced, target_system, target_component));
        if !self.configured && !self.commands.has_requests() {
            self.streams.restart(paced);
            self.configured = vehicle.parameters.is_complete();
        }
        if refreshing {
            self.command(MavCmd::MAV_CMD_REQUEST_MESSAGE, [HOME_POSITION_DATA::ID as f32, 0.0, 0.0]);
        }
        self.streams.poll(paced).into_iter().for_each(|(id, rate_hz)| self.request_rate(id, rate_hz));
        let unanswered = self.commands.poll(paced, &mut self.outbox).into_iter().filter(|it| !is_request(*it));
        let warnings = unanswered.map(|command| Heard::Warning(format!("the autopilot did not accept {command:?}")));
        warnings.chain(self.pairing.release(now).map(|(time, it)| Heard::Measurement(time, it))).collect()
    }
}

pub(super) fn heartbeat() -> MavMessage {
    let (mavtype, autopilot) = (MavType::MAV_TYPE_ONBOARD_CONTROLLER, MavAutopilot::MAV_AUTOPILOT_INVALID);
    let (system_status, base_mode) = (MavState::MAV_STATE_ACTIVE, MavModeFlag::empty());
    let beat = HEARTBEAT_DATA { mavtype, autopilot, system_status, mavlink_version: 3, base_mode, custom_mode: 0 };
    MavMessage::HEARTBEAT(beat)
}

/// All of them, as ArduPlane counts none while a joystick overrides them. One that is unused is 0 or 65,535.
#[rustfmt::skip]
fn channels(rc: &RC_CHANNELS_DATA) -> Vec<u16> {
    vec![
        rc.chan1_raw, rc.chan2_raw, rc.chan3_raw, rc.chan4_raw, rc.chan5_raw, rc.chan6_raw, rc.chan7_raw, rc.chan8_raw,
        rc.chan9_raw, rc.chan10_raw, rc.chan11_raw, rc.chan12_raw, rc.chan13_raw, rc.chan14_raw, rc.chan15_raw,
        rc.chan16_raw, rc.chan17_raw, rc.chan18_raw,
    ]
}
