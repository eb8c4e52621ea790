//! The flows that the program computes, against exact solutions and published values.

mod adaptation;
mod creeping;
mod data;
mod heat;
mod motion;
mod precision;
mod stability;
mod steady;
mod street;
mod verdict;
