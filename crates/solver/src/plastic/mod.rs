//! The material's state at the eight Gauss points of each brick, and the forces that follow from it.

mod element;
mod state;

pub use element::{Deformation, Response};
pub use state::{GaussPoints, PlasticStrain, Yielded};
