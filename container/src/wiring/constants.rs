//! Works out the arithmetic that the model has left open: counts, and values that declare a type.

use agewright_config_model::{Count, Diagnostic, Multiple, Value, ValueType};
use agewright_expression::constant;

use super::bind::Binder;

impl Binder<'_, '_> {
    /// It is worked out, and a fault is reported, once however often its collection is opened.
    pub fn count(&mut self, multiple: &Multiple) -> Option<u64> {
        let text = match &multiple.count {
            Count::Number(count) => return Some(*count),
            Count::Arithmetic(text) => text,
        };
        *self.counts.entry(multiple).or_insert_with(|| {
            let report = |fault: Diagnostic| self.faults.push(fault.prefixed("invalid `count`: "));
            constant::count(text).map_err(report).ok()
        })
    }

    pub fn check_declared_type(&mut self, value: &Value) {
        let Some(declared) = value.declared.filter(|_| value.is_typed_arithmetic()) else {
            return;
        };
        let result = match declared {
            ValueType::Float | ValueType::Double => {
                constant::number(&value.text).map(|number| format!("{number:?}"))
            }
            _ => constant::integer(&value.text).map(|number| number.to_string()),
        };
        let checked = result.and_then(|result| value.text.parse(|_| declared.check(&result)));
        let note = |fault: Diagnostic| fault.note(format!("its `type` says {}", declared.name()));
        self.faults.extend(checked.err().map(note));
    }
}
