//! Reads booleans and numbers as people write them. Each error is a whole message, with the cause and the cure.

/// The quotation marks that word processors write.
pub const CURLY: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];

/// Reads `true` or `false` in any case, or XML Schema's `1` and `0`.
pub fn parse_bool(text: &str) -> Result<bool, String> {
    let text = text.trim();
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        "" => Err("expected `true` or `false`, but the value is empty".to_owned()),
        _ => Err(stray_quotes(text)
            .unwrap_or_else(|| format!("expected `true` or `false`, found `{text}`"))),
    }
}

/// Reads a whole number exactly: `1000000`, `1_000_000`, `1e6` and `2.5e3` are all whole.
pub fn parse_integer(text: &str) -> Result<i128, String> {
    let text = text.trim();
    if let Ok(number) = text.parse() {
        return Ok(number);
    }
    let plain = without_underscores(text)
        .filter(|plain| is_decimal(plain))
        .ok_or_else(|| explain(text, "a whole number"))?;
    let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if fraction == "000" && mantissa.len() == plain.len() && is_grouped(mantissa, '.') {
        return Err(format!(
            "`{text}` is ambiguous: write `{whole}`, or `{whole}000` if the point separates thousands"
        ));
    }
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_end_matches('0');
    if !significant.bytes().any(|byte| byte.is_ascii_digit()) {
        return Ok(0);
    }
    let too_large = || format!("`{text}` is too large for a whole number");
    let zeros = (digits.len() - significant.len()) as i64 - fraction.len() as i64;
    let shift = i64::from(exponent.parse::<i32>().map_err(|_| too_large())?) + zeros;
    let shift =
        u32::try_from(shift).map_err(|_| format!("expected a whole number, found `{text}`"))?;
    let scaled = significant
        .parse::<i128>()
        .ok()
        .zip(10i128.checked_pow(shift));
    scaled
        .and_then(|(number, scale)| number.checked_mul(scale))
        .ok_or_else(too_large)
}

/// Reads a whole number that is not negative.
pub fn parse_count(text: &str) -> Result<u64, String> {
    match parse_integer(text)? {
        ..0 => Err(format!("a count cannot be negative, and this is `{text}`")),
        count => u64::try_from(count).map_err(|_| format!("`{text}` is too large for a count")),
    }
}

/// Reads a number such as `0.5`, `-1e-3`, `1_000` or `inf`. NaN is refused, and so is a number that overflows.
pub fn parse_number(text: &str) -> Result<f64, String> {
    let text = text.trim();
    let plain = without_underscores(text).unwrap_or_default();
    match plain.parse::<f64>() {
        Ok(number) if number.is_infinite() && is_decimal(&plain) => {
            Err(format!("`{text}` is too large for a number"))
        }
        Ok(number) if !number.is_nan() => Ok(number),
        _ => Err(explain(text, "a number")),
    }
}

/// Whether a number is written as arithmetic, such as `8 / 4`. A literal is not, nor is a slip in one, nor a stray word.
pub fn is_arithmetic(text: &str) -> bool {
    let text = text.trim();
    let joins = |c: char| c.is_whitespace() || "+-*/%^([".contains(c);
    (matches!(text, "pi" | "e") || text.contains(joins))
        && without_underscores(text).is_none_or(|plain| plain.parse::<f64>().is_err())
        && slip(text).is_none()
}

/// Drops underscores, provided that each stands between two digits.
fn without_underscores(text: &str) -> Option<String> {
    let digit = |c: char| c.is_ascii_digit();
    let between_digits =
        |(at, _): (usize, &str)| text[..at].ends_with(digit) && text[at + 1..].starts_with(digit);
    text.match_indices('_')
        .all(between_digits)
        .then(|| text.replace('_', ""))
}

fn is_decimal(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit()) && text.parse::<f64>().is_ok()
}

/// Whether `separator` divides the digits into thousands.
fn is_grouped(text: &str, separator: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let whole = if separator == '.' {
        text
    } else {
        text.split('.').next().unwrap_or(text)
    };
    let Some((first, rest)) = whole.trim_start_matches(['-', '+']).split_once(separator) else {
        return false;
    };
    let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    leads
        && rest
            .split(separator)
            .all(|group| group.len() == 3 && digits(group))
}

fn stray_quotes(text: &str) -> Option<String> {
    let bare = text.trim_matches(|c| CURLY.contains(&c) || c == '"' || c == '\'');
    let kind = if text.starts_with(CURLY) {
        "curly quotes, as a word processor writes them"
    } else {
        "quotes of its own"
    };
    (bare.len() < text.len() && !bare.is_empty())
        .then(|| format!("`{text}` has {kind}; write `{bare}`"))
}

fn explain(text: &str, expected: &str) -> String {
    if text.is_empty() {
        return format!("expected {expected}, but the value is empty");
    }
    slip(text).unwrap_or_else(|| format!("expected {expected}, found `{text}`"))
}

/// The message for a number that is written in a way that people often try.
fn slip(text: &str) -> Option<String> {
    let hyphenated = text.replace(['−', '–', '—', '‐', '‑'], "-");
    if hyphenated != text && is_decimal(&hyphenated) {
        return Some(format!(
            "`{text}` has a typographic minus sign; write `{hyphenated}` with a plain hyphen"
        ));
    }
    let is_fraction = |bare: &&str| bare.contains('.') && is_decimal(bare);
    if let Some(bare) = text.strip_suffix(['d', 'D', 'f', 'F']).filter(is_fraction) {
        return Some(format!(
            "`{text}` has a letter after the number, which only a `type` of Java allows; write `{bare}`"
        ));
    }
    let pointed = text.replace(',', ".");
    let decimal_comma = pointed != text && is_decimal(&pointed);
    if let Some(separator) = [',', '.', ' ', '\u{a0}', '\u{202f}', '\'']
        .into_iter()
        .find(|&c| is_grouped(text, c))
    {
        let joined = text.replace(separator, "_");
        return Some(match decimal_comma {
            true => format!(
                "the comma in `{text}` is ambiguous: write `{pointed}` for a fraction, or `{joined}` for thousands"
            ),
            false => format!("`{text}` has separators between its thousands; write `{joined}`"),
        });
    }
    if decimal_comma {
        return Some(format!(
            "`{text}` has a decimal comma; write `{pointed}` with a point"
        ));
    }
    if let Some(share) = text
        .strip_suffix('%')
        .and_then(|percent| percent.trim().parse::<f64>().ok())
    {
        return Some(format!(
            "`{text}` is a percentage; write the share, `{}`",
            share / 100.0
        ));
    }
    stray_quotes(text)
}
