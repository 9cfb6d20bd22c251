//! The filters and contours of the standard HR-pQCT evaluation. Apart from `voxel`, which the solver builds without
//! the standard library that the FFT needs.
//!
//! The work on a row or a plane is never inlined, since WebAssembly engines optimise only between calls.

mod chamfer;
mod endosteal;
mod gauss;
mod laplace_hamming;
mod mask;
mod periosteal;

pub use endosteal::{Rules, Site};
pub use gauss::Gauss;
pub use laplace_hamming::LaplaceHamming;
pub use mask::Mask;
pub use periosteal::{Section, closed_sections, foam_outline, sections};
