//! The expression language and portable maths of agewright.
