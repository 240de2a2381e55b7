use crate::FlowField;

/// Water crossing the level's bounds, in m³/s.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Discharge {
    /// Entering: the inflows, and any outflow whose level pushes water back in.
    pub inflow: f32,
    /// Leaving.
    pub outflow: f32,
}

impl Discharge {
    /// Counts what leaves through one outflow, which may be negative.
    pub(crate) fn count(&mut self, leaving: f32) {
        self.outflow += leaving.max(0.0);
        self.inflow -= leaving.min(0.0);
    }
}

/// What a solver found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The flow.
    pub field: FlowField,
    /// How much enters and leaves.
    pub discharge: Discharge,
    /// False if the flow was still changing when the solver stopped, or has no way out.
    pub settled: bool,
    /// For steered flow, the water left unbalanced, as a share of the sources.
    pub residual: Option<f32>,
}

impl Solution {
    pub(crate) fn moved_to(self, origin: glam::Vec2) -> Self {
        Self { field: self.field.moved_to(origin), ..self }
    }
}

impl From<FlowField> for Solution {
    /// A field that was given, not solved.
    fn from(field: FlowField) -> Self {
        Self { discharge: field.edge_discharge(), field, settled: true, residual: None }
    }
}

/// How far a solver has come.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// An estimate from 0 to 1 that never falls.
    pub fraction: f32,
    /// Columns and rows of the grid being worked on.
    pub texels: (usize, usize),
    /// The latest balance.
    pub discharge: Discharge,
}
