//! The preflight check: what a node that has listened for a while can say about the landing to come.

use glidepath_core::air::{Air, Wind};
use glidepath_core::clock::Monotonic;
use glidepath_core::estimate::{HeightTrust, RangefinderState, WindReport};
use glidepath_core::finding::Finding;
use glidepath_core::finding::Grade::{self, Fail, Warn};
use glidepath_core::integrity_level::IntegrityLevel;
use glidepath_core::landing::{Hazard, accuracy_bounds_m};
use glidepath_core::params::Source;
use glidepath_core::runway::Runway;
use glidepath_wire::dialect::GpsFixType;

use crate::Node;
use crate::autopilot::{Firmware, Vehicle, settings};

/// How long corrections count as still coming.
const CORRECTIONS_KEPT_S: f64 = 20.0;

pub const READY: &str = "ready to land";

pub fn has_all_inputs(node: &Node) -> bool {
    let grounded = node.uplink.is_none() || node.monitor.ground.is_some();
    let ranged = node.inputs.receiver.is_none()
        || node.monitor.own.is_some()
        || node.lander.params().inputs.gnss == Source::Receiver;
    node.link.awaited().is_none() && node.lander.estimate().is_some() && grounded && ranged
}

pub fn findings(node: &Node) -> Vec<Finding> {
    let mut all = links(node);
    if let Some(vehicle) = &node.link.vehicle {
        all.push(version(vehicle));
        let settings = settings::findings(vehicle, node.lander.params(), node.lander.runway());
        for (topic, text) in [("parameters", "they suit the landing"), ("failsafes", "none can seize the flare")] {
            let clean = !vehicle.parameters.is_empty() && settings.iter().all(|finding| finding.topic != topic);
            all.extend(
                settings
                    .iter()
                    .filter(|finding| finding.topic == topic)
                    .cloned()
                    .chain(clean.then(|| Finding::pass(topic, text))),
            );
        }
    }
    all.extend([fix(node), corrections(node), base(node), parked(node), wiring(node), integrity(node)]);
    match node.lander.runway() {
        Some(runway) => all.extend([weather(node, runway), approach(node, runway)]),
        None => all.push(Finding::new(
            "approach",
            Fail,
            "there is no runway",
            "give --runway, or start the station with this runway",
        )),
    }
    all.extend(node.lander.params().is_virtual().then(|| {
        let lift_m = node.lander.params().start.virtual_runway_m;
        let text = format!("the runway is raised by {lift_m} m, so the node will go around and never land");
        Finding::new("virtual", Warn, text, "to land, set start.virtual_runway_m to 0")
    }));
    all
}

/// What the findings come to. It is never "ready" while the height has not been checked.
pub fn verdict(findings: &[Finding], node: &Node) -> &'static str {
    let is_confirmed = findings.iter().any(|it| it.topic == "height" && it.grade == Grade::Pass)
        || matches!(node.lander.height_trust(), Some(HeightTrust::Confirmed { .. }));
    match findings.iter().map(|finding| finding.grade).max() {
        Some(Fail) | None => "not ready to land",
        _ if is_confirmed => READY,
        _ => "no check failed, but the height is not confirmed",
    }
}

fn links(node: &Node) -> Vec<Finding> {
    let counts = node.link.counts();
    let rates = node
        .link
        .streams
        .all
        .iter()
        .take(5)
        .map(|stream| format!("{} {:.0}", stream.name, stream.measured_hz.unwrap_or(0.0)));
    let mut all = vec![match (&node.link.vehicle, node.link.awaited()) {
        (None, _) if counts.unauthentic_frames > 0 => {
            let cure = "give ArduPlane the same key; PX4 cannot sign, so there leave link.signing_key_file empty";
            Finding::new("links", Fail, "the autopilot's frames are not signed with our key", cure)
        }
        (None, awaited) => {
            Finding::new("links", Fail, awaited.unwrap_or_default(), "check --connect, the baud rate and the cable")
        }
        _ if node.link.census.ambiguity().is_some() => {
            Finding::new("links", Fail, node.link.census.ambiguity().unwrap_or_default(), "then restart the node")
        }
        (_, Some(awaited)) => Finding::new(
            "links",
            Fail,
            awaited,
            "use a faster link that carries both ways, with no ground station resetting its rates",
        ),
        _ if counts.garbage_bytes > counts.frames + 300 => Finding::new(
            "links",
            Warn,
            format!("{} bytes of garbage came with {} frames", counts.garbage_bytes, counts.frames),
            "check the cable and the baud rate",
        ),
        _ if node.link.response().delay_s > 0.25 => Finding::new(
            "links",
            Warn,
            format!("a setpoint takes {:.2} s to act, which widens the touchdown", node.link.response().delay_s),
            "use a wire, at a higher baud rate, and on ArduPlane raise PTCH_RATE_FLTT",
        ),
        _ => Finding::pass("links", format!("autopilot, in Hz: {}", rates.collect::<Vec<_>>().join(", "))),
    }];
    all.extend(node.uplink.as_ref().map(|uplink| match uplink.client.seal.counts {
        _ if uplink.is_live && uplink.is_tunnelled => {
            Finding::pass("links", "the ground link is up, through the autopilot")
        }
        _ if uplink.is_live => Finding::pass("links", "the ground link is up"),
        counts if counts.forged > 0 => {
            Finding::new("links", Fail, "the ground station has another key", "copy its key file to the aircraft")
        }
        counts if counts.wrong_runway > 0 => Finding::new(
            "links",
            Fail,
            "the ground station serves another runway",
            "correct link.runway, or the runway's name",
        ),
        _ => Finding::new(
            "links",
            Fail,
            "no ground station answers",
            "start `glidepath ground`, and check --peer or --router, or that the autopilot forwards to its --radio",
        ),
    }));
    all.extend(node.inputs.receiver.as_ref().map(|receiver| match receiver.counts {
        it if it.ubx_frames + it.rtcm_frames + it.nmea_sentences > 0 => {
            Finding::pass("links", "the receiver on board is heard")
        }
        _ => Finding::new("links", Fail, "the receiver on board is silent", "check --receiver and its baud rate"),
    }));
    all.extend(node.inputs.topics.iter().map(|topic| match &topic.problem {
        Some(problem) => Finding::new(
            "links",
            if topic.input.is_vital() { Fail } else { Warn },
            problem,
            "check its publisher, the namespace and the remaps",
        ),
        None => Finding::pass("links", format!("topic {} is heard", topic.name)),
    }));
    all
}

fn version(vehicle: &Vehicle) -> Finding {
    // ArduPlane renamed its parameters in 4.5.
    let (firmware, least) = (vehicle.firmware, if vehicle.firmware == Firmware::Px4 { [1, 15, 0] } else { [4, 5, 0] });
    let cure = format!("use {firmware} {}.{} or later", least[0], least[1]);
    match vehicle.version {
        Some(it) if it >= least => Finding::pass("version", format!("{firmware} {}.{}.{}", it[0], it[1], it[2])),
        Some(it) => Finding::new(
            "version",
            Warn,
            format!("{firmware} {}.{} is older than the source that the node follows", it[0], it[1]),
            cure,
        ),
        None => Finding::new("version", Warn, format!("{firmware} did not give its version"), cure),
    }
}

fn fix(node: &Node) -> Finding {
    let Some(estimate) = node.lander.estimate().filter(|estimate| estimate.quality.fix_age_s < 2.0) else {
        let problem = node
            .lander
            .readiness()
            .err()
            .filter(|hazard| *hazard == Hazard::DatumUnknown)
            .unwrap_or(Hazard::NoPosition);
        return Finding::new(
            "rtk",
            Fail,
            problem,
            "wait for a fix under open sky, with a runway in the receiver's datum",
        );
    };
    let (params, (level_m, upright_m)) =
        (node.lander.params(), accuracy_bounds_m(estimate, node.lander.conditions.integrity.level));
    let kind = node
        .link
        .vehicle
        .as_ref()
        .filter(|_| params.inputs.gnss == Source::Mavlink)
        .map_or("fix".into(), |it| format!("{:?}", it.fix_type).replace("GPS_FIX_TYPE_", ""));
    let text = format!("{kind}, with accuracy bounds of {level_m:.2} m sideways and {upright_m:.2} m in height");
    if upright_m <= params.integrity.flare_vertical_m && level_m <= params.integrity.flare_horizontal_m {
        Finding::pass("rtk", text)
    } else if estimate.quality.rangefinder != RangefinderState::Silent && level_m <= params.integrity.flare_horizontal_m
    {
        Finding::new("rtk", Warn, text + ", so the flare rests on the rangefinder", "wait for an RTK fix")
    } else {
        Finding::new(
            "rtk",
            Fail,
            text + ", too wide to flare on",
            "wait for an RTK fix, and check that corrections reach the receiver",
        )
    }
}

/// A receiver that has two sources mixes their bases, and takes satellites that the station has withheld.
fn corrections(node: &Node) -> Finding {
    let recent = |then: Monotonic| node.now - then < CORRECTIONS_KEPT_S;
    let ours = node.uplink.as_ref().and_then(|uplink| uplink.corrected_at).is_some_and(recent);
    let other = node.link.other_corrections.filter(|(_, then)| recent(*then));
    let other = other.map(|((system, component), _)| format!("system {system}, component {component}"));
    let rtk = [GpsFixType::GPS_FIX_TYPE_RTK_FLOAT, GpsFixType::GPS_FIX_TYPE_RTK_FIXED];
    let has_rtk = node.link.vehicle.as_ref().is_some_and(|vehicle| rtk.contains(&vehicle.fix_type));
    let cure = "turn off RTK injection in the ground control station, and unplug any other radio from the receiver";
    match (other, node.uplink.is_some()) {
        (Some(other), true) => {
            Finding::new("corrections", Warn, format!("a second source, {other}, sends them unscreened"), cure)
        }
        (Some(other), false) => Finding::pass("corrections", format!("they come from {other}")),
        (None, _) if ours => Finding::pass("corrections", "the station's are forwarded, and no others are heard"),
        (None, true) if has_rtk && node.monitor.ground.is_some() => Finding::new(
            "corrections",
            Warn,
            "the receiver has RTK while the station gives it none, so it may have a second source",
            cure,
        ),
        (None, _) => Finding::pass("corrections", "none are heard on the autopilot's link"),
    }
}

/// The best that this installation can reach, whatever the sky is today.
fn wiring(node: &Node) -> Finding {
    let (level, why) = match (&node.uplink, &node.inputs.receiver, &node.monitor.own) {
        (None, ..) => (IntegrityLevel::Unmonitored, "; monitored needs a ground station, with --key"),
        (_, None, _) => (IntegrityLevel::Monitored, "; protected needs the receiver's raw ranges wired to --receiver"),
        (_, _, None) => (IntegrityLevel::Monitored, "; protected needs UBX RXM-RAWX or RTCM MSM from --receiver"),
        _ => (IntegrityLevel::Protected, ", with a ground station and raw ranges on board"),
    };
    let required = node.lander.params().integrity.required_level;
    if level < required {
        let text = format!("it cannot reach the {required} level that the params require{why}");
        return Finding::new("wiring", Fail, text, format!("add that, or set integrity.required_level to {level}"));
    }
    Finding::pass("wiring", format!("it allows the {level} level{why}"))
}

fn base(node: &Node) -> Finding {
    let surveyed =
        node.lander.runway().is_some_and(|runway| runway.base.is_some_and(|base| runway.on_ellipsoid(base).is_some()));
    match (&node.monitor.ground, node.monitor.base_fault(node.lander.runway())) {
        (None, _) => Finding::new(
            "base",
            Warn,
            "with no ground station, the base's position is not checked",
            "run `glidepath ground`",
        ),
        (_, Some(fault)) => Finding::new(
            "base",
            Fail,
            fault,
            "run `glidepath ground setup`, with --mark or --tie-in if the tripod has moved, and restart the station",
        ),
        _ if !surveyed => Finding::new(
            "base",
            Warn,
            "the runway does not say which base it was surveyed against",
            "add `base` to the runway file",
        ),
        _ => Finding::pass("base", "it stands, and says that it stands, where it was surveyed"),
    }
}

fn parked(node: &Node) -> Finding {
    let limit_m = Some(node.lander.params().integrity.parked_error_m).filter(|limit_m| *limit_m > 0.0).unwrap_or(0.5);
    let cure = "stand it on the centreline with an RTK fix, and check again";
    let height_m = match (node.lander.parked_height_m(), node.lander.height_trust()) {
        (Some(height_m), _) if height_m.abs() > limit_m => height_m,
        (_, Some(HeightTrust::Contradicted { by, error_m })) => {
            return Finding::new("height", Fail, format!("the fix is {error_m:+.1} m out, going by {by}"), cure);
        }
        (Some(height_m), Some(trust)) if trust.doubt_m() <= limit_m => height_m,
        _ => {
            let text = "the aircraft's height was not checked against the runway, so the final will be a cautious one";
            return Finding::new("height", Warn, text, cure);
        }
    };
    let text = format!("parked, its wheels seem {height_m:+.2} m above the runway");
    let geoid_m = node.link.vehicle.as_ref().and_then(|vehicle| vehicle.geoid_separation_m);
    match height_m.abs() {
        error_m if error_m <= 0.3 * limit_m => Finding::pass("height", text),
        error_m if geoid_m.is_some_and(|geoid_m| error_m > limit_m && (geoid_m.abs() - error_m).abs() < 0.5) => {
            Finding::new("height", Fail, text + ", which is the geoid's separation", "correct the runway's datum")
        }
        error_m => Finding::new(
            "height",
            if error_m > limit_m { Fail } else { Warn },
            text,
            "check the datum, the survey, airframe.gear_height_m and airframe.antenna_up_m",
        ),
    }
}

fn integrity(node: &Node) -> Finding {
    let (it, required) = (&node.lander.conditions.integrity, node.lander.params().integrity.required_level);
    match &it.alarm {
        Some(alarm) => Finding::new("integrity", Fail, alarm, "clear its cause, and check again"),
        None if it.level < required => Finding::new(
            "integrity",
            Fail,
            format!("{it}, and params require {required}"),
            "clear the cause in brackets",
        ),
        None if it.level == IntegrityLevel::Unmonitored => {
            Finding::new("integrity", Warn, it, "run a ground station, so that the satellites are checked")
        }
        None => Finding::pass("integrity", it),
    }
}

/// At the reference height, from the surest report near the ground.
fn surface_wind(node: &Node) -> Option<Wind> {
    let doubt = |report: &&WindReport| report.sigma_mps + report.age_s / 1800.0;
    let best = node
        .lander
        .conditions
        .weather
        .winds
        .iter()
        .filter(|report| report.height_m <= 100.0)
        .min_by(|a, b| doubt(a).total_cmp(&doubt(b)))?;
    Some((best.wind.north_east_mps() / Wind::shear_factor(best.height_m)).into())
}

fn weather(node: &Node, runway: &Runway) -> Finding {
    let Some(wind) = surface_wind(node) else {
        return Finding::new(
            "weather",
            Warn,
            "no wind is reported, so it is learned in the circuit",
            "give the station --anemometer or --metar",
        );
    };
    let (headwind_mps, crosswind_mps, limits) = (
        wind.headwind_mps(runway.course_deg),
        wind.crosswind_mps(runway.course_deg).abs(),
        &node.lander.params().limits,
    );
    let text = format!("headwind {headwind_mps:.1} m/s, crosswind {crosswind_mps:.1} m/s");
    let tailwind_mps = if runway.both_directions { 0.0 } else { -headwind_mps };
    let winds = [
        ("crosswind_mps", crosswind_mps, limits.crosswind_mps),
        ("tailwind_mps", tailwind_mps, limits.tailwind_mps),
        ("wind_mps", wind.speed_mps(), limits.wind_mps),
    ];
    match winds.into_iter().find(|(_, speed_mps, limit_mps)| speed_mps > limit_mps) {
        Some((key, _, limit_mps)) => {
            Finding::new("weather", Fail, format!("{text}; limits.{key} is {limit_mps}"), "wait, or use another runway")
        }
        None => Finding::pass("weather", text),
    }
}

fn approach(node: &Node, runway: &Runway) -> Finding {
    let params = node.lander.params();
    if let Some(hazard) = node.lander.check_site().err().filter(|hazard| !matches!(hazard, Hazard::ParkedHeight(_))) {
        return Finding::new("approach", Fail, hazard, "change the runway file or the autopilot's fence");
    } else if node.lander.estimate().is_some_and(|estimate| estimate.position_m.norm() > 50_000.0) {
        return Finding::new("approach", Fail, "the runway is more than 50 km away", "check that it is the right one");
    }
    let headwind_mps = surface_wind(node).map_or(0.0, |wind| wind.headwind_mps(runway.course_deg));
    let thinness = (Air::SEA_LEVEL.density_kgpm3() / Air::standard(runway.threshold.height_m).density_kgpm3()).sqrt();
    let speed_mps = params.airframe.approach_speed_mps * thinness
        - if headwind_mps < 0.0 && !runway.both_directions { headwind_mps } else { 0.0 };
    let stop_m = runway.aim_distance_m + params.stopping_distance_m(runway, speed_mps);
    let text = format!(
        "a {:.1}° path for a {}° glide, stopping {stop_m:.0} m along {:.0} m",
        runway.glide_angle_deg, params.airframe.idle_glide_deg, runway.length_m
    );
    if stop_m + 20.0 > runway.length_m {
        Finding::new("approach", Warn, text, "move the target nearer the threshold")
    } else {
        Finding::pass("approach", text)
    }
}
