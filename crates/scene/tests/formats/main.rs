//! Files as exporters write them.

mod support;
