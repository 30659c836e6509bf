//! Writes the rows of `metrics.csv` as Parquet.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, Repetition, Type as Physical};
use parquet::data_type::{DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;

use crate::Error;
use crate::folder::disk::write_whole;
use crate::folder::metrics::MetricsReader;
use crate::folder::{FORMAT, METRICS, PARQUET};

/// The cells of one row group, which is all that is in memory at once.
const GROUP_CELLS: usize = 1 << 20;

/// Writes `metrics.parquet` in `folder` anew.
pub(crate) fn convert(folder: &Path) -> Result<(), Error> {
    let mut rows = MetricsReader::open(&folder.join(METRICS))?;
    let mut fault = None;
    let names = rows.names.clone();
    let mut next_row = |values: &mut _| {
        let row = rows.next_row(values);
        row.map_err(|error| fault = Some(error))
            .map_err(|()| ParquetError::General(String::new()))
    };
    let written = write_whole(&folder.join(PARQUET), |file| {
        write_table(file, &names, GROUP_CELLS, &mut next_row).map_err(io::Error::other)
    });
    fault.map_or(written, Err)
}

fn write_table(
    file: impl Write + Send,
    names: &[String],
    group_cells: usize,
    mut next_row: impl FnMut(&mut Vec<Option<f64>>) -> Result<Option<u64>, ParquetError>,
) -> Result<(), ParquetError> {
    let format = KeyValue::new("agewright.format".to_owned(), FORMAT.to_string());
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_key_value_metadata(Some(vec![format]));
    let mut writer = SerializedFileWriter::new(file, schema(names)?, Arc::new(properties.build()))?;
    let (group_rows, mut row) = (group_cells.div_ceil(names.len() + 1), Vec::new());
    loop {
        // Of each column: the values that it has, and for each row whether it has one.
        let (mut steps, mut columns) = (Vec::new(), vec![(Vec::new(), Vec::new()); names.len()]);
        while steps.len() < group_rows
            && let Some(step) = next_row(&mut row)?
        {
            steps.push(step as i64);
            for ((values, present), value) in columns.iter_mut().zip(&row) {
                values.extend(*value);
                present.push(i16::from(value.is_some()));
            }
        }
        if steps.is_empty() {
            return writer.close().map(drop);
        }
        let mut group = writer.next_row_group()?;
        write_column::<Int64Type>(&mut group, &steps, None)?;
        for (values, present) in &columns {
            write_column::<DoubleType>(&mut group, values, Some(present))?;
        }
        group.close()?;
    }
}

fn schema(names: &[String]) -> Result<Arc<Type>, ParquetError> {
    let column = |name: &str, physical, repetition| {
        Type::primitive_type_builder(name, physical)
            .with_repetition(repetition)
            .build()
            .map(Arc::new)
    };
    let metrics = names
        .iter()
        .map(|name| column(name, Physical::DOUBLE, Repetition::OPTIONAL));
    let columns = [column("step", Physical::INT64, Repetition::REQUIRED)]
        .into_iter()
        .chain(metrics);
    Type::group_type_builder("metrics")
        .with_fields(columns.collect::<Result<_, _>>()?)
        .build()
        .map(Arc::new)
}

fn write_column<T: DataType>(
    group: &mut SerializedRowGroupWriter<'_, impl Write + Send>,
    values: &[T::T],
    present: Option<&[i16]>,
) -> Result<(), ParquetError> {
    let mut column = group
        .next_column()?
        .expect("the schema has a column for each name");
    column.typed::<T>().write_batch(values, present, None)?;
    column.close()
}

#[cfg(test)]
mod tests {
    use parquet::file::reader::{FileReader, SerializedFileReader};

    use super::*;

    #[test]
    fn rows_are_written_in_groups_and_read_back() {
        let (mut file, mut steps) = (tempfile::tempfile().unwrap(), 0..25);
        let next_row = |values: &mut Vec<Option<f64>>| {
            let fill = |&step: &u64| *values = vec![(step % 2 == 0).then_some(step as f64 + 0.5)];
            Ok(steps.next().inspect(fill))
        };
        write_table(&mut file, &["even".to_owned()], 20, next_row).unwrap();

        let reader = SerializedFileReader::new(file).unwrap();
        assert_eq!(reader.num_row_groups(), 3);
        let rows: Vec<String> = reader
            .into_iter()
            .map(|row| row.unwrap().to_string())
            .collect();
        assert_eq!(rows.len(), 25);
        assert_eq!(
            rows[23..],
            ["{step: 23, even: null}", "{step: 24, even: 24.5}"]
        );
    }
}
