//! The `falsify` command.

fn main() {}
