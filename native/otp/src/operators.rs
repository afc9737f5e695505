//! The operators that are functions of the module `erlang`.

/// How tightly an operator binds, the loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Send,
    OrElse,
    AndAlso,
    Comparison,
    List,
    Sum,
    Product,
    Prefix,
}

const OPERATORS: [(Precedence, &[&str]); 6] = [
    (Precedence::Send, &["!"]),
    (Precedence::Comparison, &["==", "/=", "=:=", "=/=", "<", "=<", ">", ">="]),
    (Precedence::List, &["++", "--"]),
    (Precedence::Sum, &["+", "-", "bor", "bxor", "bsl", "bsr", "or", "xor"]),
    (Precedence::Product, &["*", "/", "div", "rem", "band", "and"]),
    (Precedence::Prefix, &["not", "bnot"]),
];

/// `None` if no operator has this name. For `+` and `-` it is that of the binary operator.
pub fn precedence(name: &str) -> Option<Precedence> {
    OPERATORS.iter().find(|(_, names)| names.contains(&name)).map(|(precedence, _)| *precedence)
}
