//! ICU set patterns, such as `[\u0020-\u007E\U00020000]`: ranges, escapes, nesting, `^`, `&` and `-`.

use read_fonts::collections::IntSet;

type Parsed<T> = Result<T, String>;

/// `depth` bounds the nesting.
pub fn parse(pattern: &str, depth: u64) -> Parsed<IntSet<u32>> {
    let mut cursor = Cursor(pattern);
    let set = if cursor.eat("[") { cursor.set(depth) } else { Err("it does not start with `[`".into()) };
    let whole =
        set.and_then(|set| if cursor.0.trim().is_empty() { Ok(set) } else { Err("text follows its last `]`".into()) });
    whole.map_err(|why| {
        format!("bad uset, at its character {}: {why}", pattern[..pattern.len() - cursor.0.len()].chars().count())
    })
}

struct Cursor<'a>(&'a str);

impl Cursor<'_> {
    fn peek(&self, token: &str) -> bool {
        self.0.trim_start().starts_with(token)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    /// What follows a `[`.
    fn set(&mut self, depth: u64) -> Parsed<IntSet<u32>> {
        let deeper = depth.checked_sub(1).ok_or("its sets nest past the limit `depth`")?;
        if self.0.starts_with(':') {
            return Err("Unicode properties are not supported; list the ranges".into());
        }
        let (is_inverted, mut set) = (self.eat("^"), IntSet::empty());
        while !self.eat("]") {
            if self.eat("[") {
                set.union(&self.set(deeper)?);
            } else if self.operator("&") {
                set.intersect(&self.set(deeper)?);
            } else if self.operator("-") {
                set.subtract(&self.set(deeper)?);
            } else {
                let first = self.character()?;
                let mut ahead = Cursor(self.0);
                let is_range = ahead.eat("-") && !ahead.peek("]") && !ahead.peek("[");
                let last = if is_range && self.eat("-") { self.character()? } else { first };
                if last < first {
                    return Err("a range runs backwards".into());
                }
                set.insert_range(first..=last);
            }
        }
        if is_inverted {
            set.invert();
        }
        Ok(set)
    }

    /// Eats an operator and the `[` of its operand.
    fn operator(&mut self, symbol: &str) -> bool {
        let mut ahead = Cursor(self.0);
        (ahead.eat(symbol) && ahead.eat("[")).then(|| self.0 = ahead.0).is_some()
    }

    fn next(&mut self) -> Parsed<char> {
        let character = self.0.chars().next().ok_or("it ends before its `]`")?;
        self.0 = &self.0[character.len_utf8()..];
        Ok(character)
    }

    fn character(&mut self) -> Parsed<u32> {
        if !self.eat("\\") {
            self.0 = self.0.trim_start();
            return self.next().map(u32::from);
        }
        let code = match self.next()? {
            'u' | 'x' if self.0.starts_with('{') => {
                self.next()?;
                let code = self.hex(self.0.find('}').unwrap_or(0))?;
                self.next()?;
                code
            }
            'u' => self.hex(4)?,
            'U' => self.hex(8)?,
            'x' => self.hex(2)?,
            'p' | 'P' | 'N' => return Err("Unicode properties and names are not supported; list the ranges".into()),
            't' => 9,
            'n' => 10,
            'r' => 13,
            other => other.into(),
        };
        let low = self
            .0
            .strip_prefix("\\u")
            .and_then(|rest| Cursor(rest).hex(4).ok())
            .filter(|low| (0xDC00..0xE000).contains(low));
        match low.filter(|_| (0xD800..0xDC00).contains(&code)) {
            Some(low) => {
                self.0 = &self.0[6..];
                Ok(0x1_0000 + ((code - 0xD800) << 10) + (low - 0xDC00))
            }
            None => Ok(code),
        }
    }

    fn hex(&mut self, digits: usize) -> Parsed<u32> {
        let code = self
            .0
            .get(..digits)
            .and_then(|digits| u32::from_str_radix(digits, 16).ok())
            .filter(|&code| code <= char::MAX.into());
        let code = code.ok_or("an escape is no code point")?;
        self.0 = &self.0[digits..];
        Ok(code)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ranges_escapes_and_operators() {
        let members = |pattern| parse(pattern, 8).unwrap().iter().filter_map(char::from_u32).collect::<String>();
        assert_eq!(members(r"[\u0041-\u0043 \U00020000 \x{e9}\uD83D\uDE00-]"), "-ABCé😀𠀀");
        assert_eq!(members("[[a-f]-[b-d][x]&[^a]]"), "efx");
        for bad in
            ["a", "[a", "[b-a]", r"[\u12]", "[[:Latn:]]", r"[\p{L}]", "[a]b", "[[[[[[[[[a]]]]]]]]]", r"[\UFFFFFFFF]"]
        {
            assert!(parse(bad, 8).is_err(), "{bad}");
        }
    }
}
