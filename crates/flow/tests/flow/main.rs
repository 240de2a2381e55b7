//! The solvers against exact solutions and conservation laws. Run with `--nocapture` to see the figures.

mod exact;
mod falls;
mod field;
mod foam;
mod hydraulic;
mod long_rivers;
mod steered;
mod wakes;
mod white_water;
