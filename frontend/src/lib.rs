//! Erlang in, λC out.
