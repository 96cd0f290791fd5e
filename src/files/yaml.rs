//! YAML files, read to a tree and then to a type, with errors that name the key.

use std::path::Path;

use glidepath_core::Invalid;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::error::{Error, Result};

const LIMIT_MIB: u64 = 1;
/// The newest version of each of the YAML formats. A file that states none is of version 1.
pub const VERSION: u64 = 1;
/// Their values are users' text, and stay as they are.
const TEXT_KEYS: [&str; 5] = ["name", "airport", "runway_letter", "route_indicator", "path_identifier"];

pub type Tree = Map<String, Value>;

pub struct Document {
    place: String,
    text: String,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::new(path.display(), &super::text::read(path, LIMIT_MIB)?))
    }

    pub fn new(place: impl ToString, text: &str) -> Self {
        Self { place: place.to_string(), text: text.into() }
    }

    pub fn tree(&self) -> Result<Tree> {
        let options = serde_saphyr::options! { with_snippet: false };
        match serde_saphyr::from_str_with_options(&self.text, options) {
            Ok(Value::Object(tree)) => Ok(tree),
            Ok(Value::Null) => Ok(Tree::new()),
            Ok(_) => {
                Err(Error::at(&self.place, "it is not a list of `key: value` lines; check that it is the right file"))
            }
            Err(cause) => {
                Err(Error::at(&self.place, format!("{cause}; correct the YAML there, indenting with spaces")))
            }
        }
    }

    /// Names the line too, where the key stands on only one.
    pub fn error(&self, invalid: Invalid) -> Error {
        let last = invalid.key.rsplit('.').next().unwrap_or_default().to_lowercase() + ":";
        let has_key = |line: &str| line.to_lowercase().split([' ', '{', ',']).any(|word| word == last);
        let mut lines =
            self.text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#') && has_key(line));
        match (lines.next(), lines.next()) {
            (Some((_, number)), None) => Error::at(format!("{}:{number}", self.place), invalid),
            _ => Error::at(&self.place, invalid),
        }
    }

    pub fn take_version(&self, tree: &mut Tree) -> Result<()> {
        match tree.shift_remove("version") {
            Some(version)
                if !version
                    .as_f64()
                    .or_else(|| version.as_str()?.trim().parse().ok())
                    .is_some_and(|number| (1..=VERSION).any(|known| known as f64 == number)) =>
            {
                let problem = format!("this glidepath reads version {VERSION}, not {version}; upgrade glidepath");
                Err(self.error(Invalid::new("version", problem)))
            }
            _ => Ok(()),
        }
    }

    /// With keys and words in lower case, decimal commas read, and empty keys left out.
    pub fn tidy(&self, tree: Tree) -> Result<Tree> {
        let mut tidied = Tree::new();
        for (key, value) in tree.into_iter().filter(|(_, value)| !value.is_null()) {
            let key = key.trim().to_lowercase();
            let value = match value {
                Value::Number(number) if TEXT_KEYS.contains(&key.as_str()) => number.to_string().into(),
                value if TEXT_KEYS.contains(&key.as_str()) || key == "params" => value,
                value => self.tidy_value(value)?,
            };
            if tidied.insert(key.clone(), value).is_some() {
                return Err(self.error(Invalid::new(key, "it is given twice; keep one")));
            }
        }
        Ok(tidied)
    }

    fn tidy_value(&self, value: Value) -> Result<Value> {
        Ok(match value {
            Value::Object(tree) => self.tidy(tree)?.into(),
            Value::Array(items) => items.into_iter().map(|item| self.tidy_value(item)).collect::<Result<_>>()?,
            Value::String(text) => {
                glidepath_core::params::number_in(&text).map_or_else(|| text.to_lowercase().into(), Value::from)
            }
            other => other,
        })
    }

    pub fn typed<T: DeserializeOwned>(&self, tree: Tree) -> Result<T> {
        serde_path_to_error::deserialize(Value::Object(tree)).map_err(|failure| {
            let (key, message) = (failure.path().to_string(), failure.inner().to_string());
            // Serde quotes the word that it met, and then each that it knows.
            let words: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            self.error(match words.split_first() {
                // Between a few choices, such as two datums, a guess could be followed blindly.
                Some((word, known)) if message.starts_with("unknown variant") && known.len() <= 5 => {
                    Invalid::new(key, format!("unknown value {word:?}; give one of {}", known.join(", ")))
                }
                Some((word, known)) if message.starts_with("unknown") => {
                    let (kind, nearest) = (
                        if message.starts_with("unknown field") { "key" } else { "value" },
                        super::nearest(word, known.iter().copied()),
                    );
                    Invalid::new(
                        key,
                        format!("unknown {kind} {word:?}; did you mean {}?", nearest.unwrap_or("to leave it out")),
                    )
                }
                Some((word, _)) if message.starts_with("missing") => {
                    Invalid::new(format!("{key}.{word}").trim_start_matches('.'), "it is missing; add it")
                }
                _ => Invalid::new(key, message.replace("f64", "a number")),
            })
        })
    }
}
