pub fn except(_: &thalweg::scene::Model) -> String {
    String::new()
}
