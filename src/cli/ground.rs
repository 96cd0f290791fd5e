//! `ground`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use glidepath_core::Invalid;
use glidepath_core::gnss::Settings;
use glidepath_core::runway::{Datum, Runway};
use glidepath_wire::receiver::Stream;
use nalgebra::Vector3;
use serde_json::json;

use super::{Answer, Output, quantity};
use crate::driver::Signals;
use crate::error::{Error, Result};
use crate::files;
use crate::ground::mesh::{Endpoints, Mesh, Topic};
use crate::ground::message::runway_id;
use crate::ground::source::Source;
use crate::ground::station::Station;
use crate::ground::weather::WeatherDesk;
use crate::port::{Address, Port, or_never};

const REVIEW_S: f64 = 15.0;

#[derive(clap::Args)]
pub struct Args {
    /// The base: a link as for `fly --connect`, ntrip://USER:PASSWORD@HOST:PORT/MOUNT, or a recording
    #[arg(long)]
    receiver: String,
    /// A runway to serve, up to 8 times
    #[arg(long, required = true)]
    runway: Vec<PathBuf>,
    /// The base antenna's surveyed X,Y,Z [default: the runway's base]
    #[arg(long, value_parser = quantity::ecef, allow_hyphen_values = true)]
    base_position: Option<Vector3<f64>>,
    /// Take the base's word for where it stands. Only an error of many metres is then caught
    #[arg(long, conflicts_with = "base_position")]
    trust_broadcast: bool,
    /// Ephemerides, for a base that sends none
    #[arg(long)]
    nav: Vec<PathBuf>,
    /// Take the accuracy preset and the false-alarm rate from this params file
    #[arg(long)]
    params: Option<PathBuf>,
    /// How much faster than real time to play a recording
    #[arg(long, default_value_t = 1.0)]
    speed: f64,
    /// A weather sensor that sends NMEA MWD, MWV or MTA
    #[arg(long)]
    anemometer: Option<Address>,
    /// Its height above the ground
    #[arg(long, value_parser = quantity::metres, default_value = "6.1")]
    anemometer_height: f64,
    /// A file whose last METAR to publish. It is read again every 15 s
    #[arg(long)]
    metar: Option<PathBuf>,
    /// An FB winds-aloft bulletin, read likewise
    #[arg(long)]
    winds_aloft: Option<PathBuf>,
    /// The bulletin's station
    #[arg(long, requires = "winds_aloft")]
    station: Option<String>,
    /// The ground link's key, from `glidepath key`
    #[arg(long, help_heading = "Ground link")]
    key: PathBuf,
    #[command(flatten)]
    endpoints: Endpoints,
}

impl Args {
    fn station(&self) -> Result<Station> {
        Invalid::unless_within("--speed", self.speed, 0.1..=10_000.0)?;
        Invalid::unless_within("--anemometer-height", self.anemometer_height, 1.0..=100.0)?;
        let runways: Vec<Runway> = self.runway.iter().map(|path| files::runway::read(path)).collect::<Result<_>>()?;
        let names: std::collections::BTreeSet<u64> = runways.iter().map(|runway| runway_id(&runway.name)).collect();
        Invalid::unless(names.len() == runways.len() && runways.len() <= 8, "--runway", || {
            "give up to 8, each with a name of its own".into()
        })?;
        let bases = runways.iter().filter_map(|runway| Some(runway.on_ellipsoid(runway.base?)?.to_ecef_m()));
        let places: Vec<Vector3<f64>> = self.base_position.into_iter().chain(bases).collect();
        let apart_m = places.iter().map(|place| (place - places[0]).norm()).fold(0.0, f64::max);
        if places.is_empty() && !self.trust_broadcast {
            let cure = "add `base` to the runway (with geoid_separation_m, if its datum is msl), or give --base-position or --trust-broadcast";
            return Err(Error::at(
                self.runway[0].display(),
                format!("the base antenna has no surveyed position; {cure}"),
            ));
        }
        Invalid::unless(apart_m < 0.1, "base", || {
            format!("the runways and --base-position put it in places {apart_m:.1} m apart; make them agree")
        })?;
        let settings = self
            .params
            .as_deref()
            .map(files::params::read)
            .transpose()?
            .map_or_else(Settings::default, |params| params.gnss_settings());
        let geoid_m = runways[0].geoid_separation_m.filter(|_| runways[0].datum == Datum::Ellipsoid);
        let mut weather =
            WeatherDesk::new(runways[0].threshold.height_m - geoid_m.unwrap_or(0.0), self.anemometer_height);
        self.read_weather(&mut weather)?;
        Ok(Station::new(files::key::seal(&self.key)?, runways, places.first().copied(), settings, weather))
    }

    fn read_weather(&self, desk: &mut WeatherDesk) -> Result<()> {
        desk.metar = self.metar.as_deref().map(files::weather::latest_metar).transpose()?;
        desk.forecast = self
            .winds_aloft
            .as_deref()
            .map(|path| files::weather::forecast(path, self.station.as_deref()))
            .transpose()?;
        Ok(())
    }

    /// What an operator must be told that no epoch will say.
    fn review(&self, station: &mut Station, now_s: f64, epochs_before: u64) {
        if let Err(error) = self.read_weather(&mut station.weather) {
            tracing::warn!("{error}");
        }
        let silent = (station.epochs == epochs_before)
            .then_some("no raw ranges from the receiver; it must send RTCM MSM or UBX RXM-RAWX");
        let unplaced =
            station.monitor.is_none().then_some("the base has not said where it stands; it must send RTCM 1005");
        let blind = station
            .report
            .as_ref()
            .is_some_and(|it| it.cleared.is_empty())
            .then_some("no ephemerides; enable UBX RXM-SFRBX or RTCM 1019, or give --nav");
        let windless = (self.metar.is_some() && station.weather.weather(now_s).winds.is_empty())
            .then_some("the METAR has no wind, or is over two hours old");
        silent.or(unplaced).or(blind).or(windless).inspect(|problem| tracing::warn!("{problem}"));
    }
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    let mut station = args.station()?;
    let read = super::block_on(async {
        let mut source = Source::open(&args.receiver, &args.nav, args.speed).await?;
        station.recorded = source.is_recording();
        let (mut sensor, mut sentences) =
            (Port::open_if(args.anemometer.as_ref()).await?, Stream::new(Default::default(), Default::default()));
        let (mut mesh, mut stop) = (Mesh::open(&args.endpoints, Topic::Down).await?, Signals::new()?);
        let (started, mut ticks, mut reviewed) =
            (Instant::now(), tokio::time::interval(Duration::from_millis(50)), (0.0, 0));
        let now_s = || started.elapsed().as_secs_f64();
        tracing::info!("glidepath is not certified. The station is running");
        loop {
            tokio::select! {
                item = source.next() => match item? {
                    Some(item) => station.handle_item(now_s(), item, source.navigation()),
                    None => break,
                },
                bytes = mesh.recv() => station.handle_message(now_s(), &bytes),
                bytes = or_never(sensor.as_mut().map(Port::recv)) => sentences.push(&bytes),
                _ = ticks.tick() => {}
                _ = stop.next() => break,
            }
            std::iter::from_fn(|| sentences.next_item()).for_each(|item| station.handle_weather(now_s(), &item));
            station.tick(now_s());
            station.outbox.drain(..).for_each(|(topic, bytes)| mesh.send(topic, bytes));
            station.log.drain(..).for_each(|line| tracing::info!("{:>7.1} s  {line}", now_s()));
            if now_s() - reviewed.0 >= REVIEW_S {
                args.review(&mut station, now_s(), reviewed.1);
                reviewed = (now_s(), station.epochs);
            }
        }
        Ok(source.counts())
    })?;
    let report = station.report.as_ref();
    let document = json!({
        "epochs": station.epochs,
        "usable": report.is_some_and(|report| report.is_usable()),
        "verdict": report.map(|report| report.to_string()),
        "fix_offset_m": station.monitor.as_ref().and_then(|(monitor, _)| monitor.fix_offset_m),
        "aircraft": Vec::from_iter(station.aircraft.values().map(|it| json!({"name": it.status.aircraft, "phase": it.status.phase}))),
        "ground_link": station.seal.counts,
        "receiver": read,
    });
    output.answer(&document, || super::listing(&document), document["usable"] == true)
}
