//! The `glidepath` program.

#![expect(dead_code, reason = "parts of the ground link and of `check` have no caller yet")]

mod autopilot;
mod cli;
mod driver;
mod error;
mod files;
mod finding;
mod logging;
mod node;
mod port;
mod simulation;

fn main() -> std::process::ExitCode {
    cli::run()
}
