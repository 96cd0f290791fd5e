//! Ranges from a beacon driver, which arrive on the autopilot's link.

use glidepath_wire::beacons::Ranges;
use glidepath_wire::dialect::TUNNEL_DATA;

use super::Node;
use crate::autopilot::ClockMap;

const COMPLAINT_INTERVAL_S: f64 = 30.0;
const MOST_DRIVERS: usize = 4;

#[derive(Default)]
pub struct Drivers {
    /// Each one's component and clock.
    clocks: Vec<(u8, ClockMap)>,
    complained_s: Option<f64>,
}

impl Node {
    pub(super) fn hear_beacons(&mut self, (system, component): (u8, u8), frame: &TUNNEL_DATA) {
        // On a shared radio, another aircraft's ranges are heard too.
        let ours = self.link.vehicle.as_ref().is_some_and(|it| [system, frame.target_system] == [it.system_id; 2]);
        let Some(read) = Ranges::read(frame).filter(|_| ours && self.now_s >= self.backlog_until_s) else { return };
        let (drivers, now_s) = (&mut self.beacon_drivers, self.link.paced_s());
        match read {
            Ok(Ranges { sent_s, ranges }) => {
                if drivers.clocks.len() < MOST_DRIVERS && drivers.clocks.iter().all(|it| it.0 != component) {
                    drivers.clocks.push((component, ClockMap::default()));
                }
                let Some((_, clock)) = drivers.clocks.iter_mut().find(|it| it.0 == component) else { return };
                let time_s = clock.map(sent_s, self.link.clock.boot_s);
                ranges.into_iter().for_each(|(age_s, range)| self.lander.handle_beacon(time_s - age_s, range));
            }
            Err(problem) if drivers.complained_s.is_none_or(|then_s| now_s - then_s > COMPLAINT_INTERVAL_S) => {
                drivers.complained_s = Some(now_s);
                self.warn(format!("a message of beacon ranges is ignored: {problem}"));
            }
            Err(_) => {}
        }
    }
}
