//! Users' text as ASCII that pdflatex takes without any package.

/// Each accent's combining mark and command, the letters that have it, and those letters without it.
const ACCENTS: [(char, &str, &str, &str); 13] = [
    ('\u{300}', "\\`", "ÀÈÌÒÙàèìòù", "AEIOUaeiou"),
    (
        '\u{301}',
        "\\'",
        "ÁÉÍÓÚÝĆĹŃŔŚŹáéíóúýćĺńŕśź",
        "AEIOUYCLNRSZaeiouyclnrsz",
    ),
    (
        '\u{302}',
        "\\^",
        "ÂÊÎÔÛĈĜĤŜŴŶâêîôûĉĝĥŝŵŷ",
        "AEIOUCGHSWYaeioucghswy",
    ),
    ('\u{303}', "\\~", "ÃÑÕĨŨãñõĩũ", "ANOIUanoiu"),
    ('\u{304}', "\\=", "ĀĒĪŌŪāēīōū", "AEIOUaeiou"),
    ('\u{306}', "\\u", "ĂĔĞĬŎŬăĕğĭŏŭ", "AEGIOUaegiou"),
    ('\u{307}', "\\.", "ĊĖĠİŻċėġż", "CEGIZcegz"),
    ('\u{308}', "\\\"", "ÄËÏÖÜŸäëïöüÿ", "AEIOUYaeiouy"),
    ('\u{30a}', "\\r", "ÅŮåů", "AUau"),
    ('\u{30b}', "\\H", "ŐŰőű", "OUou"),
    ('\u{30c}', "\\v", "ČĎĚĽŇŘŠŤŽčďěľňřšťž", "CDELNRSTZcdelnrstz"),
    ('\u{327}', "\\c", "ÇĢĶĻŅŞŢȘȚçģķļņşţșț", "CGKLNSTSTcgklnstst"),
    // The default encoding has no ogonek.
    (
        '\u{328}',
        "\\protect\\UseTextAccent{T1}{\\k}",
        "ĄĘĮŲąęįų",
        "AEIUaeiu",
    ),
];

/// Words that start with a character and go on with its form in a formula.
const MATHS: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota
    κ\kappa λ\lambda μ\mu µ\mu ν\nu ξ\xi οo π\pi ϖ\varpi ρ\rho ϱ\varrho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi
    ϕ\phi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta ∆\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega
    ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot •\bullet −- ≤\leq ≥\geq ≠\neq ≈\approx ∼\sim ≡\equiv ∝\propto ≪\ll ≫\gg
    ∞\infty √\surd ∑\Sigma ∏\Pi ∂\partial ∇\nabla ∈\in ∅\emptyset ∩\cap ∪\cup ⊂\subset ∧\wedge ∨\vee ¬\neg ∀\forall
    ∃\exists ℓ\ell →\rightarrow ←\leftarrow ↔\leftrightarrow ↑\uparrow ↓\downarrow ⇒\Rightarrow °^\circ ′' ″''
    ½1/2 ¼1/4 ¾3/4 ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ⁿ^n ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9
    ›\rangle ‹\langle «\ll »\gg";

/// Likewise in text. Cyrillic is transliterated, as the standard fonts have none.
const TEXT: &str = r"\\textbackslash{} ~\textasciitilde{} ^\textasciicircum{} <\textless{} >\textgreater{} |\textbar{}
    ß\ss{} æ\ae{} Æ\AE{} œ\oe{} Œ\OE{} ø\o{} Ø\O{} ł\l{} Ł\L{} ı\i{} đd ĐD ðd ÐD þth ÞTh –-- —--- ‐- ‑- ‘` ’' “`` ”''
    „,, …\ldots{} ¡!` ¿?` €EUR ©(c) ®(R) ™(TM) ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX
    аa бb вv гg ґg дd еe ёyo єye жzh зz иi іi їyi йj кk лl мm нn оo пp рr сs тt уu фf хkh цts чch шsh щshch ъ'' ыy ь'
    эe юyu яya";

/// Text for a cell or a caption. A character that has no form there is written as its code, as in `[U+4E2D]`.
pub(super) fn latex_text(text: &str) -> String {
    let mut parts: Vec<String> = Vec::new();
    for character in text.chars() {
        let mark = ACCENTS.iter().find(|accent| accent.0 == character);
        match (mark, parts.last_mut()) {
            (Some((_, command, ..)), Some(last)) if last.len() == 1 => {
                *last = accented(command, last);
            }
            _ => parts.push(form(character)),
        }
    }
    parts.concat()
}

fn form(character: char) -> String {
    let look_up = |table: &'static str, character: char| {
        (table.split_ascii_whitespace()).find_map(|word| word.strip_prefix(character))
    };
    let letter = || {
        ACCENTS.iter().find_map(|(_, command, letters, bare)| {
            let at = letters.chars().position(|letter| letter == character)?;
            Some(accented(command, &bare[at..=at]))
        })
    };
    let capital = || {
        let small = look_up(TEXT, character.to_lowercase().next()?)?;
        Some(small[..1].to_uppercase() + &small[1..])
    };
    match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // At the start of a row these would be read as arguments of the `\\` before them.
        '[' | ']' | '*' => format!("{{{character}}}"),
        _ if character.is_control() || character.is_whitespace() => " ".to_owned(),
        _ if character.is_ascii_alphanumeric() => character.to_string(),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{fe0f}' | '\u{feff}' => String::new(),
        _ => (look_up(TEXT, character).map(str::to_owned))
            .or_else(|| character.is_ascii().then(|| character.to_string()))
            .or_else(|| look_up(MATHS, character).map(|maths| format!("${maths}$")))
            .or_else(letter)
            .or_else(capital)
            .unwrap_or_else(|| format!("{{[}}U+{:04X}{{]}}", u32::from(character))),
    }
}

fn accented(command: &str, letter: &str) -> String {
    let loses_its_dot = letter == "i" && !command.ends_with("{\\k}");
    format!(
        "{command}{{{}}}",
        if loses_its_dot { "\\i" } else { letter }
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text() {
        assert_eq!(
            latex_text("[a_b]\\x{5%}"),
            "{[}a\\_b{]}\\textbackslash{}x\\{5\\%\\}"
        );
    }

    #[test]
    fn other_scripts_and_symbols_become_ascii() {
        for (text, latex) in [
            ("σ=0.1", r"$\sigma$=0.1"),
            ("x² ≤ 5°", r"x$^2$ $\leq$ 5$^\circ$"),
            ("Łódź", r"\L{}\'{o}d\'{z}"),
            ("nai\u{308}ve naïve", r#"na\"{\i}ve na\"{\i}ve"#),
            ("Жук", "Zhuk"),
            ("中🙂", "{[}U+4E2D{]}{[}U+1F642{]}"),
        ] {
            assert_eq!(latex_text(text), latex);
        }
        assert!(latex_text(&String::from_iter('\0'..'\u{2300}')).is_ascii());
    }
}
