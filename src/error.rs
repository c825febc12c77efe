//! The ways a run can fail, each with its exit status.

use serde::{Deserialize, Serialize};

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The case or the command line is wrong.
    Input,
    /// The solve did not converge, turned non-finite, or left the method's reach.
    Numerical,
    /// A signal stopped a timed run after its checkpoint was written.
    Interrupted,
    /// Anything else, such as a full disk.
    System,
}

/// A failure, with a message that names its cause. Every rank of a job gets the same one.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn numerical(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Numerical, message)
    }

    pub(crate) fn system(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::System, message)
    }

    /// Rewords a numerical failure, and leaves any other as it is.
    pub(crate) fn explained(self, message: impl FnOnce(&Self) -> String) -> Self {
        if self.kind == ErrorKind::Numerical { Self::numerical(message(&self)) } else { self }
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The exit status that the command line gives for this failure.
    pub fn exit_status(&self) -> u8 {
        match self.kind {
            ErrorKind::Input => 2,
            ErrorKind::Numerical => 3,
            ErrorKind::Interrupted => 75,
            ErrorKind::System => 1,
        }
    }
}

/// Where a value came from, as messages cite it: `drop.toml:12: interface.0.viscosity`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin(pub String);

impl Origin {
    /// A bad-input error about this value.
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(format!("{}: {message}", self.0))
    }
}
