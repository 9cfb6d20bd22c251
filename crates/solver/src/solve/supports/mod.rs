//! Supports and loads, and the motions that they leave free.

mod elimination;
mod first_guess;
pub mod hinges;
mod loads;
pub mod pins;
mod regions;
pub mod rigid;
mod surfaces;

pub use first_guess::first_guess;
pub use hinges::Hinges;
pub use loads::Loads;
pub use surfaces::MOST_SURFACES;
