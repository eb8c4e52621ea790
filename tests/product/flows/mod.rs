//! The flows that the program computes, against exact solutions and published values.

mod adaptation;
mod creeping;
mod heat;
mod motion;
mod precision;
mod stability;
mod street;
