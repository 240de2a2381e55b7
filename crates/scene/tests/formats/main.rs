//! Files as exporters write them.

mod pictures;
mod support;
mod tables;
