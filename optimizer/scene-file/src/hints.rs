//! Says what to change on a line that is not valid TOML, where a common habit is the cause.

/// The end of a message about `line`, or nothing.
pub(crate) fn typing_hint(line: &str) -> String {
    let line = line.split('#').next().unwrap_or_default();
    if line.contains(['“', '”', '‘', '’']) {
        "; replace the curly quotes with straight ones".into()
    } else if line.contains(|letter: char| letter.is_whitespace() && !letter.is_ascii()) {
        "; this line has a no-break or wide space, so type its spaces again".into()
    } else if line.contains('\\') && line.contains('"') {
        "; put a path with backslashes in 'single quotes', or use forward slashes".into()
    } else {
        // Every second piece is within quotes.
        let words = line
            .split(['"', '\''])
            .step_by(2)
            .flat_map(|piece| piece.split([' ', '\t', '=', ',', '[', ']', '{', '}']));
        let mut respelt = words.filter_map(|word| Some(format!("; write {} for {word}", toml_number(word)?)));
        respelt.next().unwrap_or_default()
    }
}

/// TOML's spelling of a number that is written as in C or Python, if that differs.
fn toml_number(word: &str) -> Option<String> {
    let number = word.replace('−', "-");
    let number = number.strip_suffix(['f', 'F']).unwrap_or(&number);
    number.parse::<f64>().ok().filter(|value| value.is_finite())?;
    let (sign, unsigned) = number.split_at(usize::from(number.starts_with(['+', '-'])));
    let (digits, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let whole = whole.trim_start_matches('0');
    let spelt = [
        sign,
        if whole.is_empty() { "0" } else { whole },
        if fraction == "." { ".0" } else { fraction },
        exponent,
    ];
    Some(spelt.concat()).filter(|spelt| spelt != word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_respelt_as_toml_wants_it() {
        for (line, hint) in [
            ("dt = .004", "; write 0.004 for .004"),
            ("gravity=[0,-.5e1]", "; write -0.5e1 for -.5e1"),
            ("box = { max = [1, 2.] }", "; write 2.0 for 2."),
            ("dt = 0.004f", "; write 0.004 for 0.004f"),
            ("steps = 010", "; write 10 for 010"),
            ("gravity = [0, −9.81]", "; write -9.81 for −9.81"),
            ("mesh = 'a .5 b' 0.5 # .25", ""),
        ] {
            assert_eq!(typing_hint(line), hint);
        }
    }
}
