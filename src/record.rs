//! Named fields as bytes. A reader passes over the fields that it does not know, so a record can gain
//! fields and still be read by every version. `docs/format.md` gives the bytes.

use std::io;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Raised only if the framing of the fields changes.
const VERSION: u8 = 2;

/// The name of a field, and its type. Once released, neither changes: another type takes another name.
pub struct Field<T>(&'static str, PhantomData<fn() -> T>);

impl<T> Field<T> {
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }
}

/// A version, then each field's name and value.
#[derive(Clone, Debug, PartialEq)]
pub struct Record(Vec<u8>);

impl Default for Record {
    fn default() -> Self {
        Self(vec![VERSION])
    }
}

/// The error for stored bytes that do not mean what they should.
pub fn damaged(what: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidData,
        format!("the journal's `{what}` does not fit its cell"),
    )
}

impl Record {
    pub fn from_bytes(bytes: Vec<u8>) -> io::Result<Self> {
        if bytes.first() == Some(&VERSION) { Ok(Self(bytes)) } else { Err(damaged("version")) }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn put<T: Serialize>(&mut self, field: &Field<T>, value: &T) {
        self.0.push(field.0.len() as u8);
        self.0.extend(field.0.bytes().chain([0; 8]));
        let start = self.0.len();
        postcard::to_io(value, &mut self.0).expect("plain data goes into a vector");
        let length = (self.0.len() - start) as u64;
        self.0[start - 8..start].copy_from_slice(&length.to_le_bytes());
    }

    /// The value of a field, if it has that field.
    pub fn get<T: DeserializeOwned>(&self, field: &Field<T>) -> io::Result<Option<T>> {
        let mut rest = &self.0[1..];
        while !rest.is_empty() {
            let (name, value) = split_field(&mut rest).ok_or_else(|| damaged(field.0))?;
            if name == field.0.as_bytes() {
                return postcard::from_bytes(value).map(Some).map_err(|_| damaged(field.0));
            }
        }
        Ok(None)
    }

    /// The value of a field that every version writes.
    pub fn need<T: DeserializeOwned>(&self, field: &Field<T>) -> io::Result<T> {
        self.get(field)?.ok_or_else(|| damaged(field.0))
    }
}

#[cfg(test)]
impl Record {
    /// The fields that come before this one.
    pub fn before(&self, name: &str) -> &[u8] {
        let mut rest = &self.0[1..];
        loop {
            let end = self.0.len() - rest.len();
            if split_field(&mut rest).expect("the field is there").0 == name.as_bytes() {
                return &self.0[..end];
            }
        }
    }
}

/// Takes the name and the value of the first field off `bytes`.
fn split_field<'a>(bytes: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let length = *bytes.split_off_first()?;
    let name = bytes.split_off(..usize::from(length))?;
    let length = u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
    Some((name, bytes.split_off(..usize::try_from(length).ok()?)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    const OLD: Field<Vec<f64>> = Field::new("old");
    const NEW: Field<String> = Field::new("new");

    #[test]
    fn a_record_is_read_with_or_without_a_later_field() {
        let (mut earlier, mut later) = (Record::default(), Record::default());
        later.put(&NEW, &"more".into());
        for record in [&mut earlier, &mut later] {
            record.put(&OLD, &vec![1.5, -2.0]);
            assert_eq!(record.need(&OLD).unwrap(), [1.5, -2.0]);
        }
        assert_eq!(earlier.get(&NEW).unwrap(), None);
        assert_eq!(later.need(&NEW).unwrap(), "more");
    }

    #[test]
    fn a_cut_record_or_a_later_version_is_an_error() {
        let mut record = Record::default();
        record.put(&OLD, &vec![1.5]);
        for length in 0..record.bytes().len() {
            let cut = Record::from_bytes(record.bytes()[..length].to_vec());
            assert!(cut.and_then(|cut| cut.need(&OLD)).is_err());
        }
        assert!(Record::from_bytes(vec![VERSION + 1]).is_err());
    }
}
