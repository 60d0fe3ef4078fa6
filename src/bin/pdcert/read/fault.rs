//! Why a file was refused, in words that are safe to print.

use std::io;

#[derive(Debug)]
pub struct Fault {
    /// The member of an archive.
    member: Option<String>,
    line: Option<u64>,
    pub(super) cause: String,
}

impl Fault {
    pub fn new(line: impl Into<Option<u64>>, cause: impl Into<String>) -> Self {
        Self { member: None, line: line.into(), cause: cause.into() }
    }

    pub fn inside(self, member: &str) -> Self {
        Self { member: Some(member.into()), ..self }
    }

    /// The message, for a file of this name.
    pub fn about(&self, file: &str) -> String {
        let member = self.member.as_ref().map(|member| format!(", {member}")).unwrap_or_default();
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        printable(&format!("{file}{member}{line}: {}", self.cause))
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self::new(None, cause)
    }
}

impl From<&str> for Fault {
    fn from(cause: &str) -> Self {
        Self::new(None, cause)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        describe(&error).into()
    }
}

/// The cause of a failed read, in words.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the file is truncated: its data end too soon".into(),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => format!("the file is damaged: {error}"),
        _ => format!("cannot read the file: {error}"),
    }
}

/// `text` with escapes for the characters that steer a terminal, end a line or reverse the writing.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A short piece of the file, for a message.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref().trim_ascii();
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]).replace('\t', " ");
    format!("'{}{}'", shown.escape_debug(), if text.len() > LONGEST { "..." } else { "" })
}
