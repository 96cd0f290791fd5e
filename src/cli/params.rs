//! `params`

use std::path::PathBuf;

use glidepath_core::params::{Params, Value};

use super::{Answer, Output};
use crate::error::Result;
use crate::files;

#[derive(clap::Args)]
pub struct Args {
    /// A params file
    file: PathBuf,
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    let params = files::params::read(&args.file)?;
    output.print(&in_force(&params), || files::params::render(&params))
}

pub fn in_force(params: &Params) -> serde_json::Value {
    let json = |value| match value {
        Value::Number(number) => serde_json::Value::from(number),
        Value::Whole(number) => number.into(),
        Value::Flag(flag) => flag.into(),
        Value::Text(text) => text.into(),
    };
    Params::KEYS.iter().filter_map(|key| Some((key.name, json(params.get(key.name)?)))).collect()
}
