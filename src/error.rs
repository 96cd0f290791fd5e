//! The one error that reaches users: bad input, with where it is and how to cure it.

use std::fmt::Display;

/// Bad input, or a file or socket that cannot be used. The program exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// `place` is a file, `file:line`, a key or a flag. `problem` says what is wrong, then the cure.
    pub fn at(place: impl Display, problem: impl Display) -> Self {
        Self(format!("{place}: {problem}"))
    }
}

impl From<glidepath_core::Invalid> for Error {
    fn from(invalid: glidepath_core::Invalid) -> Self {
        Self::at(invalid.key, invalid.problem)
    }
}
