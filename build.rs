//! Tells `bench` which compiler built it.

fn main() {
    let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let version = std::process::Command::new(rustc).arg("--version").output().map(|output| output.stdout);
    println!(
        "cargo::rustc-env=PARSHAPE_COMPILER={}",
        String::from_utf8_lossy(&version.unwrap_or_default()).trim()
    );
    println!("cargo::rerun-if-changed=build.rs");
}
