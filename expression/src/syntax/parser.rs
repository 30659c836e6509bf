//! From tokens to a tree, by precedence climbing.

use super::lexer::{self, Token};
use super::{Clause, Form, Node, Operator};
use crate::Error;
use crate::error::Span;

const MAX_BYTES: usize = 256 * 1024;
/// Parsing and compiling recurse, and this keeps them within a small thread's stack.
const MAX_DEPTH: usize = 200;

const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const POWER: u8 = 7;

fn precedence(operator: Operator) -> u8 {
    use Operator::*;
    match operator {
        Or => 1,
        And => 2,
        Less | AtMost | Greater | AtLeast | Equal | Unequal => COMPARISON,
        Add | Subtract => 5,
        Multiply | Divide | Remainder => 6,
        Power => POWER,
    }
}

/// The spans of the tree and of an error count from `offset`.
pub(crate) fn parse(text: &str, offset: usize) -> Result<Node<'_>, Error> {
    let mut parser = start(text, offset)?;
    if parser.peek() == Token::End {
        return Err(Error::new(
            &(offset..offset + text.len()),
            "the expression is empty",
        ));
    }
    let node = parser.expression(0)?;
    parser.end().map(|()| node)
}

/// The same for any number of expressions with commas between them.
pub(crate) fn parse_list(text: &str, offset: usize) -> Result<Vec<Node<'_>>, Error> {
    let (mut parser, mut nodes) = (start(text, offset)?, Vec::new());
    while parser.peek() != Token::End && (nodes.is_empty() || parser.take(",")) {
        nodes.push(parser.expression(0)?);
    }
    parser.end().map(|()| nodes)
}

fn start(text: &str, offset: usize) -> Result<Parser<'_>, Error> {
    if text.len() > MAX_BYTES {
        let message = format!(
            "the expression is longer than the limit of {} KiB",
            MAX_BYTES / 1024
        );
        return Err(Error::new(&(offset..offset), message));
    }
    let mut tokens = lexer::tokens(text).map_err(|error| error.shifted(offset))?;
    for (_, span) in &mut tokens {
        *span = span.start + offset..span.end + offset;
    }
    Ok(Parser {
        text,
        offset,
        tokens,
        at: 0,
        depth: 0,
    })
}

struct Parser<'t> {
    text: &'t str,
    offset: usize,
    tokens: Vec<(Token<'t>, Span)>,
    at: usize,
    depth: usize,
}

type Parsed<'t> = Result<Node<'t>, Error>;

impl<'t> Parser<'t> {
    fn peek(&self) -> Token<'t> {
        self.tokens[self.at].0
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1.clone()
    }

    fn written(&self, span: &Span) -> &str {
        &self.text[span.start - self.offset..span.end - self.offset]
    }

    fn end(&self) -> Result<(), Error> {
        match self.peek() {
            Token::End => Ok(()),
            _ => Err(self.after_value("an operator or the end")),
        }
    }

    fn take(&mut self, mark: &str) -> bool {
        let found = self.peek() == Token::Mark(mark);
        self.at += usize::from(found);
        found
    }

    /// Takes a mark that must follow a value.
    fn expect(&mut self, mark: &str) -> Result<(), Error> {
        if self.take(mark) {
            Ok(())
        } else {
            Err(self.after_value(&format!("`{mark}`")))
        }
    }

    fn close(&mut self, mark: &str, opened: usize) -> Result<(), Error> {
        if self.peek() == Token::End {
            let bracket = opened..opened + 1;
            return Err(Error::new(
                &bracket,
                format!("this `{}` is never closed", self.written(&bracket)),
            ));
        }
        self.expect(mark)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let found = match self.peek() {
            Token::End => "the end".to_owned(),
            _ => format!("`{}`", self.written(&self.span())),
        };
        Error::new(&self.span(), format!("expected {wanted}, found {found}"))
    }

    fn after_value(&self, wanted: &str) -> Error {
        let error = self.unexpected(wanted);
        match (self.tokens[self.at - 1].0, self.peek()) {
            (_, Token::Mark("=")) => error.with_help("write `==` to compare"),
            (Token::Number(_), Token::Mark(",")) => {
                error.with_help("a decimal is written with a point")
            }
            (_, Token::Number(_) | Token::Name(_) | Token::Mark("(")) => {
                error.with_help("a product needs its `*`")
            }
            _ => error,
        }
    }

    /// A node from `start` to the end of the last token taken.
    fn node(&self, start: usize, form: Form<'t>) -> Node<'t> {
        Node {
            form,
            span: start..self.tokens[self.at - 1].1.end,
        }
    }

    fn descend(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message =
                format!("the expression is nested deeper than the limit of {MAX_DEPTH} levels");
            return Err(Error::new(&self.span(), message).with_help("name its parts with `let`"));
        }
        Ok(())
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn expression(&mut self, least: u8) -> Parsed<'t> {
        let outer = self.depth;
        self.descend()?;
        let first = self.operand()?;
        let node = self.continued(first, least)?;
        self.depth = outer;
        Ok(node)
    }

    /// What `left` becomes with the indices and operators that follow it.
    fn continued(&mut self, mut left: Node<'t>, least: u8) -> Parsed<'t> {
        while let Token::Mark(mark @ ("[" | ".")) = self.peek() {
            self.descend()?;
            left = if mark == "[" {
                self.indexed(left)?
            } else {
                self.member(left)?
            };
        }
        while let Token::Operator(first) = self.peek()
            && precedence(first) >= least
        {
            let (level, start, mut links) = (precedence(first), left.span.start, Vec::new());
            while let Token::Operator(operator) = self.peek()
                && precedence(operator) == level
            {
                self.at += 1;
                // A power's right side takes further powers, so that they group to the right.
                links.push((operator, self.expression(POWER.min(level + 1))?));
            }
            let form = if level == COMPARISON {
                Form::Comparison
            } else {
                Form::Chain
            };
            left = self.node(start, form(Box::new(left), links));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<'t> {
        let (token, span) = self.tokens[self.at].clone();
        self.at += 1;
        let form = match token {
            Token::Number(value) => Form::Number(value),
            Token::Mark(word @ ("true" | "false")) => Form::Boolean(word == "true"),
            Token::Name(name) if self.peek() == Token::Mark("(") => {
                self.at += 1;
                Form::Call(
                    name,
                    span.clone(),
                    self.items(Vec::new(), ")", self.tokens[self.at - 1].1.start)?,
                )
            }
            Token::Name(name) => Form::Name(name),
            Token::Operator(Operator::Subtract) => Form::Negate(Box::new(self.expression(POWER)?)),
            Token::Operator(Operator::Add) => self.expression(POWER)?.form,
            Token::Mark("not") => Form::Not(Box::new(self.expression(NOT)?)),
            Token::Mark("[") => self.list(span.start)?,
            Token::Mark("(") => {
                let inner = self.expression(0)?;
                self.close(")", span.start)?;
                inner.form
            }
            Token::Mark("if") => self.conditional()?,
            Token::Mark("let") => self.bindings()?,
            _ => {
                self.at -= 1;
                return Err(self.unexpected("a value"));
            }
        };
        Ok(self.node(span.start, form))
    }

    /// What follows the `[` at `opened`. `for` is no keyword, so that it can still be a name.
    fn list(&mut self, opened: usize) -> Result<Form<'t>, Error> {
        if self.take("]") {
            return Ok(Form::List(Vec::new()));
        }
        let first = self.expression(0)?;
        if self.take(",") {
            return self.items(vec![first], "]", opened).map(Form::List);
        }
        let mut clauses = Vec::new();
        loop {
            if self.peek() == Token::Name("for") {
                self.at += 1;
                let name = self.name()?;
                if !self.take("in") {
                    return Err(self.unexpected("`in`"));
                }
                clauses.push(Clause::For(name, self.expression(0)?));
            } else if !clauses.is_empty() && self.take("if") {
                clauses.push(Clause::If(self.expression(0)?));
            } else {
                break;
            }
            self.descend()?;
        }
        self.close("]", opened)?;
        Ok(match clauses.is_empty() {
            true => Form::List(vec![first]),
            false => Form::Comprehension(Box::new(first), clauses),
        })
    }

    fn name(&mut self) -> Result<&'t str, Error> {
        let Token::Name(name) = self.peek() else {
            return Err(self.unexpected("a name"));
        };
        self.at += 1;
        Ok(name)
    }

    /// `items`, and the further ones up to `closing`, whose bracket stands at `opened`.
    fn items(
        &mut self,
        mut items: Vec<Node<'t>>,
        closing: &str,
        opened: usize,
    ) -> Result<Vec<Node<'t>>, Error> {
        while !self.take(closing) {
            items.push(self.expression(0)?);
            if !self.take(",") {
                self.close(closing, opened)?;
                break;
            }
        }
        Ok(items)
    }

    /// `c then a else b` or `(c, a, b)`. Only the token after `(c` tells them apart.
    fn conditional(&mut self) -> Result<Form<'t>, Error> {
        let opened = self.span().start;
        let condition = if self.take("(") {
            let first = self.expression(0)?;
            if self.take(",") {
                let then = self.expression(0)?;
                self.expect(",")?;
                let otherwise = self.expression(0)?;
                self.close(")", opened)?;
                return Ok(Form::If(Box::new([first, then, otherwise])));
            }
            self.close(")", opened)?;
            let first = self.node(opened, first.form);
            self.continued(first, 0)?
        } else {
            self.expression(0)?
        };
        self.expect("then")?;
        let then = self.expression(0)?;
        self.expect("else")?;
        Ok(Form::If(Box::new([condition, then, self.expression(0)?])))
    }

    fn bindings(&mut self) -> Result<Form<'t>, Error> {
        let mut bindings = Vec::new();
        loop {
            let name = self.name()?;
            if !self.take("=") {
                return Err(self.unexpected("`=`"));
            }
            bindings.push((name, self.expression(0)?));
            if !self.take(",") {
                self.expect("in")?;
                return Ok(Form::Let(bindings, Box::new(self.expression(0)?)));
            }
        }
    }

    fn member(&mut self, owner: Node<'t>) -> Parsed<'t> {
        self.at += 1;
        let (span, name) = (self.span(), self.name()?);
        Ok(self.node(owner.span.start, Form::Member(Box::new(owner), name, span)))
    }

    fn indexed(&mut self, vector: Node<'t>) -> Parsed<'t> {
        let (start, opened) = (vector.span.start, self.span().start);
        self.at += 1;
        let first = if self.peek() == Token::Mark(":") {
            None
        } else {
            Some(self.expression(0)?)
        };
        let form = match first {
            Some(row) if self.take(",") => Form::Cell(Box::new([vector, row, self.expression(0)?])),
            Some(index) if self.peek() != Token::Mark(":") => {
                Form::Index(Box::new(vector), Box::new(index))
            }
            first => Form::Slice(
                Box::new(vector),
                Box::new([first, self.bound()?, self.bound()?]),
            ),
        };
        self.close("]", opened)?;
        Ok(self.node(start, form))
    }

    /// The bound of a slice after a colon, if there are both.
    fn bound(&mut self) -> Result<Option<Node<'t>>, Error> {
        if self.take(":") && !matches!(self.peek(), Token::Mark(":" | "]") | Token::End) {
            self.expression(0).map(Some)
        } else {
            Ok(None)
        }
    }
}
