//! The `glidepath` program.

mod cli;

mod error;

mod files;

fn main() -> std::process::ExitCode {
    cli::run()
}
