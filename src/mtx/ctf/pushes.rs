//! The push instructions that open a glyph program (4.2.4.3.4).

const NPUSHB: u8 = 0x40;
const NPUSHW: u8 = 0x41;
const PUSHB: u8 = 0xB0;
const PUSHW: u8 = 0xB8;

/// Writes instructions that push `values`.
pub fn write(values: &[i16], out: &mut Vec<u8>) {
    let is_byte = |value: &i16| (0..256).contains(value);
    let mut rest = values;
    while let Some(first) = rest.first() {
        // Between words, a lone byte is cheaper as a word than with two more opcodes.
        let ends_words = |at: usize| is_byte(&rest[at]) && rest.get(at + 1).is_none_or(is_byte);
        let length = if is_byte(first) {
            rest.iter().position(|value| !is_byte(value))
        } else {
            (1..rest.len()).find(|&at| ends_words(at))
        };
        let (run, later) = rest.split_at(length.unwrap_or(rest.len()));
        let (short, counted) = if is_byte(first) { (PUSHB, NPUSHB) } else { (PUSHW, NPUSHW) };
        for part in run.chunks(255) {
            if part.len() <= 8 {
                out.push(short + part.len() as u8 - 1)
            } else {
                out.extend([counted, part.len() as u8])
            }
            if is_byte(first) {
                out.extend(part.iter().map(|&value| value as u8))
            } else {
                out.extend(part.iter().flat_map(|value| value.to_be_bytes()))
            }
        }
        rest = later;
    }
}

/// If `code` starts with a whole push instruction: its data, the bytes in each value, and what follows.
#[cfg(feature = "author")]
fn split_push(code: &[u8]) -> Option<(&[u8], usize, &[u8])> {
    let (count, width, rest) = match *code {
        [opcode @ (NPUSHB | NPUSHW), count, ..] => (usize::from(count), usize::from(opcode - NPUSHB) + 1, &code[2..]),
        [opcode @ PUSHB..0xC0, ..] => (usize::from(opcode & 7) + 1, usize::from(opcode >= PUSHW) + 1, &code[1..]),
        _ => return None,
    };
    rest.split_at_checked(count * width).map(|(data, rest)| (data, width, rest))
}

/// Replaces `values` with those of the opening pushes, and returns the rest of the program.
#[cfg(feature = "author")]
pub fn take_opening<'a>(mut code: &'a [u8], values: &mut Vec<i16>) -> &'a [u8] {
    values.clear();
    while let Some((data, width, rest)) = split_push(code) {
        values.extend(data.chunks_exact(width).map(|value| crate::reader::be_uint(value) as i16));
        code = rest;
    }
    code
}

/// Whether the code has a jump. Its target comes from the stack, so it could be anywhere.
#[cfg(feature = "author")]
pub fn jumps(mut code: &[u8]) -> bool {
    const JMPR_JROT_JROF: [u8; 3] = [0x1C, 0x78, 0x79];
    while let [opcode, rest @ ..] = code {
        if JMPR_JROT_JROF.contains(opcode) {
            return true;
        }
        code = split_push(code).map_or(rest, |(_, _, rest)| rest);
    }
    false
}
