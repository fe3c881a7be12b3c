//! The argument of `include_risqflan!`.

use proc_macro2::{Span, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::{Ident, LitStr, Token};

/// The path, and the span of its first token.
pub fn parse(argument: TokenStream) -> syn::Result<(String, Span)> {
    let whole = |input: ParseStream| {
        let path = piece(input)?;
        input.parse::<Option<Token![,]>>()?;
        Ok(path)
    };
    whole.parse2(argument)
}

/// A string, or the `concat!` and `env!` with which build scripts' files are usually included.
fn piece(input: ParseStream) -> syn::Result<(String, Span)> {
    const EXPECTED: &str = "expected the path of a model file in quotes, such as \"model.bbt\"";

    if input.peek(LitStr) {
        let literal: LitStr = input.parse()?;
        return Ok((literal.value(), literal.span()));
    }
    if !(input.peek(Ident) && input.peek2(Token![!])) {
        return Err(syn::Error::new(input.span(), EXPECTED));
    }
    let name: Ident = input.parse()?;
    input.parse::<Token![!]>()?;
    let content;
    syn::parenthesized!(content in input);
    let pieces: Vec<_> =
        content.parse_terminated(piece, Token![,])?.into_iter().map(|(text, _)| text).collect();
    let text = match (name.to_string().as_str(), pieces.first()) {
        ("concat", _) => Ok(pieces.concat()),
        ("env", Some(variable)) => std::env::var(variable)
            .map_err(|_| format!("the environment variable `{variable}` is not set")),
        _ => Err(EXPECTED.to_owned()),
    };
    Ok((text.map_err(|message| syn::Error::new(name.span(), message))?, name.span()))
}
