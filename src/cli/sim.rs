//! `sim`

use std::fmt::Write;
use std::path::PathBuf;

use glidepath_core::Invalid;
use glidepath_core::runway::Runway;
use glidepath_sim::{Airframe, Autopilot, Outcome, Scenario, Setup, TelemetryRadio, Verdict, World};
use serde::Serialize;

use super::sim_world;
use super::{Answer, Output};
use crate::error::{Error, Result};
use crate::files::{self, baseline::Guidance, scenario::ScenarioFile};
use crate::port::{Address, Port};
use crate::simulation::campaign::{self, Summary};
use crate::simulation::lockstep::{Flown, Lockstep};
use crate::simulation::{faults, live, serve, side_view};

#[derive(clap::Args)]
#[command(mut_arg("page", |page| page.requires("live")))]
pub struct Args {
    /// A scenario file. What it leaves out is drawn as in the standard campaign
    scenario: Option<PathBuf>,
    /// The same seed flies the same run
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// ardupilot or px4
    #[arg(long, value_parser = super::word::<Autopilot>)]
    autopilot: Option<Autopilot>,
    /// aerosonde or foam_trainer, or JSBSim's c172p or j3cub
    #[arg(long, value_parser = super::word::<Airframe>)]
    airframe: Option<Airframe>,
    #[command(flatten)]
    world: sim_world::Args,
    /// The node's params [default: the airframe's, built in]
    #[arg(long)]
    params: Option<PathBuf>,
    /// The landing law: ours, or a reimplementation of an autopilot's own to compare it with
    #[arg(long, value_enum, default_value_t, ignore_case = true, conflicts_with = "serve")]
    guidance: Guidance,
    /// The settings of that autopilot's law, as in bench/tuned [default: those tuned for the aerosonde]
    #[arg(long)]
    tuning: Option<PathBuf>,
    /// Land on this runway, in place of a drawn one
    #[arg(long)]
    runway: Option<PathBuf>,
    /// Fly a campaign of this many landings
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    runs: Option<u32>,
    /// Give each run one fault, going through every kind, onset height and autopilot
    #[arg(long, conflicts_with = "autopilot")]
    faults: bool,
    /// Be only the world, as an autopilot on this link, such as udpout:127.0.0.1:14550
    #[arg(long, group = "paced", conflicts_with = "runs")]
    serve: Option<Address>,
    /// How much faster than real time to serve or to fly live, at most: 0.2 to 200
    #[arg(long, requires = "paced")]
    speed: Option<f64>,
    /// Also be the base receiver, for `ground`. The aircraft's RTK then needs the corrections that the node forwards
    #[arg(long, requires = "serve")]
    base: Option<Address>,
    /// Also be the aircraft's raw receiver, for `fly --receiver`
    #[arg(long, requires = "serve")]
    receiver: Option<Address>,
    /// Also be the telemetry radio on the ground, for `ground --radio`: 57.6 kbit/s, half duplex
    #[arg(long, requires = "serve")]
    radio: Option<Address>,
    /// The percentage of frames that the radio loses
    #[arg(long, requires = "radio", value_parser = super::quantity::percent, default_value = "10")]
    radio_loss: f64,
    /// Publish the sensors as ROS 2 topics, and keep the fix and the airspeed off MAVLink
    #[arg(long, requires = "serve")]
    topics: bool,
    #[command(flatten)]
    live: live::Args,
    #[command(flatten)]
    out: super::sim_out::Args,
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    let file = ScenarioFile::read(args.scenario.as_deref())?;
    let mut scenario = file.scenario.clone();
    scenario.autopilot = args.autopilot.unwrap_or(scenario.autopilot);
    scenario.airframe = args.world.airframe(args.airframe, &file)?;
    if args.serve.is_some() {
        scenario.station.present = args.base.is_some();
    }
    let mut params =
        args.params.as_deref().map_or_else(|| files::params::built_in(scenario.airframe), files::params::read)?;
    file.adjust(&mut params)?;
    let basis = args.world.prepare(&file, &mut scenario, &params, args.serve.is_some())?;
    let runway = args.runway.as_deref().map(files::runway::read).transpose()?;
    if let Some((runway, path)) = runway.as_ref().zip(args.runway.as_ref()) {
        if scenario.site.has_runway() {
            return Err(
                file.error(Invalid::new("site", "it describes a runway, and so does --runway; give one or the other"))
            );
        }
        params.check_runway(runway).map_err(|invalid| Error::at(path.display(), invalid))?;
    }
    let draw = |seed| {
        let faulty = args.faults.then(|| faults::scenario(&scenario, seed));
        Setup::draw(faulty.as_ref().unwrap_or(&scenario), seed, runway.as_ref())
    };
    let setup = draw(args.seed);
    setup
        .surveyed
        .validate()
        .map_err(|invalid| file.error(Invalid { key: format!("site.{}", invalid.key), ..invalid }))?;

    if let Some(address) = &args.serve {
        let speed = args.speed.unwrap_or(1.0);
        Invalid::unless_within("--speed", speed, 0.2..=200.0)?;
        Invalid::unless_within("--radio-loss", args.radio_loss, 0.0..=100.0)?;
        Invalid::unless(!args.topics || params.link.signing_key_file.is_empty(), "--topics", || {
            "it cannot sign MAVLink; leave signing off".into()
        })?;
        let (mut world, tap) = (World::new(setup), args.topics.then(|| crate::ros::simulator::tap(speed)).transpose()?);
        let signing = super::fly::signing(&params)?.inspect(|signing| world.sign(*signing));
        let verdict = super::block_on(async {
            let (base, rover) =
                (Port::open_if(args.base.as_ref()).await?, Port::open_if(args.receiver.as_ref()).await?);
            let radio = Port::open_if(args.radio.as_ref()).await?;
            let radio = radio.map(|port| (port, TelemetryRadio::new(world.setup(), args.radio_loss / 100.0, signing)));
            let ports = serve::Ports { autopilot: Port::open(address).await?, base, rover, radio };
            Ok(serve::serve(world, ports, tap, speed).await)
        })?;
        // With or without --json, as scripts wait for it.
        return basis.answer(Output { json: true }, &verdict, String::new, verdict.outcome == Outcome::Landed);
    }
    let baseline = files::baseline::read(args.guidance, args.tuning.as_deref())?;
    let start = |setup| Lockstep::new(setup, &params).with_baseline(baseline);
    let Some(runs) = args.runs else {
        let (heading, runway) = (describe_setup(&setup), setup.surveyed.clone());
        let flown = args.out.fly(start(setup), &basis, |flight| match args.live.live {
            true => super::block_on(live::show(flight, &args.live, args.speed.unwrap_or(1.0))),
            false => Ok(()),
        })?;
        let landed = flown.verdict.outcome == Outcome::Landed;
        return basis.answer(output, &flown, || heading + &describe_flight(&flown, &runway), landed);
    };
    let seeds: Vec<u64> =
        args.out.indices(runs)?.into_iter().map(|index| campaign::run_seed(args.seed, index)).collect();
    let flights = campaign::fly_all(seeds.len() as u32, |place| start(draw(seeds[place as usize])).finish());
    let report = CampaignReport::of(&flights, args.faults);
    args.out.keep((&setup, args.guidance, &basis), (runs, flights), |seed| start(draw(seed)))?;
    basis.answer(
        output,
        &report,
        || describe_campaign(&report),
        report.summary.crashed == 0 && report.summary.landed > 0,
    )
}

#[derive(Serialize)]
pub struct CampaignReport {
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    table: Option<faults::Table>,
}

impl CampaignReport {
    pub fn of(runs: &[campaign::Run], faults: bool) -> Self {
        Self { summary: campaign::summarise(runs), table: faults.then(|| faults::tabulate(runs)) }
    }
}

fn describe_setup(setup: &Setup) -> String {
    let Scenario { autopilot, faults, .. } = &setup.scenario;
    let (runway, wind) = (&setup.surveyed, setup.surface_wind());
    let (headwind_mps, crosswind_mps) = (wind.headwind_mps(runway.course_deg), wind.crosswind_mps(runway.course_deg));
    format!(
        "{} on the {} stand-in, seed {}: headwind {headwind_mps:.1} m/s, crosswind {:.1} m/s from the {}\n{}\n",
        setup.scenario.airframe_name(),
        if *autopilot == Autopilot::Px4 { "PX4" } else { "ArduPlane" },
        setup.seed,
        crosswind_mps.abs(),
        if crosswind_mps < 0.0 { "left" } else { "right" },
        faults.iter().map(|fault| format!("fault: {fault}\n")).collect::<String>(),
    )
}

fn describe_flight(flown: &Flown, runway: &Runway) -> String {
    let Verdict { outcome, crash, touchdown, excursion, simulated_s, .. } = &flown.verdict;
    let mut text: String =
        flown.log.iter().map(|report| format!("{:>6.1} s  {}\n", report.time_s, report.text)).collect();
    let _ = match (outcome, crash) {
        (_, Some(crash)) => writeln!(text, "\nCRASHED after {simulated_s:.0} s: {crash}"),
        (Outcome::Landed, _) => writeln!(
            text,
            "\nLANDED at attempt {}{}",
            flown.attempts,
            if *excursion { ", but left the runway" } else { "" }
        ),
        _ => writeln!(text, "\nRELEASED, still flying: {}", flown.reason.as_deref().unwrap_or("it never took control")),
    };
    if let Some(it) = touchdown {
        let side = |value: f64, negative, positive| {
            format!("{:.2} m {}", value.abs(), if value < 0.0 { negative } else { positive })
        };
        let _ = write!(
            text,
            "  where     {} the target, {} of the centreline\n  sink      {:.2} m/s, at an airspeed of {:.1} m/s\n  attitude  pitch {:.1}°, bank {:.1}°, crab {:.1}°\n\n{}",
            side(it.along_m, "before", "past"),
            side(it.across_m, "left", "right"),
            it.sink_mps,
            it.airspeed_mps,
            it.pitch_deg,
            it.bank_deg,
            it.crab_deg,
            side_view::draw(&flown.profile_m, runway.aim_distance_m, runway.length_m),
        );
    }
    text
}

pub fn describe_campaign(CampaignReport { summary: it, table }: &CampaignReport) -> String {
    let mut text = format!(
        "runs {}: landed {} ({} at the first attempt), released {}, crashed {}, excursions {}\n",
        it.runs, it.landed, it.first_attempt, it.released, it.crashed, it.excursions
    );
    for (name, figure, unit) in [
        ("along, 95%", it.along_p95_m, "m"),
        ("along, bias", it.along_bias_m, "m"),
        ("along, scatter", it.along_scatter_m, "m"),
        ("across, 95%", it.across_p95_m, "m"),
        ("sink, 99%", it.sink_p99_mps, "m/s"),
        ("bank, 95%", it.bank_p95_deg, "deg"),
        ("crab, 95%", it.crab_p95_deg, "deg"),
        ("airspeed error, 95%", it.airspeed_error_p95_mps, "m/s"),
    ] {
        let _ = figure.map(|figure| writeln!(text, "  {name:<20} {figure:>6.2} {unit}"));
    }
    let Some(table) = table else {
        return text
            + &it.notable.iter().take(10).map(|run| format!("seed {}: {}\n", run.seed, run.what)).collect::<String>();
    };
    text += "\nfault                runs landed released crashed  landed of cleared  onset of crashes (m)\n";
    for row in &table.faults {
        let onsets: Vec<String> =
            row.crash_onsets_m.iter().map(|onset| onset.map_or("circuit".into(), |m| m.to_string())).collect();
        let _ = writeln!(
            text,
            "{:<20} {:>4} {:>6} {:>8} {:>7}  {:>9} of {:<4}  {}",
            row.kind,
            row.runs,
            row.landed,
            row.released,
            row.crashed,
            row.cleared_and_landed,
            row.cleared,
            onsets.join(", ")
        );
    }
    text
}
