//! The stand-ins against recordings of the real firmwares.
//!
//! One exercise is flown on both: it asks for the node's streams, enters the guided mode, steps the roll and the pitch,
//! stops its setpoints, and has the pilot take over. Each figure is taken from what the autopilot sent, and nothing else.

use std::path::{Path, PathBuf};

use glidepath_wire::dialect::*;
use glidepath_wire::{Decoder, Encoder};
use mavlink::{Message, MessageData};
use nalgebra::{Quaternion, UnitQuaternion};

use super::Mode;
use crate::{Autopilot, Fault, FaultKind, Firmware, Scenario, Setup, World};

/// The exercise, in seconds from the end of the take-off.
const GUIDED_S: f64 = 4.0;
const RECORDED_S: f64 = 9.0;
const ROLL_STEP_S: f64 = 12.0;
const LEVEL_S: f64 = 14.0;
const PITCH_STEP_S: f64 = 16.0;
const SILENT_S: f64 = 18.0;
const TAKEOVER_S: f64 = 21.02;
const END_S: f64 = 23.5;

fn streams_hz(autopilot: Autopilot) -> [(u32, f32); 7] {
    [
        (ATTITUDE_QUATERNION_DATA::ID, 40.0),
        (if autopilot == Autopilot::Px4 { HIGHRES_IMU_DATA::ID } else { RAW_IMU_DATA::ID }, 40.0),
        (LOCAL_POSITION_NED_DATA::ID, 20.0),
        (GPS_RAW_INT_DATA::ID, 20.0),
        (VFR_HUD_DATA::ID, 20.0),
        (HEARTBEAT_DATA::ID, 10.0),
        (RC_CHANNELS_DATA::ID, 10.0),
    ]
}

fn command(command: MavCmd, [param1, param2, param3]: [f32; 3]) -> MavMessage {
    let addressed = COMMAND_LONG_DATA { target_system: 1, target_component: 1, ..Default::default() };
    MavMessage::COMMAND_LONG(COMMAND_LONG_DATA { command, param1, param2, param3, ..addressed })
}

fn setpoint(autopilot: Autopilot, flown_s: f64) -> MavMessage {
    let roll_deg: f32 = if (ROLL_STEP_S..LEVEL_S).contains(&flown_s) { 15.0 } else { 0.0 };
    let pitch_deg: f32 = if flown_s < PITCH_STEP_S { 4.0 } else { 8.0 };
    let (mask, trim_deg) = if autopilot == Autopilot::Px4 { (0x07, 0.0) } else { (0x84, 4.0) };
    let attitude = UnitQuaternion::from_euler_angles(roll_deg.to_radians(), (pitch_deg - trim_deg).to_radians(), 0.0);
    let (q, type_mask) =
        ([attitude.w, attitude.i, attitude.j, attitude.k], AttitudeTargetTypemask::from_bits_retain(mask));
    let addressed = SET_ATTITUDE_TARGET_DATA { target_system: 1, target_component: 1, ..Default::default() };
    MavMessage::SET_ATTITUDE_TARGET(SET_ATTITUDE_TARGET_DATA { q, thrust: 0.22, type_mask, ..addressed })
}

/// Gives a telemetry log: each frame after its time in microseconds.
fn exercise(autopilot: Autopilot, firmware: Option<Firmware>) -> Vec<u8> {
    let takeover =
        Fault { kind: FaultKind::PilotTakeover, at_s: Some(TAKEOVER_S), below_m: None, duration_s: None, size: None };
    let mut scenario = Scenario { autopilot, firmware, faults: vec![takeover], ..Scenario::default() };
    scenario.autopilot_params.insert("COM_OF_LOSS_T".into(), 1.0);
    let weather = &mut scenario.weather;
    (weather.headwind_mps, weather.crosswind_mps, scenario.station.present) = (Some(0.0), Some(0.0), false);
    scenario.autopilot_params.extend([("PTCH_TRIM_DEG".into(), 4.0), ("KFF_THR2PTCH".into(), 0.0)]);
    // ArduPlane's own loop rate, pitch lag and filters, which the stand-in copies.
    scenario.autopilot_params.insert("PTCH2SRV_TCONST".into(), 0.5);
    scenario.autopilot_params.extend([("RLL_RATE_FLTT".into(), 3.0), ("PTCH_RATE_FLTT".into(), 3.0)]);
    if scenario.firmware.is_some() && autopilot == Autopilot::Ardupilot {
        scenario.autopilot_params.insert("SCHED_LOOP_RATE".into(), 50.0);
    }
    scenario.autopilot_params.insert("COM_OBL_RC_ACT".into(), 3.0);
    let (mut world, mut encoder) = (World::new(Setup::draw(&scenario, 1, None)), Encoder::new(1, 191));
    let (mut log, mut splitter) = (Vec::new(), glidepath_wire::Splitter::default());
    while world.flown_s() < Some(END_S) {
        world.step();
        assert_eq!(scenario.firmware.as_ref().and_then(Firmware::failure), None);
        let (frames, Some(flown_s)) = (splitter.split(&world.transmit()), world.flown_s()) else { continue };
        let step = (flown_s / World::STEP_S).round() as usize;
        let streams = streams_hz(autopilot);
        let (id, rate_hz) = streams[step / 20 % streams.len()];
        let messages = [
            (flown_s < GUIDED_S && step.is_multiple_of(20))
                .then(|| command(MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, [id as f32, 1e6 / rate_hz, 0.0])),
            ((GUIDED_S..GUIDED_S + 1.0).contains(&flown_s) && step.is_multiple_of(50))
                .then(|| command(MavCmd::MAV_CMD_DO_SET_MODE, Mode::External.order(autopilot))),
            (flown_s < SILENT_S && step.is_multiple_of(5)).then(|| setpoint(autopilot, flown_s)),
        ];
        messages.iter().flatten().for_each(|message| world.receive(&encoder.frame(message)));
        for frame in frames.into_iter().filter(|_| flown_s >= RECORDED_S) {
            log.extend(((flown_s * 1e6).round() as u64).to_be_bytes().into_iter().chain(frame));
        }
    }
    log
}

struct Log(Vec<(f64, MavMessage)>);

impl Log {
    fn parse(mut bytes: &[u8]) -> Self {
        let mut messages = Vec::new();
        while let Some((stamp, rest)) = bytes.split_first_chunk() {
            let (length, frame) = Decoder::at_start_of(rest).unwrap();
            let own = frame.filter(|frame| (frame.system_id, frame.component_id) == (1, 1));
            messages.extend(own.map(|frame| (u64::from_be_bytes(*stamp) as f64 / 1e6, frame.message)));
            bytes = &rest[length..];
        }
        Self(messages)
    }

    fn pick<T>(&self, pick: impl Fn(&MavMessage) -> Option<T>) -> Vec<(f64, T)> {
        self.0.iter().filter_map(|(heard_s, message)| Some((*heard_s, pick(message)?))).collect()
    }

    fn rate_hz(&self, id: u32) -> f64 {
        self.0.iter().filter(|(_, message)| message.message_id() == id).count() as f64 / (END_S - RECORDED_S)
    }

    /// The stamp in seconds, the roll and the pitch.
    fn attitudes(&self) -> Vec<(f64, [f64; 3])> {
        self.pick(|message| {
            let MavMessage::ATTITUDE_QUATERNION(it) = message else { return None };
            let (roll, pitch, _) =
                UnitQuaternion::new_normalize(Quaternion::new(it.q1, it.q2, it.q3, it.q4)).euler_angles();
            Some([f64::from(it.time_boot_ms) / 1e3, roll.to_degrees().into(), pitch.to_degrees().into()])
        })
    }

    /// From sending a step to hearing that an angle has covered a share of it.
    fn rise_s(&self, axis: usize, step_s: f64, step_deg: f64, share: f64) -> f64 {
        let attitudes = self.attitudes();
        let mut after = attitudes.iter().skip_while(|(heard_s, _)| *heard_s < step_s);
        let before_deg = after.next().unwrap().1[axis];
        after.find(|(_, it)| it[axis] - before_deg > share * step_deg).unwrap().0 - step_s
    }

    /// From `since_s` to the first heartbeat in that mode.
    fn mode_after_s(&self, mode: u32, since_s: f64) -> f64 {
        let beats =
            self.pick(|message| matches!(message, MavMessage::HEARTBEAT(it) if it.custom_mode == mode).then_some(()));
        beats.iter().find(|(heard_s, _)| *heard_s > since_s).map_or(END_S, |(heard_s, _)| *heard_s) - since_s
    }

    /// Each with how far a stand-in may be from it.
    fn figures(&self, autopilot: Autopilot) -> Vec<(String, f64, f64)> {
        let rate = |(id, hz): (u32, f32)| (format!("rate of message {id} in Hz"), self.rate_hz(id), 0.05 * hz as f64);
        let mut figures = Vec::from(streams_hz(autopilot).map(rate));
        let attitudes = self.attitudes();
        let mut gaps_s: Vec<f64> = attitudes.windows(2).map(|pair| pair[1].1[0] - pair[0].1[0]).collect();
        gaps_s.sort_by(f64::total_cmp);
        let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
        let clock_s = mean(attitudes.iter().map(|(heard_s, it)| heard_s - it[0]).collect());
        let mut fixes = self.pick(|it| if let MavMessage::GPS_RAW_INT(it) = it { Some(it.time_usec) } else { None });
        fixes.dedup_by_key(|(_, stamp_us)| *stamp_us);
        let fix_age_s = mean(fixes.iter().map(|(heard_s, us)| heard_s - clock_s - *us as f64 / 1e6).collect());
        // PX4 shows a change of mode in its next heartbeat, which may be a second away.
        let beat_s = if autopilot == Autopilot::Px4 { 1.0 } else { 0.15 };
        let mode = |mode: Mode, since_s| self.mode_after_s(mode.custom_mode(autopilot), since_s);
        let others = [
            ("short gap between attitudes", gaps_s[gaps_s.len() / 10], 0.004),
            ("long gap between attitudes", gaps_s[gaps_s.len() * 9 / 10], 0.004),
            ("age of a fix by its stamp", fix_age_s, 0.05),
            ("roll to 20% of a step", self.rise_s(1, ROLL_STEP_S, 15.0, 0.2), 0.06),
            ("roll to 70% of a step", self.rise_s(1, ROLL_STEP_S, 15.0, 0.7), 0.12),
            ("pitch to 20% of a step", self.rise_s(2, PITCH_STEP_S, 4.0, 0.2), 0.06),
            ("pitch to 70% of a step", self.rise_s(2, PITCH_STEP_S, 4.0, 0.7), 0.12),
            ("silence to Return", mode(Mode::Return, SILENT_S), beat_s),
            ("switch to the pilot's mode", mode(Mode::Pilot, TAKEOVER_S), beat_s),
        ];
        figures.extend(others.map(|(name, seconds, tolerance)| (format!("{name} in s"), seconds, tolerance)));
        figures
    }
}

fn recording(autopilot: Autopilot) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("recordings/{}.tlog", autopilot.to_string().to_lowercase()))
}

fn assert_like_recording(autopilot: Autopilot, log: &[u8]) {
    let real = Log::parse(&std::fs::read(recording(autopilot)).unwrap()).figures(autopilot);
    let (mut table, mut alike) = (String::new(), true);
    for ((name, recorded, tolerance), (_, flown, _)) in real.into_iter().zip(Log::parse(log).figures(autopilot)) {
        let close = (flown - recorded).abs() <= tolerance;
        table += &format!("{name}: {flown:.3}, recorded {recorded:.3}{}\n", if close { "" } else { "  UNLIKE" });
        alike &= close;
    }
    println!("{autopilot}\n{table}");
    assert!(alike, "{autopilot} is unlike its recording");
}

#[test]
fn the_arduplane_stand_in_is_like_the_recorded_firmware() {
    assert_like_recording(Autopilot::Ardupilot, &exercise(Autopilot::Ardupilot, None));
}

#[test]
fn the_px4_stand_in_is_like_the_recorded_firmware() {
    assert_like_recording(Autopilot::Px4, &exercise(Autopilot::Px4, None));
}

/// With RECORD set, it makes the recordings afresh.
#[test]
fn each_firmware_is_like_its_recording() {
    for (autopilot, variable) in [(Autopilot::Ardupilot, "ARDUPLANE"), (Autopilot::Px4, "PX4")] {
        let Some(program) = crate::firmware_to_test(variable) else { continue };
        let log = exercise(autopilot, Some(Firmware::new(program.as_ref(), None).unwrap()));
        if std::env::var_os("RECORD").is_some() {
            std::fs::write(recording(autopilot), &log).unwrap();
        }
        assert_like_recording(autopilot, &log);
    }
}
