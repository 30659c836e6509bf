pub(super) fn check(loaded: &mut agewright_xml_adapter::Loaded) -> Option<String> {
    agewright_container::settle(&mut loaded.configuration);
    Some(agewright_xml_adapter::to_xml(&loaded.configuration))
}
