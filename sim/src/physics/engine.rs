//! Which physics a flight or a campaign runs on.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::bridge::Bridge;
use super::{Body, Physics, gazebo, jsbsim};
use crate::Setup;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Viewing {
    Headless,
    /// In Gazebo's window, which holds it to real time.
    Window,
    /// In the window, at the pace of whoever steps the world.
    PacedWindow,
}

#[derive(Clone, Debug, Default, PartialEq)]
enum Program {
    #[default]
    Builtin,
    Jsbsim {
        python: PathBuf,
    },
    Gazebo {
        prefix: PathBuf,
        viewing: Viewing,
    },
}

/// Each flight gets a process of its own. Clones share the first failure, which ends every flight.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Engine {
    program: Program,
    failure: Arc<OnceLock<String>>,
}

impl Engine {
    /// The error says how to install it.
    pub fn jsbsim() -> Result<Self, String> {
        Ok(Self { program: Program::Jsbsim { python: jsbsim::find()? }, ..Self::default() })
    }

    /// The error says how to install it.
    pub fn gazebo(viewing: Viewing) -> Result<Self, String> {
        Ok(Self { program: Program::Gazebo { prefix: gazebo::find()?, viewing }, ..Self::default() })
    }

    pub fn is_builtin(&self) -> bool {
        self.program == Program::Builtin
    }

    /// Why the other program stopped, if it did. No verdict means anything after that.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    pub(super) fn fail(&self, why: &str) {
        self.failure.get_or_init(|| why.into());
    }

    pub(crate) fn start(&self, setup: &Setup) -> Box<dyn Physics> {
        let process = match &self.program {
            Program::Builtin => return Box::new(Body::new(setup.model)),
            _ if self.failure().is_some() => None,
            Program::Jsbsim { python } => Some(jsbsim::start(python, setup)),
            Program::Gazebo { prefix, viewing } => Some(gazebo::start(prefix, *viewing, setup)),
        };
        let process = process
            .and_then(|started| started.inspect_err(|cause| self.fail(&format!("it did not start: {cause}"))).ok());
        Box::new(Bridge::new(process, self.clone(), setup.model.stall_alpha_rad()))
    }
}
