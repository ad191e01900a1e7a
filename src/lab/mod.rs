//! What the engine is compared with, and the tools that make codes for it. The engine imports
//! nothing from here, and only the feature `cli` compiles it.

pub mod bounds;
mod constellations;
pub mod design;
pub mod gsdm;
pub mod limits;
pub mod peg;
pub mod polar;
pub mod threshold;
