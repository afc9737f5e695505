//! Erlang's operators and their names.

use falsify_lambda::{Atom, atom};

macro_rules! operators {
    ($name:ident { $($variant:ident $text:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            /// The operator as written, which is also the name of its function in `erlang`.
            pub fn name(self) -> Atom {
                match self {
                    $(Self::$variant => atom!($text),)*
                }
            }

            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($text => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

operators!(UnaryOp { Plus "+", Minus "-", Bnot "bnot", Not "not", });

operators!(BinaryOp {
    Send "!", OrElse "orelse", AndAlso "andalso",
    Equal "==", NotEqual "/=", ExactEqual "=:=", ExactNotEqual "=/=",
    Less "<", LessEqual "=<", Greater ">", GreaterEqual ">=",
    Append "++", Remove "--",
    Add "+", Subtract "-", Bor "bor", Bxor "bxor", Bsl "bsl", Bsr "bsr", Or "or", Xor "xor",
    Multiply "*", Divide "/", Div "div", Rem "rem", Band "band", And "and",
});

impl UnaryOp {
    /// The result for an integer, if that is an integer that fits.
    pub(crate) fn apply(self, operand: i128) -> Option<i128> {
        match self {
            UnaryOp::Plus => Some(operand),
            UnaryOp::Minus => operand.checked_neg(),
            UnaryOp::Bnot => Some(!operand),
            UnaryOp::Not => None,
        }
    }
}

impl BinaryOp {
    /// The result for two integers, if that is an integer that fits.
    pub(crate) fn apply(self, left: i128, right: i128) -> Option<i128> {
        let shift = |by: i128| match u32::try_from(by) {
            Ok(by) => left.checked_mul(2i128.checked_pow(by)?),
            Err(_) => (by < 0).then(|| left >> by.unsigned_abs().min(127)),
        };
        match self {
            BinaryOp::Add => left.checked_add(right),
            BinaryOp::Subtract => left.checked_sub(right),
            BinaryOp::Multiply => left.checked_mul(right),
            BinaryOp::Div => left.checked_div(right),
            BinaryOp::Rem => left.checked_rem(right),
            BinaryOp::Band => Some(left & right),
            BinaryOp::Bor => Some(left | right),
            BinaryOp::Bxor => Some(left ^ right),
            BinaryOp::Bsl => shift(right),
            BinaryOp::Bsr => shift(right.checked_neg()?),
            _ => None,
        }
    }
}
