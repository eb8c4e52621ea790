//! A recursive-descent parser that emits postfix instructions and folds constants.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = { "+" | "-" } atom [ "^" signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
//! ```

use std::collections::BTreeMap;

use super::functions::{self, Binary, Unary};
use super::{Formula, Instruction, MAX_STACK_DEPTH, Variable};
use crate::text::{excerpt, is_dash, suggestion};

/// This and the limits below are guards that bound the time, memory and recursion which a case file
/// can ask for. They are far above what anyone writes by hand.
const MAX_CHARACTERS: usize = 4096;
const MAX_LEVELS: usize = 64;
/// Definitions are expanded in full, so a chain of them could double in length at every link.
const MAX_INSTRUCTIONS: usize = 16_384;
const MAX_DEFINITIONS: usize = 256;

const BUILT_IN: [(&str, Instruction); 6] = [
    ("x", Instruction::Load(Variable::X)),
    ("y", Instruction::Load(Variable::Y)),
    ("t", Instruction::Load(Variable::Time)),
    ("nu", Instruction::Load(Variable::Nu)),
    ("pi", Instruction::Number(std::f64::consts::PI)),
    ("π", Instruction::Number(std::f64::consts::PI)),
];

/// What is wrong with a formula, and where.
#[derive(Debug)]
pub struct SyntaxError {
    /// In bytes from the formula's start.
    pub offset: usize,
    pub message: String,
}

impl SyntaxError {
    pub fn describe(&self, source: &str) -> String {
        let place = source[..self.offset].chars().count() + 1;
        format!("formula \"{}\", character {place}: {}", excerpt(source), self.message)
    }
}

type Parsed<T = ()> = Result<T, SyntaxError>;

/// Named formulas that later ones can use.
#[derive(Clone, Debug, Default)]
pub struct Definitions(BTreeMap<String, Formula>);

impl Definitions {
    pub fn define(&mut self, name: &str, formula: Formula) -> Result<(), String> {
        let shown = excerpt(name);
        if !name.starts_with(starts_name) || !name.chars().all(continues_name) {
            return Err(format!("`{shown}` cannot be a name; use letters, digits and _"));
        }
        if BUILT_IN.iter().map(|entry| entry.0).chain(functions::names()).any(|n| n == name) {
            return Err(format!("`{shown}` already has a meaning; choose another name"));
        }
        if self.0.len() >= MAX_DEFINITIONS {
            return Err(format!("over the limit of {MAX_DEFINITIONS} definitions"));
        }
        self.0.insert(name.to_owned(), formula);
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Formula> {
        self.0.get(name)
    }

    pub fn parse(&self, source: &str) -> Parsed<Formula> {
        let mut parser = Parser { source, at: 0, level: 0, program: Vec::new(), names: self };
        if source.chars().nth(MAX_CHARACTERS).is_some() {
            return parser.fail(format!("over the limit of {MAX_CHARACTERS} characters"));
        }
        parser.sum()?;
        if parser.peek().is_some() {
            return parser.unexpected("an operator");
        }
        let stack_depth = stack_depth(&parser.program);
        if stack_depth > MAX_STACK_DEPTH {
            return parser.too_deep();
        }
        Ok(Formula { source: source.into(), program: parser.program.into(), stack_depth })
    }
}

fn stack_depth(program: &[Instruction]) -> usize {
    let depths = program.iter().scan(0, |depth, instruction| {
        match instruction {
            Instruction::Number(_) | Instruction::Load(_) => *depth += 1,
            Instruction::Binary(_) => *depth -= 1,
            Instruction::Unary(_) => {}
        }
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

struct Parser<'a> {
    source: &'a str,
    at: usize,
    level: usize,
    program: Vec<Instruction>,
    names: &'a Definitions,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Parsed {
        self.chain(Self::product, [(&["+"], Binary::Add), (&["-"], Binary::Subtract)])
    }

    fn product(&mut self) -> Parsed {
        self.chain(Self::signed, [(&["*", "×", "·"], Binary::Multiply), (&["/"], Binary::Divide)])
    }

    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Parsed,
        operators: [(&[&str], Binary); 2],
    ) -> Parsed {
        operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(signs, _)| self.take(signs)) {
            operand(self)?;
            self.emit_binary(operator);
        }
        Ok(())
    }

    fn signed(&mut self) -> Parsed {
        let mut negative = false;
        loop {
            if self.take(&["-"]) {
                negative = !negative;
            } else if !self.take(&["+"]) {
                break;
            }
        }
        self.atom()?;
        if self.take(&["^", "**"]) {
            self.nested(Self::signed)?;
            self.emit_binary(Binary::Power);
        }
        if negative {
            self.emit_unary(Unary::Negate);
        }
        Ok(())
    }

    fn atom(&mut self) -> Parsed {
        match self.peek() {
            Some(c) if c.is_ascii_digit() || c == '.' => self.number(),
            Some(c) if starts_name(c) => self.name(),
            _ if self.take(&["("]) => {
                self.nested(Self::sum)?;
                self.close()
            }
            _ => self.unexpected("a number, a name or `(`"),
        }
    }

    fn number(&mut self) -> Parsed {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = self.rest().strip_prefix(['e', 'E']) {
            let digits =
                exponent.strip_prefix(|c| matches!(c, '+' | '-') || is_dash(c)).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.at = self.source.len() - digits.len();
                self.take_while(|c| c.is_ascii_digit());
            }
        }
        let text = &self.source[start..self.at].replace(is_dash, "-");
        let Some(value) = text.parse().ok().filter(|value: &f64| value.is_finite()) else {
            self.at = start;
            return self.fail(format!("`{}` is not a finite number", excerpt(text)));
        };
        self.program.push(Instruction::Number(value));
        Ok(())
    }

    fn name(&mut self) -> Parsed {
        let start = self.at;
        let name = self.take_while(continues_name);
        let lower = name.to_lowercase();
        if let Some(formula) = self.names.0.get(name) {
            if self.program.len() + formula.program.len() > MAX_INSTRUCTIONS {
                return self.fail(format!(
                    "over the limit of {MAX_INSTRUCTIONS} operations with its definitions"
                ));
            }
            self.program.extend_from_slice(&formula.program);
        } else if let Some(&(_, instruction)) = BUILT_IN.iter().find(|entry| entry.0 == lower)
            // `T` is more likely a period or a temperature than the time.
            && name != "T"
        {
            self.program.push(instruction);
        } else if let Some(function) = Unary::named(&lower) {
            self.arguments(name, 1)?;
            self.emit_unary(function);
        } else if let Some(function) = Binary::named(&lower) {
            self.arguments(name, 2)?;
            self.emit_binary(function);
        } else {
            let hint = if self.peek() == Some('(') {
                suggestion(name, functions::names())
            } else {
                let defined = self.names.0.keys().map(String::as_str);
                suggestion(name, ["x", "y", "t", "nu", "pi"].into_iter().chain(defined))
            };
            self.at = start;
            return self.fail(format!("unknown name `{}`; {hint}", excerpt(name)));
        }
        Ok(())
    }

    fn arguments(&mut self, function: &str, count: usize) -> Parsed {
        let usage = format!("write {function}({})", ["a", "a, b"][count - 1]);
        for opener in ["(", ","].into_iter().take(count) {
            if !self.take(&[opener]) {
                return self.fail(format!("expected `{opener}`; {usage}"));
            }
            self.nested(Self::sum)?;
        }
        if self.peek() == Some(',') {
            return self.fail(format!("too many arguments; {usage}, with a point for decimals"));
        }
        self.close()
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Parsed) -> Parsed {
        if self.level == MAX_LEVELS {
            return self.too_deep();
        }
        self.level += 1;
        inner(self)?;
        self.level -= 1;
        Ok(())
    }

    fn close(&mut self) -> Parsed {
        if self.take(&[")"]) { Ok(()) } else { self.unexpected("an operator or `)`") }
    }

    fn emit_unary(&mut self, function: Unary) {
        match self.program.last_mut() {
            Some(Instruction::Number(value)) => *value = function.apply(*value),
            _ => self.program.push(Instruction::Unary(function)),
        }
    }

    fn emit_binary(&mut self, function: Binary) {
        match self.program.as_mut_slice() {
            [.., Instruction::Number(a), Instruction::Number(b)] => {
                *a = function.apply(*a, *b);
                self.program.pop();
            }
            [.., last @ Instruction::Number(2.0)] if function == Binary::Power => {
                *last = Instruction::Unary(Unary::Square);
            }
            _ => self.program.push(Instruction::Binary(function)),
        }
    }

    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.rest().chars().next()
    }

    fn take(&mut self, spellings: &[&str]) -> bool {
        if let Some(dash) = self.peek().filter(|&c| is_dash(c) && spellings.contains(&"-")) {
            self.at += dash.len_utf8();
            return true;
        }
        let found = spellings.iter().find(|&&sign| self.rest().starts_with(sign));
        self.at += found.map_or(0, |sign| sign.len());
        found.is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.len() - rest.trim_start_matches(wanted).len();
        self.at += length;
        &rest[..length]
    }

    fn unexpected<T>(&mut self, expected: &str) -> Parsed<T> {
        let found = match self.peek() {
            None => "the end".to_owned(),
            Some(',') => "`,`; write decimals with a point".to_owned(),
            Some(c) if continues_name(c) || c == '(' => format!("`{c}`; write products with `*`"),
            Some(c) => format!("`{}`", c.escape_debug()),
        };
        self.fail(format!("expected {expected}, found {found}"))
    }

    fn too_deep<T>(&self) -> Parsed<T> {
        self.fail(format!("nested past the limit of {MAX_LEVELS} levels"))
    }

    fn fail<T>(&self, message: String) -> Parsed<T> {
        Err(SyntaxError { offset: self.at, message })
    }
}
