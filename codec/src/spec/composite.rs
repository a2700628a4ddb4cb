//! Builders for the codes that are made of other codes: products, concatenations and interleavings.

use std::sync::Arc;

use super::parser::{Parser, SpecResult, code};
use crate::code::Code;
use crate::family::{Concatenated, Interleaved, Scheme, Shape};
use crate::spec_error::refuse;

/// The deepest interleaving of a convolutional code. The limit on a word's length bounds the depth
/// for other codes, but a convolutional code has no fixed length.
const MAX_CONVOLUTIONAL_DEPTH: usize = 1024;

struct Component {
    code: Code,
    scheme: Arc<dyn Scheme>,
    shape: Shape,
}

pub(super) fn product(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let (rows, columns) = parser.two_components(arguments, &['x', 'X', '×', '*'], "(A)x(B)")?;
    if rows.shape.outputs.is_some() || columns.shape.outputs.is_some() {
        return refuse!(
            "a convolutional code has no length for a row or a column: make it the inner code of concat"
        );
    }
    if rows.shape.q != columns.shape.q {
        return refuse!(
            "rows with q={} and columns with q={} cannot cross: give both the same q",
            rows.shape.q,
            columns.shape.q
        );
    }
    parser.check_len(rows.shape.n * columns.shape.n)?;
    Ok(code(
        format!("product:({})x({})", rows.code, columns.code),
        Concatenated::product(rows.scheme, columns.scheme),
    ))
}

pub(super) fn concatenated(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let (outer, inner) = parser.two_components(arguments, &['+'], "(OUTER)+(INNER)")?;
    let (outer_q, inner_q) = (outer.shape.q, inner.shape.q);
    if outer.shape.outputs.is_some() {
        return refuse!(
            "a convolutional code has no length for an outer word: make it the inner code"
        );
    }
    if inner_q != outer_q && !(inner_q == 2 && outer_q.is_power_of_two()) {
        let remedy = if outer_q == 2 && inner_q.is_power_of_two() {
            "swap the two codes"
        } else {
            "give both the same q"
        };
        return refuse!(
            "an inner code with q={inner_q} cannot carry symbols with q={outer_q}: {remedy}"
        );
    }
    let scheme = Concatenated::new(outer.scheme, inner.scheme);
    parser.check_len(scheme.shape().n)?;
    Ok(code(format!("concat:({})+({})", outer.code, inner.code), scheme))
}

pub(super) fn interleaved(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    const FORM: &str = "DEPTH(A)";
    let (depth, rest) = arguments.split_at(arguments.find('(').unwrap_or(0));
    let Some((spec, "")) = bracketed(rest) else { return parser.malformed(FORM) };
    let depth @ 1.. = parser.number(depth, FORM)? else {
        return refuse!("the depth is a number of words: try {}", parser.example);
    };
    let Component { code: rows, scheme, shape } = parser.component(spec)?;
    if shape.outputs.is_none() {
        parser.check_len(depth * shape.n)?;
    } else if depth > MAX_CONVOLUTIONAL_DEPTH || depth * scheme.word_len(0) > parser.max_len {
        return refuse!(
            "a convolutional code is interleaved {MAX_CONVOLUTIONAL_DEPTH} deep at most: give a smaller depth"
        );
    }
    Ok(code(format!("interleave:{depth}({rows})"), Interleaved::new(scheme, depth)))
}

impl Parser<'_> {
    /// Parses two specs in brackets, with one of `signs` between them.
    fn two_components(
        &mut self,
        arguments: &str,
        signs: &[char],
        form: &str,
    ) -> SpecResult<(Component, Component)> {
        let split = bracketed(arguments)
            .and_then(|(first, rest)| Some((first, bracketed(rest.strip_prefix(signs)?)?)));
        let Some((first, (second, ""))) = split else { return self.malformed(form) };
        Ok((self.component(first)?, self.component(second)?))
    }

    fn component(&mut self, spec: &str) -> SpecResult<Component> {
        let code = self.read(spec)?;
        let Some(scheme) = code.as_component() else {
            return refuse!(
                "a codebook cannot be part of another code: give a linear one as linear:G=..."
            );
        };
        Ok(Component { code, shape: scheme.shape(), scheme })
    }
}

/// If `text` starts with a bracket, returns the text up to the matching one, and the text after it.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let (inside, mut depth) = (text.trim_start().strip_prefix('(')?, 1);
    let end = inside.find(|character| {
        depth += i64::from(character == '(') - i64::from(character == ')');
        depth == 0
    })?;
    Some((&inside[..end], inside[end + 1..].trim()))
}
