//! The error type of every command.

/// Why a command failed. Its text names the file, the place and the cure.
pub type Failure = Box<dyn std::error::Error>;
