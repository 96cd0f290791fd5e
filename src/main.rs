//! The `glidepath` program.

mod autopilot;
mod cli;
mod driver;
mod error;
mod files;
mod finding;
mod ground;
mod logging;
mod node;
mod port;
mod preflight;
mod simulation;

fn main() -> std::process::ExitCode {
    cli::run()
}
