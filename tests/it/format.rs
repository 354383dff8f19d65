//! Reading and writing files.

pub mod fuzz;
pub mod import;
pub mod maps;
pub mod ron;
