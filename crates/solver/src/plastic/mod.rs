//! The material's state at the eight Gauss points of each brick, and the forces that follow from it.

mod deformation;
mod element;
mod points;
mod state;

pub use deformation::Deformation;
pub use element::{Bricks, Means, Response};
pub use state::{GaussPoints, PlasticStrain, Yielded};
