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
