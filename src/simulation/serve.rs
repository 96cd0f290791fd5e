//! The world alone, as an autopilot on a real socket.

use std::time::{Duration, Instant};

use glidepath_sim::{Verdict, World};

use crate::port::Port;

/// While a client flies the aircraft, the world runs no further ahead of its last word than this, except at real
/// time. So a busy computer slows a sped-up landing down, and a dead client is still found out.
const LEAD_S: f64 = 0.035;
/// After the verdict it runs on, so that the client sees the disarm.
const LINGER_S: f64 = 1.0;

pub async fn serve(mut world: World, mut port: Port, speed: f64) -> Verdict {
    let (mut due_s, mut heard_s, mut woken) = (0.0, 0.0, Instant::now());
    let mut ending: Option<(f64, Verdict)> = None;
    loop {
        if let Ok(bytes) = tokio::time::timeout(Duration::from_millis(1), port.recv()).await {
            world.receive(&bytes);
            heard_s = world.time_s();
        }
        let elapsed_s = std::mem::replace(&mut woken, Instant::now()).elapsed().as_secs_f64().min(0.05);
        let limit_s = if world.is_guided() { heard_s + LEAD_S } else { f64::INFINITY };
        due_s = f64::max(due_s + elapsed_s * speed.min(1.0), limit_s.min(due_s + elapsed_s * speed));
        while world.time_s() < due_s {
            world.step();
            let bytes = world.transmit();
            if !bytes.is_empty() {
                port.send(&bytes);
            }
            if ending.is_none() && world.is_over() {
                ending = Some((world.time_s(), world.verdict()));
            }
        }
        if let Some((_, verdict)) = ending.take_if(|(over_s, _)| world.time_s() - *over_s > LINGER_S) {
            return verdict;
        }
    }
}
