//! The integration tests, in one binary so that they link once.
//! Those in `outside` need other software or the shared data, and are ignored in a plain run.

mod assembler;
mod check;
mod cli;
mod composite;
mod damage;
mod docs;
mod ift;
mod in_place;
mod merge;
mod mtx;
mod outside;
mod push;
mod released;
mod splice;
mod stream;
mod subset;
mod support;
mod systems;
mod text;
