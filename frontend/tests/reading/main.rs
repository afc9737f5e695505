//! Reading Erlang: source, headers and `.beam` files in, syntax trees and problems out.

mod against_otp;
mod beam;
mod encodings;
mod headers;
mod limits;
mod newer_syntax;
mod problems;
mod spans;
mod support;
