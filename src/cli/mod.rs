//! The command line: one module a command, each with `Args` and `run`.

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use serde::Serialize;

use crate::error::{Error, Result};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    /// Print one JSON document in place of the table
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

/// How a command that could run came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Done,
    /// It ran and the answer is no: it did not land, or a check failed.
    No,
}

/// Standard output, in the form that the user asked for.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `document` as JSON, or `table` for people.
    pub fn print(self, document: &impl Serialize, table: impl FnOnce() -> String) -> Result<()> {
        let text = if self.json {
            serde_json::to_string_pretty(document).map_err(|cause| Error::at("standard output", cause))?
        } else {
            table()
        };
        match writeln!(std::io::stdout().lock(), "{}", text.trim_end()) {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Err(Error::at("standard output", cause)),
            _ => Ok(()),
        }
    }
}

pub fn run() -> ExitCode {
    let cli = Cli::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).with_target(false).without_time().init();
    let output = Output { json: cli.json };
    let answer: Result<Answer> = match cli.command {};
    match answer {
        Ok(Answer::Done) => ExitCode::SUCCESS,
        Ok(Answer::No) => ExitCode::from(1),
        Err(error) => {
            // With standard error closed too, the exit code is all that can be said.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(2)
        }
    }
}
