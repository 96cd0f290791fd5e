//! Our physics behind the simulator interfaces of the real firmwares. The aircraft starts on the runway, the
//! firmware takes off, and the next contact is scored.

mod ardupilot;
mod px4;

use glidepath_core::geodesy::{Geodetic, turned};
use nalgebra::{UnitQuaternion, Vector3};

pub use self::ardupilot::ArdupilotJson;
pub use self::px4::Px4Hil;
use crate::judge::{Evidence, Judge};
use crate::physics::{Actuators, State};
use crate::{Setup, Trigger, Verdict, World};

/// Above this it has taken off.
const AIRBORNE_M: f64 = 3.0;
const LINED_UP_M: [f64; 2] = [5.0, 0.0];

struct Flight {
    world: World,
    judge: Option<Judge>,
}

impl Flight {
    fn new(mut setup: Setup) -> Self {
        setup.scenario.start.trigger = Trigger::Parked;
        setup.scenario.start.stand_m.get_or_insert(LINED_UP_M);
        Self { world: World::new(setup), judge: None }
    }

    /// The nose wheel is linked to the rudder.
    fn step(&mut self, surfaces: Vector3<f64>, throttle: f64) {
        let before = self.world.drive(Actuators { surfaces, throttle, steering: surfaces.z });
        if self.judge.is_none() && self.world.truth().height_m > AIRBORNE_M {
            self.judge = Some(Judge::default());
        }
        let evidence = self.evidence();
        if let Some(judge) = &mut self.judge {
            judge.watch(&before, self.world.state(), evidence, &self.world.setup().site, World::STEP_S);
        }
    }

    /// ArduPilot's interface does not say whether it is armed, so the node always gets its time to disarm it.
    fn evidence(&self) -> Evidence {
        Evidence { armed: true, guided: true, ..self.world.evidence() }
    }

    fn verdict(&self) -> Option<Verdict> {
        let judge = self.judge.as_ref().filter(|judge| judge.is_over(self.evidence()))?;
        Some(judge.verdict(self.state(), self.evidence(), self.world.truth().height_m))
    }

    fn state(&self) -> &State {
        self.world.state()
    }

    fn course_rad(&self) -> f64 {
        self.world.setup().site.runway.course_deg.to_radians()
    }

    fn north_east_down(&self, vector: Vector3<f64>) -> Vector3<f64> {
        turned(vector, -self.course_rad())
    }

    /// From the body's axes to north, east and down.
    fn attitude(&self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_scaled_axis(Vector3::z() * self.course_rad()) * self.state().attitude
    }

    fn place(&self) -> Geodetic {
        self.world.setup().site.frame.to_geodetic(self.state().position_m)
    }
}
