//! The simple types that steer the generator. `templates.txt` gives their notation.

use std::str::Chars;

use fastrand::Rng;

#[derive(Clone, Debug, PartialEq)]
pub struct Type(pub char, pub Vec<Type>);

pub const ANY: Type = Type('*', Vec::new());

/// What a template's type variables stand for.
#[derive(Clone, Default)]
pub struct Choices([Option<Type>; 4]);

impl Type {
    pub fn parse(text: &str) -> Type {
        let [one] = Type::parse_all(text).try_into().expect("one type");
        one
    }

    pub fn parse_all(text: &str) -> Vec<Type> {
        let mut chars = text.chars();
        std::iter::from_fn(|| Type::read(&mut chars)).collect()
    }

    fn read(chars: &mut Chars) -> Option<Type> {
        let head = chars.next()?;
        Some(Type(head, (0..arity(head)).map(|_| Type::read(chars).expect("a type")).collect()))
    }

    pub fn random(rng: &mut Rng, depth: u32) -> Type {
        let heads = if depth == 0 { "iiiifnbaays*" } else { "iiiifnbaayzsrrqpt**[[[[{{?mm%%>" };
        let head = char::from(heads.as_bytes()[rng.usize(..heads.len())]);
        Type(head, (0..arity(head)).map(|_| Type::random(rng, depth - 1)).collect())
    }

    pub fn variable(&self) -> Option<usize> {
        "ABCD".find(self.0)
    }
}

impl Choices {
    /// Whether something of the template's type `given` can stand where `wanted` is.
    pub fn fit(&mut self, given: &Type, wanted: &Type) -> bool {
        if let Some(index) = given.variable() {
            return self.0[index].get_or_insert_with(|| wanted.clone()) == wanted;
        }
        match (given.0, wanted.0) {
            (_, '*') | ('i' | 'f', 'n') | ('b', 'a') | ('y', 'z') => true,
            ('s', '[') => matches!(wanted.1[0].0, 'i' | 'n' | '*'),
            (head, other) => {
                head == other && given.1.iter().zip(&wanted.1).all(|(a, b)| self.fit(a, b))
            }
        }
    }

    /// Replaces the variables, choosing at random for those that are still open.
    pub fn close(&mut self, open: &Type, rng: &mut Rng) -> Type {
        match open.variable() {
            Some(index) => self.0[index].get_or_insert_with(|| Type::random(rng, 1)).clone(),
            None => Type(open.0, open.1.iter().map(|part| self.close(part, rng)).collect()),
        }
    }

    /// Replaces the variables that have been chosen.
    pub fn apply(&self, open: &Type) -> Type {
        let chosen = open.variable().and_then(|index| self.0[index].clone());
        chosen.unwrap_or_else(|| Type(open.0, open.1.iter().map(|part| self.apply(part)).collect()))
    }
}

fn arity(head: char) -> usize {
    match head {
        '[' | '?' | 'm' => 1,
        '{' | '%' | '>' => 2,
        _ => 0,
    }
}
