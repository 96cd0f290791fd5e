//! `sitl`

use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use glidepath_core::Invalid;
use glidepath_sim::{Airframe, ArdupilotJson, Autopilot, Outcome, Px4Hil, Scenario, Setup, Verdict, World};
use serde_json::json;

use super::{Answer, Output, listing};
use crate::error::{Error, Result};
use crate::files::{self, scenario::ScenarioFile};

/// How long PX4 may take over a step before it is sent the next.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Args {
    /// A scenario file, for the site and the weather
    scenario: Option<PathBuf>,
    /// ardupilot or px4
    #[arg(long, value_parser = super::word::<Autopilot>)]
    autopilot: Option<Autopilot>,
    /// The folder that gets the autopilot's params, the node's params and the runway
    #[arg(long)]
    out: PathBuf,
    /// Use this runway, in place of a drawn one
    #[arg(long)]
    runway: Option<PathBuf>,
    /// The same seed gives the same site, aircraft and wind
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Where SITL looks for its simulator [default: 127.0.0.1:9002 for ArduPlane, 127.0.0.1:4560 for PX4]
    #[arg(long)]
    listen: Option<SocketAddr>,
    /// How much faster than real time PX4 runs, at most: 0.2 to 200. ArduPlane has its own --speedup
    #[arg(long)]
    speed: Option<f64>,
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    let setup = draw(&args)?;
    let px4 = setup.scenario.autopilot == Autopilot::Px4;
    Invalid::unless(px4 || args.speed.is_none(), "--speed", || "ArduPlane sets the pace; give it --speedup".into())?;
    let speed = args.speed.unwrap_or(1.0);
    Invalid::unless_within("--speed", speed, 0.2..=200.0)?;
    let address = args.listen.unwrap_or((Ipv4Addr::LOCALHOST, if px4 { 4560 } else { 9002 }).into());
    let unusable = |cause| Error::at(address, format!("{cause}; stop what has this port, or give --listen another"));
    let verdict = if px4 {
        let listener = TcpListener::bind(address).map_err(unusable)?;
        let [params, node] = write_files(&args, &setup, ("px4.env", Px4Hil::PARAMS), "udpin:127.0.0.1:14540")?;
        tracing::info!("waiting on {address}. In PX4's folder: . {params} && build/px4_sitl_default/bin/px4");
        tracing::info!("then `commander takeoff`, and once it is up: {node}");
        serve_px4(&listener, &setup, speed)
    } else {
        let socket = UdpSocket::bind(address).map_err(unusable)?;
        let [params, node] =
            write_files(&args, &setup, ("arduplane.parm", ArdupilotJson::PARAMS), "tcpout:127.0.0.1:5762")?;
        let (course_deg, harness) = (setup.surveyed.course_deg, ArdupilotJson::new(setup));
        let home = harness.home();
        tracing::info!(
            "waiting on {address}. Start: sim_vehicle.py -v ArduPlane -f plane --model JSON:{} -w \
             --add-param-file {params} --custom-location={:.7},{:.7},{},{course_deg:.0}",
            address.ip(),
            home.lat_deg,
            home.lon_deg,
            home.height_m
        );
        tracing::info!("then `mode takeoff` and `arm throttle`, and once it is up: {node}");
        serve_ardupilot(&socket, harness)
    };
    let Verdict { outcome, crash, touchdown, excursion, simulated_s, .. } = verdict.map_err(unusable)?;
    let report = json!({
        "outcome": outcome, "crash": crash, "touchdown": touchdown, "excursion": excursion, "simulated_s": simulated_s,
    });
    output.answer(&report, || listing(&report), outcome == Outcome::Landed)
}

fn draw(args: &Args) -> Result<Setup> {
    let file = ScenarioFile::read(args.scenario.as_deref())?;
    let mut scenario =
        Scenario { autopilot: args.autopilot.unwrap_or(file.scenario.autopilot), ..file.scenario.clone() };
    if let Some(key) = file.keys().find(|key| !["autopilot", "site", "weather"].contains(key)) {
        return Err(file.error(Invalid::new(key, "`sitl` takes only autopilot, site and weather; leave it out")));
    }
    let runway = args.runway.as_deref().map(files::runway::read).transpose()?;
    if runway.is_some() && scenario.site.has_runway() {
        return Err(
            file.error(Invalid::new("site", "it describes a runway, and so does --runway; give one or the other"))
        );
    }
    // Neither SITL has a geoid: each reports one height, as both kinds.
    scenario.site.geoid_separation_m = Some(runway.as_ref().and_then(|it| it.geoid_separation_m).unwrap_or(0.0));
    let setup = Setup::draw(&scenario, args.seed, runway.as_ref());
    let invalid = setup.surveyed.validate().err();
    invalid.map_or(Ok(setup), |invalid| Err(file.error(Invalid { key: format!("site.{}", invalid.key), ..invalid })))
}

/// Gives the path of the autopilot's params and the node's command, as a shell reads them. Params that are already
/// there may have been tuned, so they stay.
fn write_files(args: &Args, setup: &Setup, (name, text): (&str, &str), link: &str) -> Result<[String; 2]> {
    let folder = std::path::absolute(&args.out)
        .and_then(|folder| std::fs::create_dir_all(&folder).map(|()| folder))
        .map_err(|cause| files::unwritable(&args.out, &cause))?;
    let [params, node, drawn] = [name, "aerosonde.yaml", "sitl-runway.yaml"].map(|name| folder.join(name));
    let mut aerosonde = files::params::built_in(Airframe::Aerosonde)?;
    // Its gains have met no firmware's rate loops.
    aerosonde.flare.predictive = false;
    for (path, text) in [(&params, text), (&node, &files::params::render(&aerosonde))] {
        if !path.exists() {
            files::write_whole(path, text.as_bytes())?;
        }
    }
    args.runway.iter().chain(&args.scenario).try_for_each(|input| files::keep_apart(input, &drawn))?;
    files::runway::RunwayFile { runway: setup.surveyed.clone(), unconfirmed: None }.save(&drawn)?;
    let (node, runway) = (quoted(&node), quoted(&drawn));
    Ok([quoted(&params), format!("glidepath fly --connect {link} --params {node} --runway {runway} --land")])
}

fn quoted(path: &Path) -> String {
    format!("'{}'", path.to_string_lossy().replace('\'', r"'\''"))
}

fn serve_ardupilot(socket: &UdpSocket, mut harness: ArdupilotJson) -> std::io::Result<Verdict> {
    let (mut datagram, mut warned) = ([0; 256], false);
    loop {
        let (length, sender) = socket.recv_from(&mut datagram)?;
        match harness.answer(&datagram[..length]) {
            // If it is lost, SITL asks again.
            Some(reply) => drop(socket.send_to(&reply, sender)),
            None if !std::mem::replace(&mut warned, true) => {
                tracing::warn!("{sender} is not speaking ArduPilot's JSON interface; start SITL with --model JSON");
            }
            None => {}
        }
        if let Some(verdict) = harness.verdict() {
            return Ok(verdict);
        }
    }
}

/// Each PX4 that connects gets a new aircraft.
fn serve_px4(listener: &TcpListener, setup: &Setup, speed: f64) -> std::io::Result<Verdict> {
    loop {
        match fly_px4(listener.accept()?.0, Px4Hil::new(setup.clone()), speed) {
            Ok(verdict) => return Ok(verdict),
            Err(cause) => tracing::warn!("PX4 has gone ({cause}); waiting for another"),
        }
    }
}

/// PX4 needs time to pass before it can answer. So the world runs freely until it does, and in lockstep after that.
fn fly_px4(mut stream: TcpStream, mut harness: Px4Hil, speed: f64) -> std::io::Result<Verdict> {
    stream.set_nodelay(true)?;
    let (mut bytes, mut locked) = ([0; 2048], false);
    let mut due = Instant::now();
    loop {
        stream.write_all(&harness.step())?;
        if let Some(verdict) = harness.verdict() {
            return Ok(verdict);
        }
        let (sent, mut answered) = (Instant::now(), false);
        let wait = if locked { PATIENCE } else { Duration::from_secs_f64(World::STEP_S) };
        while let Some(left) = wait.checked_sub(sent.elapsed()).filter(|left| !answered && !left.is_zero()) {
            stream.set_read_timeout(Some(left))?;
            match stream.read(&mut bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(length) => answered = harness.receive(&bytes[..length]),
                Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Err(cause) => return Err(cause),
            }
        }
        locked |= answered;
        // Time that was lost is not made up.
        due = sent.max(due + Duration::from_secs_f64(World::STEP_S / speed));
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}
