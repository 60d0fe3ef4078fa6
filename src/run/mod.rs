//! What all methods share during one run.

mod bounds;
mod risk;
mod state;

pub(crate) use bounds::SpectralBounds;
pub(crate) use risk::RiskBudget;
pub(crate) use state::{Goal, Monitor, Run, Workspace};
