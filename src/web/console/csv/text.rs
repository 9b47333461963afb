//! Writes CSV that a spreadsheet with Ukrainian settings opens as it was meant.

/// Without this mark, Excel does not read the file as UTF-8.
pub const BYTE_ORDER_MARK: &str = "\u{FEFF}";
/// A spreadsheet shows a longer number with an exponent, and may round it.
const MAX_NUMBER_LENGTH: usize = 11;

/// Where the comma is the decimal sign, the list separator is a semicolon.
pub fn line(texts: impl IntoIterator<Item = String>) -> String {
    let quote = |text: String| format!("\"{}\"", as_text(&text).replace('"', "\"\""));
    let fields: Vec<_> = texts.into_iter().map(quote).collect();
    fields.join(";") + "\r\n"
}

/// Keeps a spreadsheet from running `text`, or from changing its digits.
fn as_text(text: &str) -> String {
    // Quotes do not keep a leading zero. A string constant does, and digits cannot break out of it.
    let is_number = text.len() > 1 && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_number && (text.starts_with('0') || text.len() > MAX_NUMBER_LENGTH) {
        return format!("=\"{text}\"");
    }

    // A cell that begins like a formula is evaluated, quoted or not, unless an apostrophe comes
    // first. With other settings a spreadsheet starts a new cell at any of these separators.
    let is_formula = |piece: &str| {
        piece
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    let mut guarded = String::new();
    for piece in text.split_inclusive([';', ',', '\t', '\r', '\n']) {
        if is_formula(piece) {
            guarded.push('\'');
        }
        guarded.push_str(piece);
    }
    guarded
}

#[test]
fn digits_are_kept_and_nothing_else_is_a_formula() {
    for (text, written) in [
        ("0123456789", r#"="0123456789""#),
        ("123456789012", r#"="123456789012""#),
        ("1234567890", "1234567890"),
        (r#"0"&A1&"1"#, r#"0"&A1&"1"#),
        (r#"="0123""#, r#"'="0123""#),
        ("a,=1;+2\t-3\n @4", "a,'=1;'+2\t'-3\n' @4"),
    ] {
        assert_eq!(as_text(text), written);
    }
}
