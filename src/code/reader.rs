//! Codes from names, files and text.

use std::path::Path;

use super::{Code, CodeFormat, format, own, standards};
use crate::error::{Result, ensure};
use crate::text;

/// Reads codes, with what a file does not say about itself. [`Code::warnings`] names any guess.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct CodeReader {
    pub(super) format: Option<CodeFormat>,
    pub(super) lift: Option<usize>,
    pub(super) transpose: Option<bool>,
}

impl CodeReader {
    /// The format, which is otherwise told from the content.
    pub fn format(self, format: CodeFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The size of the blocks of a bare base matrix.
    pub fn lift(self, lift: usize) -> Self {
        Self { lift: Some(lift), ..self }
    }

    /// Whether rows and columns are the other way round than usual: an alist with its rows first, or
    /// another matrix with a check in each column.
    pub fn transpose(self, transpose: bool) -> Self {
        Self { transpose: Some(transpose), ..self }
    }

    /// The built-in code of this name, the file at this path, or one of [`Code::own_names`].
    ///
    /// # Errors
    /// If there is no such code, the file is malformed, or a built-in code is given settings.
    pub fn load(&self, name_or_path: &str) -> Result<Code> {
        let path = Path::new(name_or_path);
        let own = || own::find(name_or_path).filter(|_| !path.exists());
        match Code::builtin(name_or_path).or_else(|unknown| own().unwrap_or(Err(unknown))) {
            Err(_)
                if path.exists() || (path.extension().is_some() && !standards::is_family(name_or_path)) =>
            {
                self.read(path)
            }
            builtin => {
                let (code, is_plain) = (builtin?, *self == Self::default());
                ensure!(
                    is_plain,
                    Parameter,
                    "{name_or_path} is built in, and takes no format, lift or transposition"
                );
                Ok(code)
            }
        }
    }

    /// Reads a file.
    ///
    /// # Errors
    /// If the file cannot be read, or is malformed.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Code> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.parse_as(name, &text::read_file(path)?).map_err(|error| error.at(path.display()))
    }

    /// Reads the content of a file.
    ///
    /// # Errors
    /// If the content is malformed.
    pub fn parse(&self, content: impl AsRef<[u8]>) -> Result<Code> {
        self.parse_as("matrix".to_owned(), content.as_ref())
    }

    fn parse_as(&self, name: String, content: &[u8]) -> Result<Code> {
        let (definition, guesses) = format::parse(content, self)?;
        Code::with_guesses(name, definition, guesses)
    }
}
